"""An atom presented as a pyproximal operator."""

from typing import Any

import numpy as np
from pyproximal import ProxOperator

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.atoms.base import Atom
from spcore._problems.inner import InnerSolver
from spcore._problems.maps import Identity
from spcore._problems.term import Term


class Builtin(ProxOperator):
    def __init__(self, atom: Atom) -> None:
        super().__init__(None, False)
        self.atom = atom

    def _checked(self, w: Any) -> Array:
        w = checks.vector("w", checks.real_array("w", w).ravel())
        Term(self.atom, Identity()).check(w.size)
        return w

    def __call__(self, w: Any) -> float:
        return self.atom.value(self._checked(w))

    def subgradient(self, w: Any) -> Array:
        """A subgradient at w. The inherited `grad` is not one: it is the Moreau envelope's."""
        return self.atom.subgradient(self._checked(w)).reshape(np.shape(w))

    def prox(self, x: Any, tau: float, **kwargs: Any) -> Array:
        """The minimiser of h(w) + |w - x|^2 / (2 tau)."""
        w, tau = self._checked(x), checks.positive("tau", tau)
        if self.atom.has_prox:
            return self.atom.prox(w, tau).reshape(np.shape(x))
        solver = InnerSolver([Term(self.atom, Identity())], w.size)
        return solver.prox(w, 1 / tau, tol=0.0).y.reshape(np.shape(x))
