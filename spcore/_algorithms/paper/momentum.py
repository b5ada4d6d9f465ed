"""What OPPA, SPPPA and Gueler's method share: the invariant behind their guarantee.

Each keeps a number tau and a point z such that, with f_m the value at a known point y_m,

    tau (f_m - f*) + |z - x*|^2 / 2 <= |x0 - x*|^2 / 2.

The point z is x0 - tau a, where a is the aggregate slope under the weights that are held. A call
that raises tau by a share of the new tau gives its cut that share of the weights, which is the
paper's update z <- z - (tau_n - tau') g_n.
"""

import math
from typing import Any

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._core.types import Array
from spcore._core.vectors import blend, plus_multiple
from spcore._master.prox_game import forecast, increment
from spcore._run.oracles import ProxMethod
from spcore._run.step import Step


class MomentumMethod(ProxMethod):
    __saved__ = dict(Ls="_Ls", tau="_tau", tau_so_far="_tau_so_far")
    _tau_so_far = 0.0

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._Ls: Array = chosen["L"]
        self._tau = increment(0.0, self._stretch * self._Ls.item(0))  # after the next call
        Psi_0 = forecast(0.0, self._stretch * self._Ls, 0)
        return Step(self._x, guarantee=Psi_0, L=self._Ls.item(0))

    def _step(self) -> Step:
        """OPPA's, from the last prox point and the weights that are held."""
        return self._from(self._tau, self._y, self._cuts.plan(0))

    def _from(self, tau: float, y: Array, aggregate: Aggregate, Psi: float | None = None) -> Step:
        """x_n = (tau y + (tau_n - tau) z) / tau_n. The method moves on to tau_n."""
        L_n = self._Ls.item(len(self._run.values))
        self._tau_so_far, self._tau = tau, tau + increment(tau, self._stretch * L_n)
        share, x = (self._tau - tau) / self._tau, np.empty(len(y))
        plus_multiple(self._cuts.x0, -tau, aggregate.slope, x)  # z
        blend(y, share, x)
        return Step(x, share, aggregate, Psi, 0, L_n)

    def _psi_so_far(self) -> float:
        return 1 / self._tau_so_far if self._tau_so_far else math.inf
