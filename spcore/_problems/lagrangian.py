"""The augmented Lagrangian of the prox problem, and the cut that it yields.

    minimise over y:  L |y - x|^2 / 2 + sum_k envelope_k(A_k y)

Wherever y is, term k has an affine minorant with the slope p_k of its envelope. Their sum is
a true cut of f with slope g = sum_k A_k' p_k.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spcore._core.types import EPS, Array
from spcore._problems.atoms.base import Envelope
from spcore._problems.linesearch import line_search
from spcore._problems.newton import NewtonSystem
from spcore._problems.term import Term


class ProxPoint(NamedTuple):
    y: Array
    value: float
    eps: float


class Cut(NamedTuple):
    """f(point) = value, and f(z) >= height + <slope, z - point> for all z."""

    point: Array
    value: float
    height: float
    slope: Array
    slope_rounding: Array


class NewtonStep(NamedTuple):
    decrement: float  # -<gradient, Newton step>: about twice the decrease that was to be had
    length: float
    progress: float  # the squared norm of the gradient, as a share of what it was


class Lagrangian:
    """One iterate y. Until `smooth` is called it has only `objective` and its two parts."""

    def __init__(self, terms: list[Term], x: Array, L: float, y: Array) -> None:
        self.terms, self.x, self.L, self.y = terms, x, L, y
        # y - x and the images A_k y advance by increments, which keeps their rounding fixed.
        self.offset = y - x
        self.images = [A.forward(y) for _, A in terms]
        self.envelopes: list[Envelope] = []
        self.previous: list[Envelope] = []  # those that `smooth` replaced, until the next step

    def smooth(self, multipliers: Sequence[Array | None], mu: float) -> None:
        self.previous = self.envelopes
        parts = zip(self.terms, self.images, multipliers, strict=True)
        self._adopt([h.envelope(w, multiplier, mu) for (h, _), w, multiplier in parts])

    def _adopt(self, envelopes: list[Envelope]) -> None:
        self.envelopes = envelopes
        self.multipliers = [e.multiplier for e in envelopes]
        self.g = self.pull_back([e.slope for e in envelopes])
        self.gradient = self.L * self.offset + self.g

    def pull_back(self, slopes: Sequence[Array]) -> Array:
        """sum_k A_k' slopes_k."""
        total = np.zeros(self.x.size)
        for (_, A), slope in zip(self.terms, slopes, strict=True):
            total += A.adjoint(slope)
        return total

    def _direction(self, system: NewtonSystem) -> Array:
        """Newton's step. The first one after `smooth` keeps the active kinks as they were.

        A smaller mu magnifies the residuals, which throws most multipliers out to their bounds.
        Plain steps would then find those kinks again one at a time.
        """
        previous, self.previous = self.previous, []
        if not previous:
            return system.factorise(self.L, [e.curvature() for e in self.envelopes])(-self.gradient)
        faces = [e.on_face(old) for e, old in zip(self.envelopes, previous, strict=True)]
        solve = system.factorise(self.L, [curvature for _, curvature in faces])
        step = solve(-self.L * self.offset - self.pull_back([slope for slope, _ in faces]))
        return step if self.gradient.dot(step) < 0 else solve(-self.gradient)

    def newton_step(self, system: NewtonSystem) -> NewtonStep:
        before, step = self.gradient, self._direction(system)
        decrement, bend = -float(before.dot(step)), self.L * float(step.dot(step))
        if not decrement > 0:
            return NewtonStep(0.0, 0.0, 1.0)
        moves = [(e, A.forward(step)) for e, (_, A) in zip(self.envelopes, self.terms, strict=True)]

        def probe(length: float) -> tuple[float, list[Envelope]]:
            derivative, envelopes = length * bend - decrement, []
            for e, move in moves:
                envelopes.append(e.moved(length * move))
                derivative += float((envelopes[-1].slope - e.slope).dot(move))
            return derivative, envelopes

        found = line_search(probe, -decrement)
        if found is None:
            return NewtonStep(decrement, 0.0, 1.0)
        length, envelopes = found
        self.y, self.offset = self.y + length * step, self.offset + length * step
        self.images = [w + length * move for w, (_, move) in zip(self.images, moves, strict=True)]
        self._adopt(envelopes)
        progress = self.gradient.dot(self.gradient) / before.dot(before)
        return NewtonStep(decrement, length, float(progress))

    def values(self) -> list[float]:
        return [h.value(w) for (h, _), w in zip(self.terms, self.images, strict=True)]

    def penalty(self) -> float:
        return self.L * float(self.offset.dot(self.offset)) / 2

    def objective(self) -> float:
        return sum(self.values()) + self.penalty()

    def measure(self, noise: Array) -> tuple[float, float, float]:
        """f(y), how far the cut lies below it, and the rounding in both. Takes no products."""
        values = self.values()
        gap = sum(values) - sum(e.minorant() for e in self.envelopes)
        size = sum(map(abs, values)) + float(abs(self.g).dot(abs(self.x)))
        return sum(values), gap, 2 * float(noise.dot(abs(self.y))) + 4 * EPS * size

    def noise(self, magnitudes: Sequence[Array] | None = None) -> Array:
        """The rounding error in each entry of g, or of a sum of slopes of these magnitudes."""
        total = np.zeros(self.x.size)
        magnitudes = magnitudes or [e.magnitude() for e in self.envelopes]
        for (_, A), size in zip(self.terms, magnitudes, strict=True):
            total += size if A.shape is None else A.column_norms * math.sqrt(size.dot(size))
        return 2 * EPS * total

    def _named_point(self) -> Array:
        """The point x - g / L.

        Dividing by a small L magnifies the rounding in g. So of all the points that g names
        within its rounding, take the one nearest to y.
        """
        centre, slack = self.x - self.g / self.L, self.noise() / self.L
        return np.minimum(np.maximum(self.y, centre - slack), centre + slack)

    def answer(self) -> ProxPoint:
        """The point that g names, its value, and the distance from that value down to the cut."""
        y = self._named_point()
        value, height = self._heights(y)
        gap = value - height
        return ProxPoint(y, value, max(gap, 0.0) if np.isfinite(gap) else np.inf)

    def cut(self) -> Cut:
        """The cut at y. `noise` is the usual size of the rounding, so a few times it is a bound."""
        noise = self.noise([e.coarseness * e.magnitude() for e in self.envelopes])
        return Cut(self.y, *self._heights(self.y), self.g, 8 * noise)

    def _heights(self, y: Array) -> tuple[float, float]:
        """f and the cut at y."""
        value = height = 0.0
        for (h, A), e in zip(self.terms, self.envelopes, strict=True):
            w = A.forward(y)
            value, height = value + h.value(w), height + e.minorant(w)
        return value, height
