"""The proximal point method (Martinet, 1970), and its acceleration by Gueler (1992)."""

import math
from typing import Any

import numpy as np

from spcore._algorithms.paper.momentum import MomentumMethod
from spcore._core.types import Array
from spcore._run.oracles import ProxMethod
from spcore._run.step import Step


class ProximalPoint(ProxMethod, takes="L!"):
    """x_n = y_(n-1), with Psi = 1 / (2 sum 1 / L_n) (Taylor, Hendrickx and Glineur, 2017)."""

    __saved__ = dict(Ls="_Ls")

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._Ls: Array = chosen["L"]
        return Step(self._x, guarantee=_psi(self._Ls), L=self._Ls.item(0))

    def _step(self) -> Step:
        return Step(self._y, 1.0, self._cuts.plan(0), L=self._Ls.item(self._run.calls))

    def _psi_so_far(self) -> float:
        return _psi(np.sort(self._Ls[: self._run.calls])[self._run.probes :])


class AcceleratedProximalPoint(MomentumMethod, takes="L!"):
    """Gueler's first accelerated method: OPPA with tau_n = L_n (tau_n - tau_(n-1))^2.

    OPPA has twice that tau_n on the left, so this guarantee is twice OPPA's.
    """

    _stretch = 2.0


def _psi(Ls: Array) -> float:
    return float(0.5 / np.sum(1 / Ls)) if len(Ls) else math.inf
