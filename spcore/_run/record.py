"""The record of a run, and the result that is made of it."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from spcore._certify.bound import Certificate
from spcore._core.saving import Saved
from spcore._core.tolerances import EDGE, REACH
from spcore._run.status import RUNNING, Ending, Status

_SUCCESSES = (Status.CERTIFIED, Status.CONVERGED, Status.BUDGET)


class Run(Saved):
    """What the answers have shown so far. It knows no method."""

    __saved__ = "cuts certificate values guarantees guarantee fallbacks status message tol_met"

    def __init__(
        self, certificate: Certificate, shape: tuple[int, ...], budget: int, tol: float
    ) -> None:
        self.certificate, self.cuts = certificate, certificate.cuts
        self.shape, self.budget, self.tol = shape, budget, tol
        self.values: list[float] = []
        self.guarantees: list[float] = []
        self.guarantee, self.fallbacks = math.inf, 0
        self.status, self.message = RUNNING
        self.tol_met = False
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
        return self.values[0] - self.cuts.f_best

    @property
    def proven_gap(self) -> float:
        return self.cuts.f_best - self.certificate.lower_bound

    @property
    def trusted(self) -> bool:
        """Whether the answers agree with all that the guarantee assumes."""
        return self.status != Status.INCONSISTENT and not self.certificate.radius_refuted

    def moved(self) -> float:
        """The distance from x0 to the best point."""
        return float(np.linalg.norm(self.cuts.x_best - self.cuts.x0))

    def reach(self) -> float:
        """The radius, or else an estimate of it."""
        radius = self.certificate.radius
        return radius or REACH * self.moved() or max(float(np.linalg.norm(self.cuts.x0)), 1.0)

    def note_call(self, value: float) -> None:
        self.values.append(value)
        self.guarantees.append(self.guarantee)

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
            lower_bound=self.certificate.lower_bound,
        )

    def result(self, ending: Ending | None = None) -> OptimizeResult:
        """`ending` stands in for the run's own while it has none."""
        radius, noise = self.certificate.radius, self.cuts.noise
        status, message = self.status, self.message
        if status == Status.RUNNING and ending is not None:
            status, message = ending
        on_edge = radius is not None and self.radius_assumed and self.moved() >= EDGE * radius
        tol_missed = self.tol > 0 and not (self.tol_met or self.proven_gap <= self.tol)
        notes = [message]
        if self.projected_by:
            notes.append(
                f"x0 was not feasible, so the run started from its projection, "
                f"{self.projected_by:.3g} away."
            )
        if self.certificate.radius_refuted and not noise.contradiction:
            status = Status.INCONSISTENT if status in _SUCCESSES else status
            notes.append(
                f"The radius {radius:g} is too small: the best point beats every point within it, "
                "so no bound is proven."
            )
        elif on_edge:
            notes.append(
                f"The best point is on or beyond the edge of the ball: radius={radius:g} may be "
                "too small, and the bounds hold only if a minimiser lies within it."
            )
        if tol_missed and status in _SUCCESSES:
            notes.append(f"The gap was not shown to be within tol={self.tol:g}.")
        if self.widening() and not noise.contradiction:
            notes.append(
                "The answers are less precise than they were declared to be, so the bounds were "
                f"widened by about {self.widening():.2g}."
            )
        result = self.summary()
        result.update(
            status=status,
            success=status in (*_SUCCESSES, Status.STOPPED) and self.trusted and not tol_missed,
            message=" ".join(notes),
            fun_history=np.array(self.values),
            guarantees=np.where(self.trusted, self.guarantees, np.inf),
            fallbacks=self.fallbacks,
            widening=self.widening(),
            on_edge=on_edge,
            x0_projected=self.projected_by > 0,
        )
        return result

    def widening(self) -> float:
        """What the newest cut was lowered by, for noise that the oracle did not declare."""
        return self.cuts.noise.allowance(float(self.cuts.sizes[self.cuts.newest]))
