"""The volume algorithm of Barahona and Anbil: steps from the best point along averaged slopes.

Its rules are those of COIN-OR's program Vol. That aims at a target 5% below the best value, which
ties it to the zero of f. Here the first target comes from the radius, which also limits a step.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from spcore._core.types import Array


def volume(
    oracle: Callable[[Array], tuple[float, Array]],
    x0: Array,
    radius: float,
    bounds: tuple[Array | float, Array | float] = (-math.inf, math.inf),
    patience: int = 5,
) -> Iterator[tuple[Array, float]]:
    """Yield the best point and its value after each call, until the averaged slope vanishes.

    The step shrinks after `patience` failed steps in a row. The first has the length radius / 100.
    """
    lower, upper = bounds

    def inward(x: Array, slope: Array) -> NDArray[np.bool_]:
        """Which variables the bounds let move against the slope."""
        return ((x > lower) | (slope < 0)) & ((x < upper) | (slope > 0))

    x, (f, v) = x0, oracle(x0)
    first = checked = f
    aim = first_aim = radius * np.linalg.norm(v * inward(x, v)) / 100  # best value less target
    most_weight, red, yellow = 0.1, 0, 0
    for step in count(1):
        yield x, f
        if not (norm := np.linalg.norm(d := v * inward(x, v))):
            return
        y = np.clip(x - min(aim, radius * norm) / norm * (d / norm), lower, upper)
        value, g = oracle(y)
        if value >= f:  # red: the step failed
            red, yellow = red + 1, 0
            aim *= 0.67 if red % patience == 0 else 1
        elif g @ (y - x) >= 0:  # yellow: it passed the minimum along its line
            red, yellow = 0, yellow + 1
            aim *= 1.1 if yellow % 2 == 0 else 1
        else:  # green: f still falls there
            red = yellow = 0
            aim *= 2 if aim < 20 * first_aim else 1
        if value < f:
            x, f = y, value
        if step % 80 == 0:
            if checked - f < 0.01 * (first - f) and most_weight > 1e-3:
                most_weight /= 2
            checked = f
        free = inward(y, v + most_weight * (g - v))
        v = v + _weight(g * free, v * free, most_weight) * (g - v)


def _weight(g: Array, v: Array, most: float) -> float:
    """The weight of g that makes the average shortest, raised until that leans toward g."""
    gg, gv, vv = float(g @ g), float(g @ v), float(v @ v)
    weight = min((vv - gv) / (gg - 2 * gv + vv), most) if gg - 2 * gv + vv > 0 else most
    if gg != gv:
        weight = max(weight, (most * gg - gv) / (gg - gv))
    return most if weight > 1 else most / 10 if weight < 0 else weight
