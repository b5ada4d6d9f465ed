"""How near the best point is to optimal, judged in a way that does not depend on the units of x.

A norm will not do: one steep coordinate hides what is left to gain in the others.
"""

import math
from typing import NamedTuple

import numpy as np

from spcore._certify.cuts import Aggregate, Cuts
from spcore._certify.table import SLACK
from spcore._core import tolerances
from spcore._core.types import Array

# Up to this dimension a run can afford a cut in every direction.
SPANNABLE = 200
_MOST_REFINED = 2**21  # numbers in the cuts of a plan


class Terms(NamedTuple):
    """What an aggregate is made of."""

    size: float  # of the terms of f near the best point, which sets its rounding
    largest: Array  # slope in each coordinate


def terms_of(cuts: Cuts, aggregate: Aggregate) -> Terms:
    extent, largest = np.abs(cuts.x_best) + np.abs(cuts.x0), np.zeros(cuts.dim)
    size = abs(cuts.f_best)
    for row in np.flatnonzero(aggregate.weights[: cuts.size]):
        entries = np.abs(cuts.slopes[row])
        size += aggregate.weights[row] * float(entries @ extent)
        np.maximum(largest, entries, out=largest)
    if aggregate.wall is not None:
        size += float(np.abs(aggregate.wall.normal) @ extent)
    return Terms(size, largest)


def slopes_cancel(cuts: Cuts, aggregate: Aggregate) -> bool:
    """Whether only rounding is left of the aggregate slope, in every coordinate."""
    share = max(tolerances.CANCELLED, tolerances.ROUNDINGS * cuts.noise.coarsest)
    if aggregate.norm > share * aggregate.scale * math.sqrt(cuts.size):
        return False
    return bool(np.all(np.abs(aggregate.slope) <= share * terms_of(cuts, aggregate).largest))


def onward_gain(cuts: Cuts, aggregate: Aggregate, rounding: Array | float) -> float:
    """What the aggregate slope, less its rounding, could gain over the way covered so far.

    A slope that fades as x grows, like that of -log x, is tiny and still leads far down.
    """
    return float((np.abs(aggregate.slope) - rounding).clip(0) @ np.abs(cuts.x_best - cuts.x0))


def estimated_gap(cuts: Cuts, aggregate: Aggregate, progress: float, wanted: float) -> float:
    """An estimate of f_best - f* that needs no radius, or infinity if it is above `wanted`.

    The aggregate gives f* >= f_best + at_best + <a, x* - x_best>. Write a = sum c_i g_i. If no cut
    changes by more than V on the way to x*, the last term is at most V |c|_1. This is the same in
    all coordinates, scaled or rotated. V is taken from the `progress` so far.

    In high dimension the cuts cannot span the space, so each coordinate is judged alone.
    """
    weights = aggregate.weights[: cuts.size]
    # Cuts from far away are rounded more coarsely than the best point's.
    coarse = float(weights @ cuts.table[SLACK, : cuts.size])
    coarse -= tolerances.ROUNDINGS * cuts.best_slack
    height = max(-aggregate.at_best, 0.0) + max(coarse, 0.0)
    change = tolerances.REACH * progress
    if not (height <= wanted and aggregate.slack < math.inf):
        return math.inf
    allowed = min(tolerances.UNEXPLORED, (wanted - height) / change if change else math.inf)
    slopes = cuts.slopes[: cuts.size]
    units = np.maximum(slopes.max(axis=0), -slopes.min(axis=0))
    units[units == 0] = 1.0
    a = aggregate.slope / units
    left = float(np.abs(a).max())
    if left <= allowed and cuts.dim <= SPANNABLE and (not cuts.limited or cuts.dim < cuts.limit):
        # A wall may take `a` out of the span of the slopes.
        left = max(_least_combination(slopes / units, a, weights), left if aggregate.wall else 0)
    if not left <= allowed:
        return math.inf
    size, largest = terms_of(cuts, aggregate)
    onward = tolerances.REACH * onward_gain(cuts, aggregate, 2 * tolerances.FLAT * largest)
    return height + max(change * left, onward) + cuts.noise.coarsest * size + cuts.noise.margin


def refined(cuts: Cuts, aggregate: Aggregate) -> Aggregate:
    """Correct the weights so that the slopes cancel in every coordinate, each in its own units.

    A plan cancels them only in norm, which leaves a flat coordinate to the rounding of a steep one.
    """
    used = np.flatnonzero(aggregate.weights[: cuts.size])
    if not 0 < used.size * cuts.dim <= _MOST_REFINED:
        return aggregate
    units = np.abs(cuts.slopes[used]).max(axis=0)
    units[units == 0] = 1.0
    system = np.vstack([(cuts.slopes[used] / units).T, np.ones(len(used))])
    weights = aggregate.weights.copy()
    weights[used] -= np.linalg.lstsq(system, np.append(aggregate.slope / units, 0.0))[0]
    weights = weights.clip(0)
    return cuts.aggregate(weights / weights.sum(), aggregate.wall) if weights.any() else aggregate


def _least_combination(slopes: Array, a: Array, weights: Array) -> float:
    """|c|_1 for the shortest c with sum c_i g_i = a, leaving out the rounding of that sum."""
    U, singular, directions = np.linalg.svd(slopes, full_matrices=False)
    along = directions @ a
    rounding = tolerances.DEPENDENT * np.abs(directions) @ (weights @ np.abs(slopes))
    resolved = singular > tolerances.DEPENDENT * singular[0]
    along = (along - along.clip(-rounding, rounding))[resolved]
    return float(np.abs(U[:, resolved] @ (along / singular[resolved])).sum())
