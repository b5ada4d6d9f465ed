"""The Kelley-like method of Drori and Teboulle (2016): Algorithm 1 of Grimmer and Wang.

Start with Theta_0 = M R / sqrt(N + 1). For n = 1, ..., N, with f_best = min_i f_i, solve

    Theta_n = max over (y, zeta, t) of  f_best - t
              such that  t >= f_i + <g_i, y - x_i>    for i = 0, ..., n - 1,
                         t >= f_best - M zeta,
                         |y - x0|^2 + (N - n + 1) zeta^2 <= R^2,

and query x_n = y. The best point ends within Theta_N <= ... <= Theta_0 of f*.
`SubgradientGame` solves this program through its dual, so that its weights prove Theta_n.
On a feasible set C the program has one more line, y in C.
"""

from typing import Any

from numpy.typing import ArrayLike

from spcore._core import checks
from spcore._core.types import Array
from spcore._master.subgradient_game import SubgradientGame, minimax_bound
from spcore._run.documentation import documented
from spcore._run.oracles import SubgradientMethod


@documented
class KLM(SubgradientMethod):
    """The Kelley-like method, as an ask/tell object."""

    __saved__ = "_game"
    _stalls = True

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
        super().__init__(x0, n_iter, radius, tol, noise, memory, planner, bounds, constraints)
        M, R = checks.positive("lipschitz", lipschitz), self._radius()
        self._lipschitz = self._arguments["lipschitz"] = M
        self._game = SubgradientGame(self._planner, M, R)
        self._run.guarantee = minimax_bound(M, R, n_iter + 1)

    def _plan(self) -> Array:
        Theta_n, x_n = self._solve()
        # With exact answers only rounding can raise Theta, and the earlier promise stands.
        self._run.guarantee = Theta_n if self._cuts.inexact else min(Theta_n, self._run.guarantee)
        return x_n

    def _solve(self) -> tuple[float, Array]:
        """Theta_n and y, with N - n + 1 calls left."""
        run = self._run
        promise = self._game.replan(run.calls_left, owed=run.guarantee)
        self._certificate.note(promise.aggregate)
        self._share, run.fallbacks = promise.share, self._game.fallbacks
        return promise.bound, self._cuts.x0 + promise.step
