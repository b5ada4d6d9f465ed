"""The proximal point method (Martinet, 1970), and its acceleration by Gueler (1992)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spcore._algorithms.paper.momentum import MomentumMethod
from spcore._core.types import Array
from spcore._master.prox_game import forecast, increment
from spcore._run.documentation import documented
from spcore._run.oracles import ProxMethod


@documented
class ProximalPoint(ProxMethod):
    """x_n = y_(n-1), with Psi = 1 / (2 sum 1 / L_n) (Taylor, Hendrickx and Glineur, 2017)."""

    __saved__ = "_Ls"

    def __init__(
        self,
        x0: ArrayLike,
        *,
        L: ArrayLike,
        n_iter: int,
        radius: float | None = None,
        tol: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        super().__init__(x0, n_iter, radius, tol, noise)
        self._Ls = self._schedule(L)
        self._run.guarantee = _psi(self._Ls)

    def _plan(self) -> Array:
        self._certificate.note_held()
        self._L = self._Ls.item(self._run.calls)
        return self._y

    def _psi_so_far(self) -> float:
        return _psi(self._Ls[: self._run.calls])


@documented
class AcceleratedProximalPoint(MomentumMethod):
    """Gueler's first accelerated method: OPPA with tau_n = L_n (tau_n - tau_(n-1))^2.

    OPPA has twice that tau_n on the left, so this guarantee is twice OPPA's.
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        L: ArrayLike,
        n_iter: int,
        radius: float | None = None,
        tol: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        super().__init__(x0, n_iter, radius, tol, noise)
        self._Ls = self._schedule(L)
        self._tau = increment(0.0, 2 * self._L)
        self._run.guarantee = forecast(0.0, 2 * self._Ls, 0)

    def _plan(self) -> Array:
        tau, y, L_n = self._tau, self._y, self._next_L()
        z_n = self._z(tau, self._certificate.note_held())
        return self._mix(tau, tau + increment(tau, 2 * L_n), y, z_n)


def _psi(Ls: Array) -> float:
    return float(0.5 / np.sum(1 / Ls)) if len(Ls) else math.inf
