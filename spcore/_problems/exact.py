"""The terms that the checker knows from their definitions, and bounds on their conjugates.

Such a term h can absorb the slope of a cut of the other terms, which proves a lower bound with no
radius. Every bound here allows for the worst case of its own rounding, so that it never exceeds
what `_certify/checker.py` finds in exact arithmetic.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from spcore._core.types import EPS, Array
from spcore._problems.atoms.base import Atom
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.norms import GroupNorm, NuclearNorm
from spcore._problems.atoms.rescaled import Rescaled
from spcore._problems.atoms.separable import Separable, Squares
from spcore._problems.term import Term
from spcore._sets.balls import Ball, L1Ball, NuclearBall
from spcore._sets.base import lower_sum, rounding

_SPARE = 1 - 64 * EPS  # A share leaves this much room for the rounding of what it scales.


@dataclass
class SeparableTerm:
    """The sum of linear v + quadratic (v - quadratic_centre)² / 2 + l1 |v - l1_centre| in a box.

    The terms that it stands for are at least this function plus `constant`.
    """

    lower: Any = -math.inf
    upper: Any = math.inf
    linear: Any = 0.0
    quadratic: Any = 0.0
    quadratic_centre: Any = 0.0
    l1: Any = 0.0
    l1_centre: Any = 0.0
    constant: float = 0.0

    def part(self, dim: int) -> dict[str, Any]:
        """The keys of a certificate's last part."""
        keys = {k: np.full(dim, v) for k, v in vars(self).items() if k != "constant" and np.any(v)}
        limits = {k: np.full(dim, getattr(self, k)) for k in ("lower", "upper")}
        return keys | limits | {"kind": "separable"}

    def value(self, x: Array) -> float:
        """At a point of the box, with the constant."""
        square = self.quadratic * (x - self.quadratic_centre) ** 2 / 2
        entries = self.linear * x + square + self.l1 * abs(x - self.l1_centre)
        return float(entries.sum()) + self.constant

    def prox(self, y: Array, tau: Any) -> tuple[Array, Any]:
        """With a step tau for each entry, and a mask of those that are on no kink or bound."""
        shrink = 1 / (1 + tau * self.quadratic)
        y = shrink * (y + tau * (self.quadratic * self.quadratic_centre - self.linear))
        width = shrink * tau * self.l1
        x = np.clip(np.clip(self.l1_centre, y - width, y + width), self.lower, self.upper)
        return x, (abs(y - self.l1_centre) >= width) & (self.lower < x) & (x < self.upper)

    def usable(self, slope: Array) -> Array:
        """The nearest slope whose tangent is finite, with room for the rounding of `least`."""
        if self.quadratic:
            return slope
        room = (_SPARE * self.l1 - (1 - _SPARE) * abs(self.linear)) * np.ones(len(slope))
        low = np.where(np.isinf(self.lower), self.linear - room.clip(0), -np.inf)
        return slope.clip(low, np.where(np.isinf(self.upper), self.linear + room.clip(0), np.inf))

    def least(self, a: Array, error: float, x0: Array) -> float:
        """A lower bound on h(x) + <a, x - x0> - error |x - x0|, over all x."""
        q, m, l1, kink = self.quadratic, self.quadratic_centre, self.l1, self.l1_centre
        ends = []
        for b in self._slopes(a, error):
            if q:
                v = np.clip(kink, m - (b + l1) / q, m - (b - l1) / q)
                # The minimiser is off by some roundings of `reach`, which costs their square.
                reach = abs(m) + (abs(b) + l1) / q
                miss = q * (8 * EPS * reach) ** 2
            else:
                v, miss = np.where(b > l1, -np.inf, np.where(b < -l1, np.inf, kink)), 0.0
            v = np.clip(v, self.lower, self.upper)
            if not np.isfinite(v).all():
                return -math.inf
            parts = b * (v - x0), self.linear * x0, q * (v - m) ** 2 / 2, l1 * abs(v - kink)
            ends.append(sum(parts) - rounding(4) * sum(map(abs, parts)) - miss)
        return lower_sum(np.minimum(*ends))

    def _slopes(self, a: Array, error: float) -> tuple[Array, Array]:
        """Floats between which a + linear + error and a + linear - error both lie."""
        error = error + 2 * EPS * (abs(a + self.linear) + error)
        return a + self.linear + error, a + self.linear - error

    def share(self, a: Array, error: float) -> float:
        """The largest t in [0, 1] for which `least(t a, t error, x0)` is finite, if any is."""
        share = 1.0
        for sign, limit in () if self.quadratic else ((1, self.lower), (-1, self.upper)):
            pull = sign * a + error + (1 - _SPARE) * (abs(a) + error)
            room = _SPARE * self.l1 - sign * self.linear - (1 - _SPARE) * abs(self.linear)
            over = np.isinf(limit) & (pull > np.maximum(room, 0))
            share = np.min(np.broadcast_to(room, a.shape)[over] / pull[over], initial=share)
        return max(float(share), 0.0)

    def take(self, atom: Atom, dim: int) -> bool:
        """Add the atom, unless its form is another or its place is taken."""
        h, weight, a, b = _unwrapped(atom)
        if isinstance(h, Indicator) and h.separable:
            self.lower, self.upper = h.feasible.lower, h.feasible.upper
        elif isinstance(h, Squares) and not self.quadratic:
            self.quadratic, self.quadratic_centre = weight * a * a / h.rho, (h.shift - b) / a
        elif isinstance(h, Separable) and not h.rho:
            l1, centre = weight * abs(a) * (h.upper - h.lower) / 2, (h.shift - b) / a
            if np.any(l1) and np.any(self.l1):
                return False
            if np.any(l1):
                self.l1, self.l1_centre = l1, centre
            linear = weight * a * (h.upper + h.lower) / 2
            self.linear = self.linear + linear
            offsets = np.broadcast_to(-linear * centre, dim)
            self.constant = lower_sum(np.append(offsets, [self.constant, weight * h.constant]))
        else:
            return False
        return True


