"""What `minimize` runs: free steps that retreat from infinite values, with or without a guard."""

import math
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.free_step import FreeStep
from spcore._algorithms.bundle.guarded import GuardedBundle
from spcore._algorithms.bundle.steps import free_step
from spcore._algorithms.paper.spppa import SPPPA
from spcore._core import checks
from spcore._core.tolerances import OVERFLOW
from spcore._core.types import Array
from spcore._master import rules
from spcore._run import status
from spcore._run.oracles import SubgradientMethod


class _StepsBack(SubgradientMethod):
    """Takes an infinite value to mean that the query is outside the domain of f."""

    _free: FreeStep

    def tell(
        self,
        value: float,
        subgradient: ArrayLike,
        eps: float = 0.0,
        primal: ArrayLike | None = None,
    ) -> None:
        run = self._run
        if not (run.calls and checks.exceeds(value, max(OVERFLOW, self._cuts.f_best))):
            return super().tell(value, subgradient, eps, primal)
        self._free.step_back(self._query())
        run.note_call(math.inf)
        if self._relies_on_lipschitz:
            run.end(status.too_steep(run.calls - 1, math.inf, self._lipschitz))
        return self._advance()


class GuardedMinimizer(_StepsBack, GuardedBundle):
    """For a function whose M and R are known."""


class ProxMinimizer(SPPPA):
    """For a `Problem`, whose R may be unknown, or be the `extent` of its feasible set."""

    def __init__(self, x0: ArrayLike, *, extent: bool, **options: Any) -> None:
        super().__init__(x0, **options)
        self._arguments["extent"], self._run.radius_assumed = extent, not extent

    def _check_tol(self, tol: float, radius: float | None) -> None:
        """Without a radius, `tol` applies to an estimate of the gap."""


class Minimizer(_StepsBack):
    """The free steps alone, for a function whose M or R nobody knows.

    M is estimated by the longest subgradient, and R by ten times the distance to the best point.
    With a true `radius` the lower bound is proven.
    """

    __saved__ = "_free _steepest"
    _stalls, _relies_on_lipschitz = True, False

    def __init__(
        self,
        x0: ArrayLike,
        *,
        n_iter: int,
        lipschitz: float | None = None,
        radius: float | None = None,
        memory: int | None = None,
        planner: str = "native",
        tol: float = 0.0,
        noise: float = 0.0,
        bounds: Any = None,
        constraints: Any = None,
    ) -> None:
        self._plans = 1 if radius is None and bounds is None and constraints is None else 2
        super().__init__(x0, n_iter, radius, tol, noise, memory, planner, bounds, constraints)
        self._steepest = 0.0 if lipschitz is None else checks.positive("lipschitz", lipschitz)
        self._arguments["lipschitz"] = self._steepest or None
        self._free = free_step(self._planner, self._run)
        self._share = 0.0

    def result(self, tighten: bool = True, stopped: bool = False) -> OptimizeResult:
        cuts, run, gap, weights = self._cuts, self._run, math.inf, None
        if tighten and cuts.count and not cuts.noise.contradiction:
            best = self._certificate.best_within(run.reach(), self._planner)
            self._certificate.note(best)
            best = min(best, cuts.plan(-1), key=lambda a: a.gap(run.reach()))
            gap, weights = best.gap(run.reach()), best.weights
        result = super().result(tighten, stopped)
        result.update(lipschitz=max(self._steepest, cuts.norms.max()), radius=run.reach())
        if cuts.primals.size:
            result.primal = self._primal(weights)
        if self._certificate.radius is None:
            result.estimated_gap = math.inf if run.status == status.Status.UNBOUNDED else gap
        return result

    def _check_tol(self, tol: float, radius: float | None) -> None:
        """Without a radius, `tol` applies to an estimate of the gap."""

    def _plan(self) -> Array:
        cuts, radius = self._cuts, self._certificate.radius
        self._steepest = max(self._steepest, cuts.norms.item(cuts.newest))
        self._free.observe(self._x, self._stops.idle > 0)
        x, self._run.fallbacks = self._free.query(), self._free.fallbacks
        if radius is None or cuts.roomy:
            cuts.hold_last_plan_first()
        else:  # Tight memory has to keep the cuts that the bound rests on.
            self._certificate.note(self._planner.solve_and_hold(rules.ball(radius), 0).aggregate)
        return x
