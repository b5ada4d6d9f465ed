"""A prox method with restarts and an adaptive L. It is outside the paper's guarantee."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spcore._algorithms.paper.oppa import OPPA
from spcore._algorithms.paper.spppa import SPPPA
from spcore._algorithms.rivals.proximal_point import AcceleratedProximalPoint, ProximalPoint
from spcore._certify.answers import Answer
from spcore._core import checks
from spcore._core.types import Array
from spcore._run.documentation import documented
from spcore._run.oracles import ProxMethod

_METHODS = {c.__name__: c for c in (SPPPA, OPPA, AcceleratedProximalPoint, ProximalPoint)}
_MOST_SHRINKING = 10


class Restarted(ProxMethod):
    """Restarts a prox method from the best point every `period` calls.

    At a restart L becomes |g| / D, where g is the last subgradient and D is how far the best
    point moved, so that one prox step goes as far as the whole period did. L never grows, and
    shrinks by at most a factor of ten.

    Parameters
    ----------
    method : type or str
        `SPPPA`, `OPPA`, `AcceleratedProximalPoint` or `ProximalPoint`, or its name.
    L : float
        The first L.
    period : int
        The calls between restarts.
    x0, n_iter, radius, tol, noise
        As in `spcore.oppa`.
    **options
        Passed to `method`, such as SPPPA's `memory`.
    """

    __saved__ = "_inner _centre"

    def __init__(
        self,
        method: type[ProxMethod] | str,
        x0: ArrayLike,
        *,
        L: float,
        n_iter: int,
        period: int = 20,
        radius: float | None = None,
        tol: float = 0.0,
        noise: float = 0.0,
        **options: Any,
    ) -> None:
        super().__init__(x0, n_iter, radius, tol, noise)
        name = next((key for key, cls in _METHODS.items() if method in (key, cls)), None)
        if name is None:
            raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
        self._L, period = checks.positive("L", L), checks.integer("period", period, 1)
        self._arguments.update(options, method=name, L=self._L, period=period)
        self._method: Any = _METHODS[name]
        self._options = options | {"n_iter": period - 1}
        self._restart()

    def _restart(self) -> None:
        self._inner: ProxMethod = self._method(self._cuts.x_best, L=self._L, **self._options)
        self._centre = self._cuts.x_best

    def _observe(self, answer: Answer) -> None:
        self._inner.receive(answer)

    def _plan(self) -> Array:
        cuts = self._cuts
        self._certificate.note_held()
        if self._inner.done:
            self._run.fallbacks += self._inner.fallbacks
            moved = float(np.linalg.norm(cuts.x_best - self._centre))
            wanted = cuts.norms.item(cuts.newest) / moved if moved else math.inf
            self._L = min(max(wanted, self._L / _MOST_SHRINKING), self._L)
            self._restart()
        return self._inner.ask()[0]


@documented
class RestartedSPPPA(Restarted):
    """``Restarted(SPPPA, ...)``. `L` is one number, that of the first period."""

    def __init__(
        self,
        x0: ArrayLike,
        *,
        L: float,
        n_iter: int,
        period: int = 20,
        radius: float | None = None,
        tol: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        super().__init__(
            SPPPA, x0, L=L, n_iter=n_iter, period=period, radius=radius, tol=tol, noise=noise
        )
        del self._arguments["method"]
