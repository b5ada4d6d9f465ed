"""Guesses at how near the best point is to optimal. They end runs, and enter no bound.

A norm will not do: one steep coordinate hides what is left to gain in the others.
"""

import math

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._certify.cuts import Cuts
from spcore._certify.known import Parts
from spcore._core import tolerances
from spcore._core.types import EPS, Array

_MOST_REFINED = 2**21  # numbers in the cuts of a plan


def rounding_left(cuts: Cuts, aggregate: Aggregate, radius: float | None) -> float | None:
    """What is left of the gap if that is only rounding, in every coordinate; otherwise None."""
    _, _, slope, offset, at_best, value_error, slope_error, norm, scale = aggregate[:9]
    left = norm - 2 * tolerances.FLAT * scale
    closed = (
        offset >= -value_error and left <= slope_error and left <= negligible(cuts, slope_error)
    )
    closed = closed or (radius is not None and abs(radius * norm - offset) <= value_error)
    if not (closed and _is_sharp(cuts, aggregate)):
        return None
    size, largest = _terms(cuts, aggregate)
    rounding = tolerances.SETTLED * size
    in_ball = radius and radius * norm - offset <= rounding
    of_prox = negligible(cuts, max(slope_error - 8 * EPS * scale, 0.0))
    cancels = bool(np.all(np.abs(slope) <= tolerances.CANCELLED * largest + of_prox))
    # A slope that fades as x grows, like that of -log x, is tiny and still leads far down.
    onward = (np.abs(slope) - of_prox).clip(0) @ np.abs(cuts.x_best - cuts.x0)
    if in_ball or (cancels and onward <= rounding and (at_best >= -rounding or norm <= of_prox)):
        return max(-at_best, 0.0) + cuts.noise.coarsest * size
    return None


def negligible(cuts: Cuts, slope_error: float) -> float:
    """A slope's rounding counts as zero only if it is far below the slopes that were seen."""
    return min(slope_error, tolerances.NEGLIGIBLE_SLOPE * cuts.first_norm)


def slopes_cancel(cuts: Cuts, aggregate: Aggregate) -> bool:
    """Whether only rounding is left of the aggregate slope, in every coordinate."""
    share = max(tolerances.CANCELLED, tolerances.ROUNDINGS * cuts.noise.coarsest)
    if aggregate.norm > share * aggregate.scale * math.sqrt(len(aggregate.weights)):
        return False
    return bool(np.all(np.abs(aggregate.slope) <= share * aggregate.model.entries(aggregate)[1]))


def absorbed(aggregate: Aggregate) -> bool:
    """Whether what is left of the slope is nothing beside that of a known term.

    Such a term rises in every direction, so no probe gets far, and no long valley can hide there.
    """
    if not isinstance(parts := aggregate.model, Parts):
        return False
    rise = sum((part.slope for part in parts.parts[1:]), parts.slope - parts.cuts.exact.linear)
    return bool(np.abs(aggregate.slope).max() <= tolerances.ABSORBED * np.abs(rise).max())


def estimated_gap(cuts: Cuts, aggregate: Aggregate, progress: float, reach: float) -> float:
    """An estimate of f_best - f* that needs no radius.

    The aggregate gives f* >= f_best + at_best + <a, x* - x_best>. Suppose that x* is within `reach`
    of x0. Since that depends on the units of x, suppose too that on the way there the steepest
    slope of a coordinate changes f by no more than REACH times the `progress` so far.
    """
    # Cuts from far away are rounded more coarsely than the best point's.
    coarse = max(aggregate.value_error - tolerances.ROUNDINGS * cuts.best_rounding, 0.0)
    gap = max(-aggregate.at_best, 0.0)
    if not slopes_cancel(cuts, aggregate):
        left = float(np.abs(aggregate.slope / units_of(cuts)).max())
        gap = max(
            gap + tolerances.REACH * progress * left, reach * aggregate.norm - aggregate.offset
        )
    rounding = cuts.noise.coarsest * _terms(cuts, aggregate)[0] + cuts.noise.margin
    return gap + rounding + (0.0 if cuts.inexact else coarse)


def units_of(cuts: Cuts) -> Array:
    """The steepest slope in each coordinate."""
    slopes = cuts.slopes[: cuts.size]
    units = np.maximum(slopes.max(axis=0), -slopes.min(axis=0))
    np.maximum(units, cuts.steepest, out=units)
    units[units == 0] = 1.0
    return units


def refined(cuts: Cuts, aggregate: Aggregate) -> Aggregate:
    """Correct the weights so that the slopes cancel in every coordinate, each in its own units.

    A plan cancels them only in norm, which leaves a flat coordinate to the rounding of a steep one.
    """
    used = np.flatnonzero(aggregate.weights[: cuts.size])
    if aggregate.model is not cuts or not 0 < used.size * cuts.dim <= _MOST_REFINED:
        return aggregate
    units = np.abs(cuts.slopes[used]).max(axis=0)
    units[units == 0] = 1.0
    system = np.vstack([(cuts.slopes[used] / units).T, np.ones(len(used))])
    weights = aggregate.weights.copy()
    weights[used] -= np.linalg.lstsq(system, np.append(aggregate.slope / units, 0.0))[0]
    weights = weights.clip(0)
    if not weights.any():
        return aggregate
    return cuts.aggregate(weights / weights.sum(), aggregate.inequality)


def _terms(cuts: Cuts, aggregate: Aggregate) -> tuple[float, Array]:
    """The size of the terms of f near the best point, and the largest slope in each coordinate."""
    entries, largest = aggregate.model.entries(aggregate)
    if aggregate.inequality is not None:
        entries += np.abs(aggregate.inequality.normal)
    return abs(cuts.f_best) + float(entries @ (np.abs(cuts.x_best) + np.abs(cuts.x0))), largest


def _is_sharp(cuts: Cuts, aggregate: Aggregate) -> bool:
    """Whether its cuts are about as exact as the best point's, and have no stated slope error."""
    noise = cuts.noise
    if noise.precision or noise.margin:
        return False
    rounding = 2 * cuts.slope_rounding + (cuts.count + 8) * EPS * aggregate.scale
    rounding += 0.0 if aggregate.inequality is None else aggregate.inequality.errors()[1]
    factor = tolerances.COARSE_CUTS if noise.coarsest == EPS else tolerances.ROUNDINGS
    return (
        aggregate.value_error <= factor * cuts.best_rounding and aggregate.slope_error <= rounding
    )
