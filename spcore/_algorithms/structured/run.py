"""The run of a route whose bound comes from duality, and not from a model of many cuts."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._certify.certificate import Certificate, no_answers
from spcore._core import checks, tolerances
from spcore._core.types import EPS
from spcore._run import status
from spcore._run.status import Ending, Status
from spcore._run.storage import Storable
from spcore._sets import FeasibleSet

if TYPE_CHECKING:
    from spcore._algorithms.structured.duality import DualBound
    from spcore._algorithms.structured.splitting import Iterate

_PROOF_EVERY = 20  # The bound is renewed after this many calls at the most, and sooner at first.
_TRIAL = 200  # calls in which the test of an estimate has to end, or to gain tol
_UNCONFIRMED = Ending(
    Status.STALLED,
    "An estimate of the gap met tol, but oracle calls could not confirm it, so the best point may "
    "be far from optimal. Give bounds= or radius= for a proof, and scale and centre the variables.",
)


class StructuredRun(Storable):
    """Keeps the best point and the best bound. A run that is resumed starts again from that point.

    Its oracle is a route and a `DualBound`. An estimate that meets `tol` does not end the run:
    `route(x, True)` then goes on from the best point in a way that tests estimates.
    """

    __saved__ = dict(
        x="_x", values="_values", bound="_bound", proof="_proof", estimate="_estimate",
        ending="_ending",
    )  # fmt: skip

    def __init__(
        self,
        x0: ArrayLike,
        n_iter: int,
        tol: float,
        certificate: bool,
        radius: float | None = None,
        constraints: FeasibleSet | None = None,
    ) -> None:
        self._x0, self._shape = checks.start(x0)
        self._arguments = dict(x0=x0, n_iter=n_iter, tol=tol, certificate=certificate)
        self._arguments["radius"], self._feasible = radius, constraints
        self.budget, self._tol = n_iter + 1, tol
        self._x, self._values, self._ending = self._x0, list[float](), status.RUNNING
        self._bound, self._proof, self._estimate = -math.inf, dict[str, Any](), math.inf
        self._best = math.inf
        self._due = self._hopeful = 0.0  # the calls at which a proof must be tried, and may be
        self._iterates: Iterator[Iterate] | None = None
        self._unproven: tuple[DualBound, Iterate] | None = None
        self._met_at = math.inf  # the call at which an estimate met tol

    def __restored__(self) -> None:
        self._best = min(self._values, default=math.inf)

    @property
    def done(self) -> bool:
        return self._ending.status != Status.RUNNING

    def step(self, oracle: Any) -> None:
        route, dual = oracle()
        to_confirm = self._met_at < math.inf
        self._iterates, self._unproven = self._iterates or route(self._x, to_confirm), None
        iterate = next(self._iterates)
        self._values.append(iterate.value)
        gain, self._unproven = abs(self._best - iterate.value), (dual, iterate)
        if iterate.value < self._best:
            self._x, self._best = iterate.x, iterate.value
        ending = iterate.ending or (status.BUDGET if len(self._values) == self.budget else None)
        if self._moved() > tolerances.FAR * max(float(np.linalg.norm(self._x0)), 1.0):
            ending = status.UNBOUNDED
        # While f changes by more than tol, no proof of tol is to be expected.
        calls = len(self._values)
        if calls >= self._met_at + _TRIAL and min(self._values[:-_TRIAL]) - self._best <= self._tol:
            ending = ending or _UNCONFIRMED
        if ending or calls >= self._due or (gain <= self._tol and calls >= self._hopeful):
            ending = self._prove() or ending
        if ending and ending.status in (Status.CONVERGED, Status.STALLED):
            ending = status.OPTIMAL if self._best - self._bound <= self._near() else ending
        self._ending = ending or status.RUNNING

    def _prove(self) -> Ending | None:
        """Renew the bound, or else the estimate, and say whether that ends the run."""
        if self._unproven is None:
            return None
        (dual, iterate), self._unproven = self._unproven, None
        if self._tol and dual.term is None and iterate.tests_estimates:
            self._estimate = math.inf
            return None
        calls, below = len(self._values), dual.below(iterate)
        self._due = min(3 * calls, calls + _PROOF_EVERY)
        enough = self._tol or min(2 * below.errors(self._x, self._x0), self._near())
        if dual.term is None:
            gap = self._best - below.in_ball(self._reach())
            if gap <= enough:
                gap = max(gap, self._best - dual.in_units(below, self._x))
            self._estimate, ending = gap, None if self._tol else status.OPTIMAL_UNPROVEN
            if self._tol and gap <= enough:
                self._iterates, self._met_at = None, calls
        else:
            bound, share = dual.bound(below)
            if bound > self._bound:
                certify, self._bound = self._arguments["certificate"], bound
                self._proof = dual.certificate(below, share) if certify else {}
            gap = self._best - self._bound
            ending = status.WITHIN_TOL if self._tol else status.OPTIMAL
        if self._tol and gap > self._tol:  # A call seldom gains more than a factor of two.
            self._hopeful = calls + min(math.log2(gap / self._tol), calls / 8)
        return ending if gap <= enough else None

    def _near(self) -> float:
        """Half the digits of f."""
        first = self._values[0] if self._values else 0.0
        return EPS**0.5 * max(first - self._best, abs(self._best))

    def _reach(self) -> float:
        return self._arguments["radius"] or tolerances.REACH * self._moved() or 1.0

    def _moved(self) -> float:
        return float(np.linalg.norm(self._x - self._x0))

    def summary(self) -> OptimizeResult:
        """Rounding, or a point that is feasible only up to it, may put f just below the bound."""
        calls, refuted = len(self._values), self._bound - self._best > self._near()
        return OptimizeResult(
            x=self._x.reshape(self._shape).copy(),
            fun=self._best,
            nit=max(calls - 1, 0),
            nfev=calls,
            guarantee=math.inf,
            lower_bound=-math.inf if refuted else min(self._bound, self._best),
        )

    def result(self, tighten: bool = True, stopped: bool = False) -> OptimizeResult:
        if tighten:
            self._prove()
        result, radius = self.summary(), self._arguments["radius"]
        code, message = status.STOPPED if stopped and not self.done else self._ending
        on_edge = bool(radius) and self._moved() >= tolerances.EDGE * radius
        gap = result.fun - result.lower_bound
        if result.lower_bound == -math.inf < self._bound:
            code, message = status.not_convex(result.nit, self._bound - self._best)
            message = status.radius_refuted(radius) if radius else message
        elif on_edge:
            message += " " + status.at_the_edge(radius)
        tol_missed = 0 < self._tol < gap and self._ending != status.ESTIMATE_WITHIN_TOL
        note = status.not_within(self._tol)
        if tol_missed and code in status.SUCCESSES and note not in message:
            message += " " + note
        result.update(
            status=code,
            success=code in (*status.SUCCESSES, Status.STOPPED) and not tol_missed,
            message=message,
            fun_history=np.array(self._values),
            guarantees=np.full(result.nfev, np.inf),
            fallbacks=0,
            widening=0.0,
            on_edge=on_edge,
            x0_projected=False,
            estimated_gap=min(self._estimate, gap),
        )
        if self._estimate < math.inf:
            result.radius = self._reach()
        if self._arguments["certificate"]:
            proof = self._proof if result.lower_bound > -math.inf else {}
            nothing = no_answers(self._x.size) | dict(x0=self._x0, radius=math.inf)
            claim = dict(lower_bound=result.lower_bound, shape=np.array(self._shape))
            result.certificate = Certificate(nothing | proof | claim)
        return result
