"""The form that all built-in functions share.

    h(w) = constant + max over p in C of <p, F(w)> - rho |p|^2 / 2

C is a convex set that is easy to project on. F is w - shift, or a vector of smooth convex
pieces if C holds only nonnegative p. Value, subgradient, prox and augmented Lagrangian all
follow from this form, and every p in C gives an affine minorant of h.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from spcore._core.types import Array
from spcore._problems.atoms.base import Atom, Envelope
from spcore._problems.atoms.hessian import Hessian


class Support(Atom):
    shift: Any = 0.0
    rho = 0.0
    constant = 0.0
    width: Any = 1.0  # the size of C: one positive number, or one per entry

    @abstractmethod
    def project(self, u: Array) -> Array:
        """The point of C nearest to u."""

    @abstractmethod
    def vertex(self, F: Array) -> Array:
        """A maximiser of <p, F> over C."""

    @abstractmethod
    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        """The derivative in w of `pullback(w, p)`, where p = project(u) and du = gain dF."""

    def project_on_face(self, u: Array, before: Array, p: Array) -> tuple[Array, Array, Array]:
        """Project u as if it lay on the face of C that holds p = project(before).

        Also returns a point, and its projection, at which `project` has that derivative.
        """
        p = self.project(u)
        return p, u, p

    def pieces(self, w: Array) -> Array:
        """F(w)."""
        return w - self.shift

    def increment(self, w: Array, step: Array) -> Array:
        """F(w + step) - F(w), without cancellation."""
        return step

    def pullback(self, w: Array, p: Array) -> Array:
        """The gradient of <p, F> at w."""
        return p

    def magnitude(self, w: Array, p: Array) -> Array:
        """The size of the numbers that each entry of `pullback(w, p)` is summed from."""
        return abs(p)

    def reduce(self, u: Array) -> Array:
        """A point of moderate size with the same projection as u, here and nearby."""
        return u

    def pairing(self, p: Array, F: Array) -> float:
        return self.constant + float(p.dot(F - 0.5 * self.rho * p if self.rho else F))

    def smoothness(self) -> float:
        return 1 / self.rho if self.rho else 0.0

    def _maximiser(self, F: Array) -> Array:
        return self.project(F / self.rho) if self.rho else self.vertex(F)

    def value(self, w: Array) -> float:
        F = self.pieces(w)
        return self.pairing(self._maximiser(F), F)

    def subgradient(self, w: Array) -> Array:
        return self.pullback(w, self._maximiser(self.pieces(w)))

    def prox(self, w: Array, tau: float) -> Array:
        """For F = w - shift the prox is w - tau project(F / (tau + rho)), by Moreau's identity."""
        return w - tau * self.project(self.reduce(self.pieces(w) / (tau + self.rho)))

    def dual_prox(self, u: Array, sigma: float) -> Array:
        """The same projection, for the atoms whose F is w - shift; the others override `pieces`."""
        if type(self).pieces is not Support.pieces:
            return super().dual_prox(u, sigma)
        u = u - sigma * self.shift if np.ndim(self.shift) or self.shift else u
        return self.project(u / (1 + sigma * self.rho) if self.rho else u)

    def envelope(self, w: Array, multiplier: Array | None, mu: float) -> Envelope:
        """Penalise p by t |p - multiplier|^2 / 2, with t = mu / width^2.

        The maximiser becomes project(u), with u = (t multiplier + F) / (t + rho).
        """
        t = mu / self.width**2
        F = self.pieces(w)
        gain = 1.0 / (t + self.rho)
        u = gain * (F if multiplier is None else F + t * multiplier)
        return _SupportEnvelope(self, w, u, gain)


class _SupportEnvelope(Envelope):
    """Carries u along by increments: recomputing it would magnify the rounding in F by 1/t."""

    def __init__(self, atom: Support, w: Array, u: Array, gain: Any) -> None:
        self.atom, self.w, self.u, self.gain = atom, w, atom.reduce(u), gain
        self.multiplier = atom.project(self.u)
        self.slope = atom.pullback(w, self.multiplier)

    def moved(self, step: Array) -> Envelope:
        u = self.u + self.gain * self.atom.increment(self.w, step)
        return _SupportEnvelope(self.atom, self.w + step, u, self.gain)

    def curvature(self) -> Hessian:
        return self.atom.curvature(self.w, self.u, self.multiplier, self.gain)

    def on_face(self, previous: "_SupportEnvelope") -> tuple[Array, Hessian]:
        p, u, q = self.atom.project_on_face(self.u, previous.u, previous.multiplier)
        return self.atom.pullback(self.w, p), self.atom.curvature(self.w, u, q, self.gain)

    def minorant(self, point: Array | None = None) -> float:
        here = self.atom.pairing(self.multiplier, self.atom.pieces(self.w))
        return here if point is None else here + float(np.dot(self.slope, point - self.w))

    def magnitude(self) -> Array:
        return self.atom.magnitude(self.w, self.multiplier)
