"""A user's own operator, known only through its methods."""

from typing import Any

import numpy as np
from pyproximal import ProxOperator
from scipy.sparse.linalg import LinearOperator

from spcore._core import checks
from spcore._core.linear import stacked, unstacked
from spcore._core.types import Array
from spcore._problems.atoms.base import Atom, Envelope
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.maps import Map

# The slope (v - prox(v)) / t carries the rounding of v divided by t. Keeping t |slope| above
# this share of |v| keeps the slope, and so the cut, right to about 1e-12.
_LEAST_STEP = 1e-4
_DIFFERENCE_STEP = 1e-7


class Custom(Atom):
    def __init__(self, operator: Any, is_complex: bool = False) -> None:
        self.operator, self.name, self.is_complex = operator, type(operator).__name__, is_complex
        inherited = (
            getattr(type(operator), method, None) is getattr(ProxOperator, method)
            for method in ("prox", "proxdual")
        )
        if all(inherited):
            raise TypeError(f"{self.name} must define prox(w, tau)")

    def _method(self, name: str, signature: str) -> Any:
        if not hasattr(self.operator, name):
            raise TypeError(f"{self.name} has no method {name}{signature}, which this call needs")
        return getattr(self.operator, name)

    def _argument(self, w: Array) -> Any:
        return unstacked(w) if self.is_complex else w.copy()

    def _vector(self, answer: Any, method: str, w: Array) -> Array:
        answer = stacked(np.atleast_1d(answer)) if self.is_complex else answer
        result = checks.real_array(f"the result of {self.name}.{method}", answer)
        if result.shape != w.shape:
            raise ValueError(f"{self.name}.{method} returned shape {result.shape}, not {w.shape}")
        return result.copy()

    def value(self, w: Array) -> float:
        answer = self.operator(self._argument(w))
        if isinstance(answer, bool | np.bool_):
            raise TypeError(f"{self.name} returned {answer}; an indicator must return 0 or inf")
        return np.inf if answer == np.inf else checks.number(f"the value of {self.name}", answer)

    def subgradient(self, w: Array) -> Array:
        return self._vector(self._method("subgradient", "(w)")(self._argument(w)), "subgradient", w)

    def prox(self, w: Array, tau: float) -> Array:
        return self._vector(self.operator.prox(self._argument(w), tau), "prox", w)

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        bound = self._method("lipschitz", "(w, radius)")(self._argument(w), A.norm * radius)
        return np.zeros_like(w), A.norm * checks.nonnegative(f"{self.name}.lipschitz", bound)

    def to_cvxpy(self, w: Any) -> Any:
        return self._method("to_cvxpy", "(w)")(unstacked(w) if self.is_complex else w)

    def envelope(self, w: Array, multiplier: Array | None, mu: float) -> Envelope:
        """The Moreau envelope with step t, at v = w + t multiplier."""
        slope = self.subgradient(w)
        multiplier = np.zeros_like(w) if multiplier is None else multiplier
        width = max(np.abs(slope).max(), np.abs(multiplier).max()) or 1.0
        t = float(max(mu / width**2, _LEAST_STEP * np.abs(w).max() / width))
        return _MoreauEnvelope(self, w, t * multiplier, t)

    def kinks(self, size: int) -> int:
        return size


class _MoreauEnvelope(Envelope):
    """The slope (v - prox(v)) / t is a subgradient of h at prox(v)."""

    coarseness = 1 / _LEAST_STEP

    def __init__(self, atom: Atom, w: Array, offset: Array, t: float) -> None:
        self.atom, self.w, self.offset, self.t = atom, w, offset, t
        self.v = w + offset
        self.contact = atom.prox(self.v, t)
        self.slope = self.multiplier = (self.v - self.contact) / t

    def moved(self, step: Array) -> Envelope:
        return _MoreauEnvelope(self.atom, self.w + step, self.offset, self.t)

    def curvature(self) -> Hessian:
        """Finite differences of the slope."""
        reach = _DIFFERENCE_STEP * (np.abs(self.v).max() or self.t)

        def apply(direction: Array) -> Array:
            length = reach / (np.abs(direction).max() or 1.0)
            return (self.moved(length * direction.ravel()).slope - self.slope) / length

        return Hessian(matrix=LinearOperator((self.w.size, self.w.size), apply, dtype=float))

    def minorant(self, point: Array | None = None) -> float:
        point = self.w if point is None else point
        return self.atom.value(self.contact) + float(self.slope @ (point - self.contact))