@dataclass
class NormTerm:
    """size |x - centre| if `kind` is "norm", and the set |x - centre| <= size if it is "ball".

    x is read as a matrix with `height` rows, whose norm is "nuclear" or sums its "columns".
    """

    kind: str
    size: float
    centre: Any
    norm: str
    height: int
    constant = 0.0

    def part(self, dim: int) -> dict[str, Any]:
        return vars(self) | {"centre": np.full(dim, self.centre)}

    def least(self, a: Array, error: float, x0: Array) -> float:
        pull, offset = self._pull(a, error), self.centre - x0
        if self.kind == "norm" and pull > self.size:
            return -math.inf
        drop = error * math.sqrt(offset @ offset) * (1 + rounding(a.size))
        return lower_sum(np.append(a * offset, [-drop, -self.size * pull * (self.kind == "ball")]))

    def share(self, a: Array, error: float) -> float:
        if self.kind == "ball":
            return 1.0
        pull = self._pull(a, error) * (1 + self._rounding(a)) / _SPARE
        return self.size / pull if pull > self.size else 1.0

    def _pull(self, a: Array, error: float) -> float:
        """An upper bound on the dual norm of a, plus the error."""
        A = a.reshape(self.height, -1)
        if self.norm == "nuclear":
            squares = np.linalg.eigvalsh(A @ A.T if len(A) < A.shape[1] else A.T @ A)
        else:
            squares = np.einsum("ij,ij->j", A, A)
        return (math.sqrt(squares.max()) + error) * (1 + self._rounding(a))

    def _rounding(self, a: Array) -> float:
        """The checker bounds a spectral norm by row sums, each of which adds many roundings."""
        return 16 * rounding(a.size) if self.norm == "nuclear" else rounding(self.height)


ExactTerm = SeparableTerm | NormTerm


def exact_term(terms: list[Term], dim: int) -> tuple[ExactTerm | None, list[Term]]:
    """The part of a sum that best absorbs slopes, if any can, and the terms that are left."""
    separable = SeparableTerm()
    left = [term for term in terms if term.map.shape or not separable.take(term.atom, dim)]
    bounded = np.isfinite(separable.lower), np.isfinite(separable.upper)
    if separable.quadratic or np.all(bounded[0] & bounded[1]):
        return separable, left
    norms = [(norm, t) for t in terms if not t.map.shape and (norm := _norm_term(t.atom, dim))]
    if norms:
        norm, own = min(norms, key=lambda pair: pair[0].kind != "ball")
        return norm, [term for term in terms if term is not own]
    return (separable, left) if len(left) < len(terms) else (None, terms)


def _norm_term(atom: Atom, dim: int) -> NormTerm | None:
    h, weight, a, b = _unwrapped(atom)
    if isinstance(h, Indicator) and isinstance(ball := h.feasible, Ball):
        if isinstance(ball, NuclearBall):
            return NormTerm("ball", ball.radius, ball.centre, "nuclear", ball.shape[0])
        height = 1 if isinstance(ball, L1Ball) else dim
        return NormTerm("ball", ball.radius, ball.centre, "columns", height)
    if not isinstance(h, GroupNorm | NuclearNorm) or h.rho:
        return None
    form = ("nuclear", h.shape[0]) if isinstance(h, NuclearNorm) else ("columns", h.length or dim)
    return NormTerm("norm", weight * abs(a) * h.width, (h.shift - b) / a, *form)


def _unwrapped(atom: Atom) -> tuple[Atom, float, float, Any]:
    """(h, weight, a, b) such that the atom is weight h(a w + b)."""
    if not isinstance(atom, Rescaled):
        return atom, 1.0, 1.0, 0.0
    h, weight, a, b = _unwrapped(atom.atom)
    return h, weight * atom.weight, a * atom.a, a * atom.b + b
