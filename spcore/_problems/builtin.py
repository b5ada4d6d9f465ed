"""An atom presented as a pyproximal operator."""

from typing import Any

from pyproximal import ProxOperator

from spcore import _checks
from spcore._problems.atoms.base import Atom
from spcore._problems.inner import InnerSolver
from spcore._problems.maps import Identity
from spcore._problems.term import Term
from spcore._types import Array


class Builtin(ProxOperator):
    def __init__(self, atom: Atom) -> None:
        super().__init__(None, False)
        self.atom = atom

    def _checked(self, w: Any) -> Array:
        w = _checks.vector("w", w)
        Term(self.atom, Identity()).check(w.size)
        return w

    def __call__(self, w: Any) -> float:
        return self.atom.value(self._checked(w))

    def subgradient(self, w: Any) -> Array:
        """A subgradient at w. The inherited `grad` is not one: it is the Moreau envelope's."""
        return self.atom.subgradient(self._checked(w))

    def prox(self, x: Any, tau: float, **kwargs: Any) -> Array:
        """The minimiser of h(w) + |w - x|^2 / (2 tau)."""
        x, tau = self._checked(x), _checks.positive("tau", tau)
        if self.atom.has_prox:
            return self.atom.prox(x, tau)
        return InnerSolver([Term(self.atom, Identity())], x.size).prox(x, 1 / tau, tol=0.0).y
