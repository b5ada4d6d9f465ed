"""Inequalities that hold on the feasible set. Added to a cut, they leave it true there."""

import math
from typing import NamedTuple

import numpy as np

from spcore._core.tolerances import NOT_A_PROJECTION, PROJECTED, ROUNDINGS
from spcore._core.types import EPS, Array
from spcore._sets import FeasibleSet

# A normal is found again unless its length is within this factor of the point's size.
_FAIR = 8.0


class Wall(NamedTuple):
    """For every feasible x, with u = x - x0:  0 >= offset + <normal, u> - slack - drift |u|."""

    normal: Array
    offset: float
    slack: float
    drift: float
    scale: float  # the sum of the norms of its parts

    def times(self, weight: float) -> "Wall":
        offset, slack, drift, scale = (weight * number for number in self[1:])
        return Wall(weight * self.normal, offset, slack, drift + EPS * scale, scale)

    def plus(self, other: "Wall | None") -> "Wall":
        if other is None:
            return self
        numbers = (ours + theirs for ours, theirs in zip(self[1:], other[1:], strict=True))
        return Wall(self.normal + other.normal, *numbers)


def is_box(feasible: FeasibleSet) -> bool:
    return feasible.polyhedral and not feasible.rows.shape[0]


def wall_at(feasible: FeasibleSet, x0: Array, p: Array, normal: Array) -> Wall | None:
    """<normal, x - p> <= 0, where p + normal projects on p. None if the normal is only rounding."""
    length = math.sqrt(normal @ normal)
    if is_box(feasible):  # The signs of the normal are exact, and any such vector is a normal.
        offset = float(normal @ (x0 - p))
        return Wall(normal, offset, -ROUNDINGS * EPS * offset, 0.0, length) if length else None
    size = float(np.linalg.norm(p) + np.linalg.norm(p - x0))
    if length <= PROJECTED * size:
        return None
    return _unit_wall(feasible, x0, p, normal, size or length).times(length)


def _unit_wall(feasible: FeasibleSet, x0: Array, p: Array, normal: Array, size: float) -> Wall:
    """A short normal has an unsure direction, and a long one an unsure foot p.

    A point on the same ray, at a fair distance, has the same projection and neither fault. Of a
    user's function, one more such point shows how exact it is.
    """
    length, error = math.sqrt(normal @ normal), 0.0
    if not size / _FAIR <= length <= size * _FAIR:
        y = p + size / length * normal
        p = feasible.nearest(y)
        normal = y - p
        length = math.sqrt(normal @ normal)
    if feasible.function is not None:
        error = ROUNDINGS * float(np.linalg.norm(feasible.nearest(p + normal / 2) - p))
    error = max(error, PROJECTED * (size + length))
    if length <= error:
        return Wall(np.zeros(len(p)), 0.0, 0.0, 0.0, 0.0)
    offset, drift = float(normal @ (x0 - p)) / length, error / length
    if max(offset, error) > NOT_A_PROJECTION * (size + length):
        raise ValueError(
            "The function in constraints= does not return the nearest point of a convex set: "
            "its answers contradict each other."
        )
    slack = error + drift * float(np.linalg.norm(p - x0)) + max(offset, 0.0)
    return Wall(normal / length, offset, slack, drift, 1.0)
