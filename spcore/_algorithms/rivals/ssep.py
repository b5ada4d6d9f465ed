"""The minimax optimal subgradient method of Drori and Taylor."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spcore._algorithms.paper.subgradient import within
from spcore._certify.answers import Answer
from spcore._certify.insertion import Finding
from spcore._core import checks
from spcore._core.types import Array
from spcore._run.oracles import SubgradientMethod


class SSEP(SubgradientMethod):
    """The subgradient method from subspace search elimination (Drori and Taylor, 2020).

    x_n = (n x_{n-1} + z_n) / (n + 1), with z_n = x0 - t (g_0 + ... + g_{n-1}) and
    t = R / (M sqrt(N + 1)). Its last point ends within M R / sqrt(N + 1) of f*.

    Parameters
    ----------
    x0, lipschitz, radius, n_iter, tol, noise
        As in `spcore.klm`.
    project : bool
        Project z_n on the ball, so that M need only hold there. The bound stays the same. Without
        it this is the published method, which needs M wherever it goes.
    """

    __saved__ = "_sum"
    _cycles = True

    def __init__(
        self,
        x0: ArrayLike,
        *,
        lipschitz: float,
        radius: float,
        n_iter: int,
        project: bool = True,
        tol: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        R = checks.positive("radius", radius)
        super().__init__(x0, n_iter, R, tol, noise)
        M = self._lipschitz = checks.positive("lipschitz", lipschitz)
        project = checks.flag("project", project)
        self._arguments.update(lipschitz=M, project=project)
        self._t, self._reach = R / (M * math.sqrt(self.budget)), R if project else math.inf
        self._run.guarantee = M * R / math.sqrt(self.budget)
        self._sum = np.zeros_like(self._x)

    def _plan(self) -> Array:
        cuts = self._cuts
        self._certificate.note_held()
        self._sum = self._sum + cuts.slopes[cuts.newest]
        self._share = 1 / (cuts.count + 1)
        z = cuts.x0 + within(self._reach, -self._t * self._sum)
        return self._x + self._share * (z - self._x)

    def _record(self, answer: Answer) -> Finding:
        """The proof uses cut n once at x* and n times at x_{n-1}, so its error adds up."""
        self._run.guarantee += (self._run.calls + 1) / self.budget * answer.value_error
        return super()._record(answer)
