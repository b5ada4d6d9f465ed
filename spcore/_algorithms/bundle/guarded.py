"""The guarded bundle method: bundle steps under KLM's guarantee (docs/methods.md).

With k calls left and Theta_0 = M R / sqrt(N + 1):

    if Theta(H, k - 1) <= Theta_0, the call is free, and goes where the bundle method wants;
    otherwise it is KLM's step.

Either way Theta(H, k) <= Theta_0 holds at the next call, so the best point ends within Theta_0.
"""

import math
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.steps import free_step
from spcore._algorithms.paper.klm import KLM
from spcore._core.types import Array
from spcore._run.documentation import documented


@documented
class GuardedBundle(KLM):
    """The guarded bundle method, as an ask/tell object."""

    __saved__ = "_free _klm_steps _stalled_at"
    _plans = 2

    def __init__(
        self,
        x0: ArrayLike,
        *,
        lipschitz: float,
        radius: float | None = None,
        n_iter: int,
        memory: int | None = None,
        planner: str = "native",
        tol: float = 0.0,
        noise: float = 0.0,
        bounds: Any = None,
        constraints: Any = None,
    ) -> None:
        super().__init__(
            x0, lipschitz=lipschitz, radius=radius, n_iter=n_iter,
            memory=memory, planner=planner, tol=tol, noise=noise,
            bounds=bounds, constraints=constraints,
        )  # fmt: skip
        self._free = free_step(self._planner, self._run)
        self._klm_steps, self._stalled_at = 0, math.inf

    def _plan(self) -> Array:
        self._free.observe(self._x, self._stops.idle > 0)
        if self._cuts.f_best < self._stalled_at and self._can_spare_a_call():
            self._relies_on_lipschitz, self._share = False, 0.0
            x = self._free.query()
        else:
            x = self._klm_step()
        self._run.fallbacks = self._game.fallbacks + self._free.fallbacks
        return x

    def _other_way(self) -> Array | None:
        """If the free step stalls, KLM's steps keep the promise until one of them descends."""
        if self._stalled_at == self._cuts.f_best:
            return None
        self._free.withdraw()
        self._stalled_at = self._cuts.f_best
        return self._x if self._relies_on_lipschitz else self._klm_step()

    def _klm_step(self) -> Array:
        Theta, x = self._solve()
        self._relies_on_lipschitz, self._klm_steps = True, self._klm_steps + 1
        if self._cuts.inexact:
            self._run.guarantee = max(self._run.guarantee, Theta)
        return x

    def _can_spare_a_call(self) -> bool:
        """Whether Theta(H, k - 1) <= Theta_0; if so, the weights that are held prove it."""
        game, k, Theta_0 = self._game, self._run.calls_left, self._run.guarantee
        # Tight memory forgets the cuts that the held weights leave out, so it always replans.
        if self._cuts.roomy and game.standing(k - 1).bound <= Theta_0:
            return True
        promise, solved = game.propose(k - 1)
        game.fallbacks += not solved
        self._certificate.note(promise.aggregate)
        if promise.bound <= Theta_0:
            game.accept()
        return promise.bound <= Theta_0

    def _complete(self, result: OptimizeResult) -> None:
        super()._complete(result)
        result.klm_steps = self._klm_steps
