"""Valid inequalities, which hold on the feasible set. Added to a cut, they leave it true there.

Those of a set with known constraints come from multipliers, and rest on no projection. Those of a
user's function rest on its answers, which have errors like any oracle's.
"""

import math
from typing import NamedTuple

import numpy as np

from spcore._certify.certificate import Arrays, numbered
from spcore._core.saving import Saved
from spcore._core.tolerances import NOT_A_PROJECTION, PROJECTED, PROJECTION_MARGIN, SINGLE
from spcore._core.types import EPS, Array
from spcore._sets import FeasibleSet

_SHORT = 1 / 8  # A normal that shrinks to this share when it is sought again was only rounding.
_RESOLVED = 1e4  # A normal is sought at no less than this many times the projection's error.
_FIRST_SAMPLES = 8
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples fall on no grid.


class Inequality(NamedTuple):
    """For every feasible x, with u = x - x0:

        0 >= offset + <normal, u> - value_error - slope_error |u|.

    That is so in exact arithmetic. `terms` and `scale` are the sizes of the terms of the offset and
    of the normal, none of which has gone through more than `depth` roundings.

    Each row of `sources` is a weight and what it multiplies: the set's multipliers, or a
    projection's two errors, point and normal. It has no rows unless a certificate is wanted.
    """

    normal: Array
    sources: Array
    offset: float
    value_error: float
    slope_error: float
    terms: float
    scale: float
    depth: float

    def times(self, weight: float) -> "Inequality":
        sources = self.sources.copy()
        sources[:, 0] *= weight
        numbers = (weight * number for number in self[2:-1])
        return Inequality._make((weight * self.normal, sources, *numbers, self.depth + 1))

    def plus(self, other: "Inequality | None") -> "Inequality":
        if other is None:
            return self
        numbers = (ours + theirs for ours, theirs in zip(self[2:-1], other[2:-1], strict=True))
        sources, depth = np.vstack([self.sources, other.sources]), max(self.depth, other.depth) + 1
        return Inequality._make((self.normal + other.normal, sources, *numbers, depth))

    def errors(self) -> tuple[float, float]:
        """Of the value and of the slope, with the worst case of our own rounding."""
        share = rounding_of_inequalities(self.depth)
        return (
            self.value_error + share * (self.terms + self.value_error),
            self.slope_error + share * (self.scale + self.slope_error),
        )


def rounding_of_inequalities(depth: float) -> float:
    return depth * EPS


