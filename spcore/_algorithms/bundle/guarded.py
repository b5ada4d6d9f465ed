"""The guarded bundle method: bundle steps under KLM's guarantee (docs/methods.md).

With k calls left and Theta_0 = M R / sqrt(N + 1):

    if Theta(H, k - 1) <= Theta_0, the call is free, and goes where the bundle method wants;
    otherwise it is KLM's step.

Either way Theta(H, k) <= Theta_0 holds at the next call, so the best point ends within Theta_0.
"""

import math
from typing import Any

from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.steps import free_step, replans
from spcore._algorithms.paper.klm import KLM
from spcore._master.interface import Master
from spcore._run.options import CONSTRAINED, PLANNING
from spcore._run.step import Step


class GuardedBundle(KLM, takes=f"lipschitz! {PLANNING} {CONSTRAINED}"):
    """The guarded bundle method, as an ask/tell object."""

    __saved__ = dict(klm_steps="_klm_steps")
    __optional__ = "_free _stalled_at"

    def _plans_held(self, radius: float | None) -> int:
        return 2

    def _free_master(self) -> Master:
        return self._free.master

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._free = free_step(self._planner, self._run)
        self._klm_steps, self._stalled_at = 0, math.inf
        return super()._start(chosen)

    def _step(self) -> Step:
        self._free.observe(self._x, self._stops.idle > 0)
        if self._run.guarantee == math.inf:  # f is not finite on all of the ball.
            return self._free.step()
        if self._cuts.f_best >= self._stalled_at:
            return self._klm_step()
        game, k, Theta_0 = self._game, self._run.calls_left, self._run.guarantee
        if not replans(self._cuts) and game.standing(k - 1).bound <= Theta_0:
            return self._free.step()
        promise = game.propose(k - 1)
        if promise.bound <= Theta_0:
            step = self._free.step()._replace(plan=promise.aggregate)
        else:
            step = self._klm_step()._replace(seen=(promise.aggregate,))
        return step._replace(fallbacks=step.fallbacks + promise.fallback)

    def _other_way(self) -> Step | None:
        """If the free step stalls, KLM's steps keep the promise until one of them descends."""
        if self._stalled_at == self._cuts.f_best or self._run.guarantee == math.inf:
            return None
        self._free.withdraw()
        self._stalled_at = self._cuts.f_best
        return Step(self._x, self._share) if self._needs_lipschitz else self._klm_step()

    def _klm_step(self) -> Step:
        """Its promise stays Theta_0, unless inexact answers have raised Theta above that."""
        step, self._klm_steps = super()._step(), self._klm_steps + 1
        return step._replace(guarantee=max(self._run.guarantee, step.guarantee or 0.0))

    def _complete(self, result: OptimizeResult) -> None:
        super()._complete(result)
        result.klm_steps = self._klm_steps
