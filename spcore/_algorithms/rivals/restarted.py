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
from spcore._run.options import SHARED, checked
from spcore._run.oracles import ProxMethod
from spcore._run.step import Step

_METHODS: dict[str, type[ProxMethod]] = {
    c.__name__: c for c in (SPPPA, OPPA, AcceleratedProximalPoint, ProximalPoint)
}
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
    x0 : array_like
        The start.
    **options
        The first `L`, and the `period` (20). `n_iter`, `radius`, `tol`, `noise` and `certificate`
        are as in `spcore.oppa`. Any others are passed to `method`, such as SPPPA's `memory`.
    """

    __saved__ = dict(inner="_inner", centre="_centre")
    __options__ = f"{SHARED} L! period"

    def __init__(self, method: type[ProxMethod] | str, x0: ArrayLike, **options: Any) -> None:
        name = next((key for key, cls in _METHODS.items() if method in (key, cls)), None)
        if name is None:
            raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
        ours = self.__options__.replace("!", "").split()
        self._method, self._options = name, {k: v for k, v in options.items() if k not in ours}
        super().__init__(x0, **{name: value for name, value in options.items() if name in ours})
        self._arguments.update(self._options, method=name)

    def _checked(self, given: dict[str, Any]) -> dict[str, Any]:
        chosen = checked(type(self).__name__, self.__options__, given)
        return chosen | {"L": checks.positive("L", chosen["L"])}

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._restart(chosen["L"])
        return Step(self._x, L=chosen["L"])

    def _restart(self, L: float) -> None:
        self._centre, n_iter = self._cuts.x_best, self._arguments["period"] - 1
        self._inner = _METHODS[self._method](self._centre, L=L, n_iter=n_iter, **self._options)

    def _observe(self, answer: Answer) -> None:
        self._inner.receive(answer)

    def _step(self) -> Step:
        cuts, L, fallbacks = self._cuts, self._L, 0
        if self._inner.done:
            moved = float(np.linalg.norm(cuts.x_best - self._centre))
            wanted = cuts.norms.item(cuts.newest) / moved if moved else math.inf
            L, fallbacks = min(max(wanted, L / _MOST_SHRINKING), L), self._inner.fallbacks
            self._restart(L)
        return Step(self._inner.ask()[0], 1.0, cuts.plan(0), fallbacks=fallbacks, L=L)


class _OfSPPPA(Restarted):
    def __init__(self, x0: ArrayLike, **options: Any) -> None:
        super().__init__(SPPPA, x0, **options)
        del self._arguments["method"]


class RestartedSPPPA(_OfSPPPA, takes="L! period"):
    """``Restarted(SPPPA, ...)``. `L` is one number, that of the first period."""
