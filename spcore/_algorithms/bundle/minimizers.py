"""What `minimize` runs: free steps that retreat from infinite values, with or without a guard."""

import math
from typing import Any

from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.guarded import GuardedBundle
from spcore._algorithms.bundle.steps import replans
from spcore._algorithms.bundle.with_known import WithKnown
from spcore._master.interface import Master
from spcore._run.options import CONSTRAINED, PLANNING
from spcore._run.status import Status
from spcore._run.step import Step

_TAKES = f"{PLANNING} {CONSTRAINED} known keep_cuts warm_start"


class GuardedMinimizer(WithKnown, GuardedBundle, takes=f"lipschitz! {_TAKES}"):
    """`minimize` as an ask/tell object, for a function whose M and R are known."""


class Minimizer(WithKnown, takes=f"lipschitz {_TAKES}"):
    """`minimize` as an ask/tell object, for a function whose M or R nobody knows.

    M is estimated by the longest subgradient, and R by ten times the distance to the best point.
    With a true `radius` the lower bound is proven.
    """

    __optional__ = "_free _steepest"
    _stalls = _estimates = True

    def result(self, tighten: bool = True, stopped: bool = False) -> OptimizeResult:
        cuts, run, gap = self._cuts, self._run, math.inf
        best = run.last_plan() if cuts.count else cuts.plan(0)
        if tighten and cuts.count and not cuts.noise.contradiction:
            run.note(found := (run.bound.master or self._planner).within(run.reach()))
            best = min(found, best, key=lambda aggregate: aggregate.gap(run.reach()))
            gap = best.gap(run.reach())
        result = super().result(tighten, stopped)
        result.update(lipschitz=max(self._steepest, cuts.norms.max()), radius=run.reach())
        if cuts.primals.size:
            result.primal = self._primal(best)
        if not run.bound.proves:
            result.estimated_gap = math.inf if run.status == Status.UNBOUNDED else gap
        return result

    def _plans_held(self, radius: float | None) -> int:
        return 1 if radius is None and self._feasible is None else 2

    def _free_master(self) -> Master:
        return self._free.master

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._steepest = chosen["lipschitz"] or 0.0
        return super()._start(chosen)

    def _step(self) -> Step:
        cuts, radius = self._cuts, self._run.bound.radius
        self._steepest = max(self._steepest, cuts.norms.item(cuts.newest))
        self._free.observe(self._x, self._stops.idle > 0)
        step = self._free.step()
        if radius is None or cuts.roomy or self._run.model is not cuts:
            return step._replace(plan=step.free_plan)
        return step._replace(plan=self._planner.within(radius)) if replans(cuts) else step
