"""A user's list of (point, value, subgradient), checked and turned into cuts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spcore._certify.answers import precision_of, subgradient_answer
from spcore._certify.bound import LowerBound
from spcore._certify.cuts import Cuts
from spcore._core import checks
from spcore._core.types import Array
from spcore._master.planner import Planner

Answers = Iterable[tuple[ArrayLike, float, ArrayLike]]


@dataclass
class History:
    points: Array
    values: Array
    slopes: Array
    cuts: Cuts


def read_history(history: Answers, x0: ArrayLike) -> History:
    start, entries = checks.point("x0", x0), list(history)
    n, dim = len(entries), len(start)
    read = History(np.empty((n, dim)), np.empty(n), np.empty((n, dim)), Cuts(start, n + 1))
    for i, entry in enumerate(entries):
        point, value, slope = _triple(i, entry)
        read.points[i] = checks.point(f"the point of history[{i}]", point, dim)
        read.values[i] = checks.number(f"the value of history[{i}]", value)
        read.slopes[i] = checks.point(f"the subgradient of history[{i}]", slope, dim)
        x, f, g = read.points[i], read.values.item(i), read.slopes[i]
        read.cuts.add(subgradient_answer(x, f, g, precision=precision_of(value, slope)))
        if excess := read.cuts.noise.contradiction:
            raise ValueError(
                f"No convex function fits the history: with history[{i}], "
                f"a cut lies {excess:.3g} above a value"
            )
    return read


def _triple(index: int, entry: Any) -> tuple[Any, Any, Any]:
    try:
        point, value, slope = entry
    except (TypeError, ValueError):
        raise ValueError(f"history[{index}] must be (point, value, subgradient)") from None
    return point, value, slope


def lower_bound(history: Answers, x0: ArrayLike, radius: float) -> float:
    """The best bound on f* that the history proves, if a minimiser lies within `radius` of x0.

    Parameters
    ----------
    history : list of tuples
        ``(point, value, subgradient)`` for each call.
    x0 : array_like
        The centre of the ball.
    radius : float
        Its radius.
    """
    cuts = read_history(history, x0).cuts
    bound = LowerBound(cuts, checks.positive("radius", radius), Planner(cuts))
    bound.tighten()
    if bound.radius_refuted:
        raise ValueError(
            f"radius={radius:g} is too small: a point of the history beats every point within it"
        )
    return bound.lower_bound
