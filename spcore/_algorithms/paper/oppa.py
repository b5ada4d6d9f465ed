"""The optimized proximal point algorithm (Gueler, 1992; Barre, Taylor and Bach, 2023).

Start with tau_0 = 2 / L_0. With y_n = prox(x_n, L_n) and g_n = L_n (x_n - y_n), for n = 1, ..., N:

    tau_n = tau_(n-1) + (1 + sqrt(1 + 2 L_n tau_(n-1))) / L_n
    x_n   = (tau_(n-1) y_(n-1) + (tau_n - tau_(n-1)) z_n) / tau_n
    z_(n+1) = z_n - (tau_n - tau_(n-1)) g_n,    from z_0 = x0 and tau_(-1) = 0.

The best point ends within Psi_0 |x0 - x*|^2 / 2 of f*, where Psi_0 = 1 / tau_N.
"""

from numpy.typing import ArrayLike

from spcore._algorithms.paper.momentum import MomentumMethod
from spcore._core.types import Array
from spcore._master.prox_game import forecast, increment
from spcore._run.documentation import documented


@documented
class OPPA(MomentumMethod):
    """The optimized proximal point algorithm, as an ask/tell object."""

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
        self._tau = increment(0.0, self._L)
        self._run.guarantee = forecast(0.0, self._Ls, 0)

    def _plan(self) -> Array:
        tau, y, L_n = self._tau, self._y, self._next_L()
        z_n = self._z(tau, self._certificate.note_held())
        tau_n = tau + increment(tau, L_n)
        return self._mix(tau, tau_n, y, z_n)
