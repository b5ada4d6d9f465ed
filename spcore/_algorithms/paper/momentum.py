"""What OPPA, SPPPA and Gueler's method share: the invariant behind their guarantee.

Each keeps a number tau and a point z such that, with f_m the value at a known point y_m,

    tau (f_m - f*) + |z - x*|^2 / 2 <= |x0 - x*|^2 / 2.

The point z is x0 - tau a, where a is the aggregate slope under the weights that are held. A call
that raises tau by a share of the new tau gives its cut that share of the weights, which is the
paper's update z <- z - (tau_n - tau') g_n.
"""

import math

import numpy as np

from spcore._certify.cuts import Aggregate
from spcore._core.types import Array
from spcore._core.vectors import blend, plus_multiple
from spcore._run.oracles import ProxMethod


class MomentumMethod(ProxMethod):
    __saved__ = "_Ls _tau _tau_so_far"
    _Ls: Array
    _tau: float  # once the next call is answered
    _tau_so_far = 0.0

    def _z(self, tau: float, aggregate: Aggregate) -> Array:
        """x0 - tau a, in a new array."""
        z = np.empty(self._cuts.dim)
        plus_multiple(self._cuts.x0, -tau, aggregate.slope, z)
        return z

    def _mix(self, tau_prime: float, tau_n: float, y: Array, z: Array) -> Array:
        """x_n = (tau' y + (tau_n - tau') z) / tau_n, formed in z. The method moves on to tau_n."""
        self._tau_so_far, self._tau = tau_prime, tau_n
        self._share = (tau_n - tau_prime) / tau_n
        blend(y, self._share, z)
        return z

    def _next_L(self) -> float:
        self._L = self._Ls.item(self._run.calls)
        return self._L

    def _psi_so_far(self) -> float:
        return 1 / self._tau_so_far if self._tau_so_far else math.inf