class Inequalities(Saved):
    """Finds the inequalities of one feasible set, for a run that starts at x0."""

    __optional__ = "_error _precision _samples"

    def __init__(self, feasible: FeasibleSet, x0: Array, certify: bool) -> None:
        self.feasible, self.x0, self.certify = feasible, x0, certify
        self.constraints = feasible.constraints() if feasible.function is None else []
        self.images = [constraint.image(x0) for constraint in self.constraints]
        self.depth = (
            max((c.depth for c in self.constraints), default=len(x0)) + len(self.images) + 4
        )
        self.width = 1 + (sum(c.inner.dim for c in self.constraints) or 2 + 2 * len(x0))
        self._error, self._precision, self._samples = 0.0, PROJECTED, 0  # of a user's function

    def at(self, p: Array, normal: Array) -> Inequality | None:
        """<normal, x - p> <= 0, where p + normal projects on p. None if that is only rounding.

        A short normal has an unsure direction, and a long one an unsure foot p. So it is sought
        again from a point on the same ray, at the distance of the points' own size.
        """
        length = math.sqrt(normal @ normal)
        if self.feasible.is_box:  # Any vector with these signs is a normal.
            return self._of_multipliers([normal]) if length else None
        size = float(np.linalg.norm(p) + np.linalg.norm(p - self.x0))
        if length <= PROJECTED * size:
            return None
        distance = max(size or length, _RESOLVED * self._error)
        y = p + distance / length * normal
        if self.constraints:
            found: Inequality | None = self._of_multipliers(self.feasible.multipliers(y))
        else:
            found = self._of_projection(y, distance)
        if found is None or (again := math.sqrt(found.normal @ found.normal)) < _SHORT * distance:
            return None
        return found.times(length / again)

    def sources(self, *numbers: Array | list[float]) -> Array:
        """One row of an inequality's `sources`, with the weight 1."""
        return (
            np.concatenate([[1.0], *numbers])[None] if self.certify else np.zeros((0, self.width))
        )

    def certificate(self, sources: Array) -> Arrays:
        weights, rest = sources[:, 0], sources[:, 1:]
        if not self.constraints:
            points, slopes = np.hsplit(rest[:, 2:], 2)
            answers = dict(points=points, values=0 * weights, slopes=slopes, weights=weights)
            answers |= dict(value_errors=rest[:, 0], slope_errors=rest[:, 1])
            return {f"inequality_{key}": value for key, value in answers.items()}
        ends = np.cumsum([constraint.inner.dim for constraint in self.constraints])
        pairs = zip(self.constraints, np.split(weights @ rest, ends[:-1]), strict=True)
        return numbered([c.definition() | {"multipliers": y} for c, y in pairs])

    def _of_multipliers(self, proposed: list[Array]) -> Inequality:
        normal, offset, terms, scale, used = np.zeros(1), 0.0, 0.0, 0.0, []
        for constraint, (w0, sizes), y in zip(self.constraints, self.images, proposed, strict=True):
            used.append(y := constraint.inner.usable(y))
            (height, size), (part, length) = constraint.inner.height(y, w0), constraint.normal(y)
            normal, offset, scale = normal + part, offset + height, scale + length
            terms += size + (float(np.abs(y) @ sizes) if sizes.size else 0.0)
        numbers = offset, 0.0, 0.0, terms, scale, self.depth
        return Inequality(normal, self.sources(*used), *numbers)

    def _of_projection(self, y: Array, distance: float) -> Inequality | None:
        """If p is within `error` of the true projection q, then <y - q, x - q> <= 0 on the set."""
        p = self.feasible.nearest(y)
        normal = y - p
        if (length := math.sqrt(normal @ normal)) < _SHORT * distance:
            return None
        self._measure_error(p, normal)
        size = float(np.linalg.norm(p)) + length
        error = max(PROJECTION_MARGIN * self._error, self._precision * size)
        moved = float(np.linalg.norm(self.feasible.nearest(p + _GOLDEN * normal) - p))
        offset, reach = float(normal @ (self.x0 - p)), float(np.linalg.norm(p - self.x0))
        if max(moved, offset / length) > NOT_A_PROJECTION * (size + reach) + 4 * error:
            raise ValueError(
                "The function in constraints= does not return the nearest point of a convex set: "
                "its answers contradict each other."
            )
        error = max(error, PROJECTION_MARGIN * moved)
        value_error = error * (length + 2 * error) + max(offset, 0.0)
        sources = self.sources([value_error, error], p, normal)
        numbers = offset, value_error + error * reach, error, length * reach, length, self.depth
        return Inequality(normal, sources, *numbers)

    def _measure_error(self, p: Array, normal: Array) -> None:
        """A point between two of the function's answers is in the set, and should not move."""
        for _ in range(1 if self._samples else _FIRST_SAMPLES):
            self._samples += 1
            share = self._samples * _GOLDEN % 1
            between = p + share * (self.feasible.nearest(p - (1 - share) * normal) - p)
            found = self.feasible.nearest(between)
            error = float(np.linalg.norm(found - between))
            self._error = max(self._error, error)
            # Single precision also rounds the entries that this point shares with both answers.
            if error > PROJECTED * np.linalg.norm(between) and (found == found.astype("f4")).all():
                self._precision = PROJECTION_MARGIN * SINGLE
