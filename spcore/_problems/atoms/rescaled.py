"""weight h(a w + b): what pyproximal's post- and precomposition stand for."""

from typing import Any

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.atoms.base import Atom, Envelope
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.maps import Map


class Rescaled(Atom):
    def __init__(self, atom: Atom, weight: float, a: float, b: Array) -> None:
        self.atom, self.weight, self.a, self.b = atom, weight, a, b
        self.size = checks.common_size(b) or atom.size
        if atom.size not in (None, self.size):
            raise ValueError(f"the operator takes {atom.size} entries but its shift has {b.size}")
        self.multiple, self.has_prox, self.indicator = atom.multiple, atom.has_prox, atom.indicator
        self.floor, self.jump = weight * atom.floor, weight * abs(a) * atom.jump
        self.tie_jump, self.precision = weight * abs(a) * atom.tie_jump, atom.precision
        self.smooth, self.separable, self.polyhedral = atom.smooth, atom.separable, atom.polyhedral

    def smoothness(self) -> float:
        return self.weight * self.a**2 * self.atom.smoothness()

    def inner(self, w: Array) -> Array:
        return self.a * w + self.b

    def value(self, w: Array) -> float:
        return self.weight * self.atom.value(self.inner(w))

    def subgradient(self, w: Array) -> Array:
        return self.weight * self.a * self.atom.subgradient(self.inner(w))

    def prox(self, w: Array, tau: float) -> Array:
        return (self.atom.prox(self.inner(w), self.weight * self.a**2 * tau) - self.b) / self.a

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        centre, spread = self.atom.slopes(A, self.inner(w), abs(self.a) * radius)
        return self.weight * self.a * centre, self.weight * abs(self.a) * spread

    def to_cvxpy(self, w: Any) -> Any:
        return self.weight * self.atom.to_cvxpy(self.inner(w))

    def envelope(self, w: Array, multiplier: Array | None, mu: float) -> Envelope:
        inner = self.atom.envelope(self.inner(w), multiplier, mu / self.weight)
        return _RescaledEnvelope(self, inner)

    def kinks(self, size: int) -> int:
        return self.atom.kinks(size)


class _RescaledEnvelope(Envelope):
    def __init__(self, atom: Rescaled, inner: Envelope) -> None:
        self.atom, self.inner = atom, inner
        self.slope, self.multiplier = atom.weight * atom.a * inner.slope, inner.multiplier
        self.coarseness = inner.coarseness

    def moved(self, step: Array) -> Envelope:
        return _RescaledEnvelope(self.atom, self.inner.moved(self.atom.a * step))

    def curvature(self) -> Hessian:
        return self.inner.curvature().scaled(self.atom.weight * self.atom.a**2)

    def on_face(self, previous: "_RescaledEnvelope") -> tuple[Array, Hessian]:
        slope, curvature = self.inner.on_face(previous.inner)
        weight, a = self.atom.weight, self.atom.a
        return weight * a * slope, curvature.scaled(weight * a**2)

    def minorant(self, point: Array | None = None) -> float:
        inner = None if point is None else self.atom.inner(point)
        return self.atom.weight * self.inner.minorant(inner)

    def magnitude(self) -> Array:
        return self.atom.weight * abs(self.atom.a) * self.inner.magnitude()
