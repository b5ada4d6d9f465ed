"""The record of a run, and the result that is made of it."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from spcore._certify.aggregate import Aggregate, Model
from spcore._certify.bound import LowerBound
from spcore._certify.table import NORM, SLOPE_ERROR
from spcore._core.saving import Saved
from spcore._core.tolerances import EDGE, REACH
from spcore._run import estimates
from spcore._run.status import (
    OUTSIDE_THE_DOMAIN,
    RUNNING,
    SUCCESSES,
    Ending,
    Status,
    at_the_edge,
    not_convex,
    not_within,
    radius_refuted,
)

_RECENT = 30  # calls, of which two outside the domain of f show that its edge is in the way


class Run(Saved):
    """What the answers have shown so far. It knows no method."""

    __saved__ = dict(
        cuts="cuts", bound="bound", values="values", guarantees="guarantees",
        guarantee="guarantee", fallbacks="fallbacks", status="status", message="message",
        tol_met="tol_met", optimal="optimal", rounding="rounding", probes="probes",
        by_terms="_by_terms", edge_known="_edge_known",
    )  # fmt: skip

    def __init__(self, bound: LowerBound, shape: tuple[int, ...], budget: int, tol: float) -> None:
        self.bound, self.cuts = bound, bound.cuts
        self.model: Model = self.cuts  # of the free steps
        self._edge_known = False  # whether a cut has said where the domain ends
        self.shape, self.budget, self.tol = shape, budget, tol
        self.values: list[float] = []
        self.guarantees: list[float] = []
        self.guarantee, self.fallbacks = math.inf, 0
        self.status, self.message = RUNNING
        self.tol_met, self.probes = False, 0  # by an estimate, and the calls that tested estimates
        self.optimal, self.rounding = False, math.inf  # Only this much rounding is left of the gap.
        self.radius_assumed = True  # False if it is the extent of the feasible set
        self.projected_by = 0.0  # the distance from an infeasible x0 to the set

    @property
    def calls(self) -> int:
        return len(self.values)

    @property
    def calls_left(self) -> int:
        return self.budget - len(self.values)

    @property
    def progress(self) -> float:
        """How far the best value is below the first."""
        return next((v for v in self.values if v < math.inf), math.inf) - self.cuts.f_best

    @property
    def proven_gap(self) -> float:
        return self.cuts.f_best - self.bound.lower_bound

    @property
    def trusted(self) -> bool:
        """Whether the answers agree with all that the guarantee assumes."""
        return self.status != Status.INCONSISTENT and not self.bound.radius_refuted

    def moved(self) -> float:
        """The distance from x0 to the best point."""
        return float(np.linalg.norm(self.cuts.x_best - self.cuts.x0))

    def reach(self) -> float:
        """The radius, or else an estimate of it."""
        radius = self.bound.radius
        return radius or REACH * self.moved() or max(float(np.linalg.norm(self.cuts.x0)), 1.0)

    def estimated_gap(self, aggregate: Aggregate) -> float:
        if self._hides_tol(aggregate):
            return math.inf
        return estimates.estimated_gap(self.cuts, aggregate, self.progress, self.reach())

    def _hides_tol(self, aggregate: Aggregate) -> bool:
        """Whether its slopes are so blurred that a step of max(1, |x0|) may gain more than `tol`.

        With a large L, the step of a prox is lost in the rounding of x, and its slope reads zero.
        """
        error, cuts = aggregate.slope_error, self.cuts
        if not self.tol or self.bound.proves or error <= cuts.noise.coarsest**0.5 * aggregate.scale:
            return False
        return error * max(float(np.linalg.norm(cuts.x0)), 1.0) > self.tol

    def last_plan(self) -> Aggregate:
        """The free step's, if there is one."""
        return self.model.plan(-1)

    def note(self, aggregate: Aggregate) -> None:
        """Take the bound of an aggregate, and see whether only rounding is left of the gap."""
        if self.bound.radius is not None or self.bound.known is not None:
            self.bound.note(aggregate)
        self._judge(aggregate)

    def note_newest(self) -> None:
        """A subgradient that is zero up to rounding needs no plan."""
        cuts, table = self.cuts, self.cuts.table
        norm, error = table.item(NORM, cuts.newest), table.item(SLOPE_ERROR, cuts.newest)
        if norm <= error and norm <= estimates.negligible(cuts, error):
            self.note(cuts.aggregate(cuts.only_newest()))

    def hold_free(self, aggregate: Aggregate) -> None:
        """Note a free step's plan, and keep its cuts."""
        self.note(aggregate)
        aggregate.model.hold(-1, aggregate)
        self.cuts.keep_active()

    def tighten(self) -> None:
        if (aggregate := self.bound.tighten(self.reach())) is not None:
            self._judge(aggregate)

    def would_settle(self, aggregate: Aggregate) -> bool:
        """Whether noting it would show the best point optimal."""
        return self._rounding_left(aggregate) is not None

    def _rounding_left(self, aggregate: Aggregate) -> float | None:
        radius = None if self.bound.radius_refuted else self.bound.radius
        left = estimates.rounding_left(self.cuts, aggregate, radius)
        return None if left is None or self._hides_tol(aggregate) else left

    def _judge(self, aggregate: Aggregate) -> None:
        if (rounding := self._rounding_left(aggregate)) is not None:
            self.optimal, self.rounding = True, rounding
            if not self.bound.proves:
                self.bound.keep_primal(aggregate)

    def note_call(self, value: float) -> None:
        self.values.append(value)
        self.guarantees.append(self.guarantee)

    def leave_domain(self) -> None:
        """Note a call that gave a feasibility cut. Then no M holds, and so no guarantee."""
        if not self._edge_known:
            self.guarantee, self.guarantees = math.inf, [math.inf] * self.calls
        self._edge_known = True
        self.note_call(math.inf)

    def end(self, ending: Ending) -> None:
        """The first cause stands."""
        if self.status == Status.RUNNING:
            self.status, self.message = ending

    def summary(self) -> OptimizeResult:
        """The fields that cost no planning."""
        return OptimizeResult(
            x=self.cuts.x_best.reshape(self.shape).copy(),
            fun=self.cuts.f_best,
            nit=max(self.calls - 1, 0),
            nfev=self.calls,
            guarantee=self.guarantee if self.trusted else math.inf,
            lower_bound=self.bound.lower_bound,
        )

    def result(self, ending: Ending | None = None) -> OptimizeResult:
        """`ending` stands in for the run's own while it has none."""
        radius, noise = self.bound.radius, self.cuts.noise
        status, message = self.status, self.message
        if status == Status.RUNNING and ending is not None:
            status, message = ending
        if noise.contradiction and status in SUCCESSES:  # The last bound has shown it.
            status, message = not_convex(self.calls - 1, noise.contradiction)
        on_edge = radius is not None and self.radius_assumed and self.moved() >= EDGE * radius
        tol_missed = self.tol > 0 and not (self.tol_met or self.proven_gap <= self.tol)
        notes = [message]
        if self.projected_by:
            notes.append(
                f"x0 was not feasible, so the run started from its projection, "
                f"{self.projected_by:.3g} away."
            )
        if self.bound.radius_refuted and not noise.contradiction:
            status = Status.INCONSISTENT if status in SUCCESSES else status
            notes.append(radius_refuted(radius))
        elif on_edge:
            notes.append(at_the_edge(radius))
        unfinished = status in (Status.BUDGET, Status.STALLED)
        blocked = unfinished and not self._edge_known and self.values[-_RECENT:].count(math.inf) > 1
        if blocked:
            notes[0] = (
                OUTSIDE_THE_DOMAIN
                if status == Status.STALLED
                else f"{message} {OUTSIDE_THE_DOMAIN}"
            )
        if lost := not self.cuts.count and self.calls and status != Status.INFEASIBLE:
            notes.append("No feasible point was found.")
        if tol_missed and status in SUCCESSES:
            notes.append(not_within(self.tol))
        if self.widening() and not noise.contradiction:
            notes.append(
                "The answers are less precise than they were declared to be, so the bounds were "
                f"widened by about {self.widening():.2g}."
            )
        result = self.summary()
        result.update(
            status=status,
            success=status in (*SUCCESSES, Status.STOPPED)
            and self.trusted
            and not (tol_missed or blocked or lost),
            message=" ".join(notes),
            fun_history=np.array(self.values),
            guarantees=np.where(self.trusted, self.guarantees, np.inf),
            fallbacks=self.fallbacks,
            widening=self.widening(),
            on_edge=on_edge,
            x0_projected=self.projected_by > 0,
        )
        if self.cuts.certify:
            result.certificate = self.bound.certificate()
            result.certificate["shape"] = np.array(self.shape)
        return result

    @property
    def _by_terms(self) -> bool:
        return self.model is not self.cuts

    @_by_terms.setter
    def _by_terms(self, _: bool) -> None:
        """The method has read it, and has set `model`."""

    def widening(self) -> float:
        """What the newest cut was lowered by, for noise that the oracle did not declare."""
        return self.cuts.noise.allowance(float(self.cuts.sizes[self.cuts.newest]))
