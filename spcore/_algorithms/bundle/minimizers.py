"""What `minimize` runs: free steps that retreat from infinite values, with or without a guard."""

import math
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.free_step import FreeStep
from spcore._algorithms.bundle.guarded import GuardedBundle
from spcore._algorithms.bundle.steps import free_step, replans
from spcore._core import checks
from spcore._core.tolerances import OVERFLOW
from spcore._master.interface import Master
from spcore._run.options import CONSTRAINED, PLANNING
from spcore._run.oracles import SubgradientMethod
from spcore._run.status import Status
from spcore._run.step import Step


class _StepsBack(SubgradientMethod):
    """Takes an infinite value or slope to mean that the query is outside the domain of f."""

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
            calls = run.calls
            try:
                return super().tell(value, subgradient, eps, primal)
            except ValueError:
                if not 0 < calls == run.calls or not checks.has_infinity(subgradient):
                    raise
        query = self._query()
        if not self._stops.test.running:
            self._free.step_back(query)
        run.note_call(math.inf)
        self._check_lipschitz(math.inf, math.inf)
        return self._advance()


class GuardedMinimizer(_StepsBack, GuardedBundle):
    """For a function whose M and R are known."""


class Minimizer(_StepsBack, takes=f"lipschitz {PLANNING} {CONSTRAINED}"):
    """The free steps alone, for a function whose M or R nobody knows.

    M is estimated by the longest subgradient, and R by ten times the distance to the best point.
    With a true `radius` the lower bound is proven.
    """

    __optional__ = "_free _steepest"
    _stalls = _estimates = True

    def result(self, tighten: bool = True, stopped: bool = False) -> OptimizeResult:
        cuts, run, gap = self._cuts, self._run, math.inf
        best = run.last_plan()
        if tighten and cuts.count and not cuts.noise.contradiction:
            run.note(found := self._planner.within(run.reach()))
            best = min(found, best, key=lambda aggregate: aggregate.gap(run.reach()))
            gap = best.gap(run.reach())
        result = super().result(tighten, stopped)
        result.update(lipschitz=max(self._steepest, cuts.norms.max()), radius=run.reach())
        if cuts.primals.size:
            result.primal = self._primal(best)
        if run.bound.radius is None:
            result.estimated_gap = math.inf if run.status == Status.UNBOUNDED else gap
        return result

    def _plans_held(self, radius: float | None) -> int:
        return 1 if radius is None and self._feasible is None else 2

    def _free_master(self) -> Master:
        return self._free.master

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._steepest = chosen["lipschitz"] or 0.0
        self._free = free_step(self._planner, self._run)
        return Step(self._x)

    def _step(self) -> Step:
        cuts, radius = self._cuts, self._run.bound.radius
        self._steepest = max(self._steepest, cuts.norms.item(cuts.newest))
        self._free.observe(self._x, self._stops.idle > 0)
        step = self._free.step()
        if radius is None or cuts.roomy:
            return step._replace(plan=step.free_plan)
        return step._replace(plan=self._planner.within(radius)) if replans(cuts) else step
