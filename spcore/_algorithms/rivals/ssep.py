"""The minimax optimal subgradient method of Drori and Taylor."""

import math
from typing import Any

import numpy as np

from spcore._algorithms.paper.subgradient import within
from spcore._run.oracles import SubgradientMethod
from spcore._run.step import Step


class SSEP(SubgradientMethod, takes="lipschitz! radius! project"):
    """The subgradient method from subspace search elimination (Drori and Taylor, 2020).

    x_n = (n x_{n-1} + z_n) / (n + 1), with z_n = x0 - t (g_0 + ... + g_{n-1}) and
    t = R / (M sqrt(N + 1)). Its last point ends within M R / sqrt(N + 1) of f*.

    `project` projects z_n on the ball, which leaves the bound as it is. Without it this is the
    published method, which needs M wherever it goes.
    """

    __saved__ = dict(sum="_sum")
    _cycles = True

    def _start(self, chosen: dict[str, Any]) -> Step:
        M, R, root = chosen["lipschitz"], chosen["radius"], math.sqrt(self.budget)
        self._t, self._reach = R / (M * root), R if chosen["project"] else math.inf
        self._sum = np.zeros_like(self._x)
        return Step(self._x, guarantee=M * R / root)

    def _step(self) -> Step:
        cuts = self._cuts
        self._sum = self._sum + cuts.slopes[cuts.newest]
        z = cuts.x0 + within(self._reach, -self._t * self._sum)
        return self._averaging(self._x + 1 / (cuts.count + 1) * (z - self._x))

    def _error_weight(self) -> float:
        """The proof uses cut n once at x* and n times at x_{n-1}, so its error adds up."""
        return (self._run.calls + 1) / self.budget
