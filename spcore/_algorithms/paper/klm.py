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

from spcore._master.subgradient_game import SubgradientGame, minimax_bound
from spcore._run.options import CONSTRAINED, PLANNING
from spcore._run.oracles import SubgradientMethod
from spcore._run.step import Step


class KLM(SubgradientMethod, takes=f"lipschitz! {PLANNING} {CONSTRAINED}"):
    """The Kelley-like method, as an ask/tell object."""

    __optional__ = "_game"
    _stalls = True

    def _start(self, chosen: dict[str, Any]) -> Step:
        M, R = chosen["lipschitz"], self._radius()
        self._game = SubgradientGame(self._planner, M, R)
        return Step(self._x, guarantee=minimax_bound(M, R, self.budget))

    def _step(self) -> Step:
        cuts, run = self._cuts, self._run
        Theta_n, step, share, aggregate, fallback = self._game.replan(run.calls_left, run.guarantee)
        if not cuts.inexact:  # Then only rounding can raise Theta, and the earlier promise stands.
            Theta_n = min(Theta_n, run.guarantee)
        return Step(cuts.x0 + step, share, aggregate, Theta_n, fallback)
