"""What the oracles need from a convex function h."""

import math
from abc import ABC, abstractmethod
from typing import Any

from spcore._core.types import EPS, Array
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.maps import Map


class Envelope(ABC):
    """The augmented Lagrangian of h around a fixed multiplier, at one point w.

    It is a smooth convex function of w. Its gradient `slope` is also the slope of an
    affine minorant of h, wherever w is: that is what keeps every cut true.
    """

    slope: Array
    multiplier: Array
    coarseness = 1.0  # how many times the rounding of its `magnitude` the slope may be off

    @abstractmethod
    def moved(self, step: Array) -> "Envelope":
        """The same function at w + step."""

    @abstractmethod
    def curvature(self) -> Hessian:
        """A generalised Hessian at w."""

    @abstractmethod
    def minorant(self, point: Array | None = None) -> float:
        """The affine minorant of h at `point`, by default at w."""

    def on_face(self, previous: Any) -> tuple[Array, Hessian]:
        """The slope and curvature at w, if the same kinks stayed active as in `previous`.

        `previous` is an earlier envelope of the same atom.
        """
        return self.slope, self.curvature()

    def magnitude(self) -> Array:
        """The size of the numbers that each entry of `slope` is summed from."""
        return abs(self.slope)


class Atom(ABC):
    """A closed convex function h(w). Atoms never change after they are built."""

    size: int | None = None
    multiple = 1  # the length of w must be a multiple of this
    has_prox = True  # whether `prox` is available in closed form
    smooth = False  # whether the gradient is Lipschitz
    polyhedral = False  # whether h is piecewise linear
    separable = False  # whether h is a sum over the entries of w
    jump: Any = 0.0  # how far an entry of the slope jumps at a kink where the slope can vanish
    tie_jump = 0.0  # the same where the pieces of a maximum tie, and the slope cannot vanish
    floor = -math.inf  # a lower bound on h that its form proves
    precision = EPS  # of the numbers that define h
    indicator: str | None = None  # the name of the set, if h takes infinite values

    @abstractmethod
    def value(self, w: Array) -> float: ...

    @abstractmethod
    def subgradient(self, w: Array) -> Array: ...

    @abstractmethod
    def prox(self, w: Array, tau: float) -> Array:
        """The minimiser of h(v) + |v - w|^2 / (2 tau)."""

    @abstractmethod
    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """(c, s) with |A'(p - c)| <= s for all subgradients p at w + A u, |u| <= radius."""

    @abstractmethod
    def to_cvxpy(self, w: Any) -> Any: ...

    @abstractmethod
    def envelope(self, w: Array, multiplier: Array | None, mu: float) -> Envelope:
        """Smooth h so that each kink is off by about `mu`, in the units of h."""

    def dual_prox(self, u: Array, sigma: float) -> Array:
        """The prox of sigma times the conjugate of h, by Moreau's identity."""
        return u - sigma * self.prox(u / sigma, 1 / sigma)

    def smoothness(self) -> float:
        """A Lipschitz constant of the gradient, if h is `smooth`."""
        return 0.0

    def kinks(self, size: int) -> int:
        """The number of blocks of w that are smoothed independently."""
        return 1
