"""The optimum that the benchmark measures gaps against, and how far it can be trusted.

cvxpy locates a minimiser to about 1e-8. Proximal point steps with a small L then reach
rounding. They start from x0, so that of many minimisers they find one close to it, and each
step yields a cut, from which the accuracy follows.
"""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from spcore import _checks
from spcore._problems import Problem
from spcore._problems.direct import NoReference, solve_directly
from spcore._types import EPS, Array

__all__ = ["NoReference", "Reference", "solve_reference"]

# The L of each proximal step, as a share of (f(x0) - f*) / |x0 - x*|^2.
_SHARES = (1e-2, 1e-4, 1e-4, 1e-6, 1e-6, 1e-8, 1e-8, 1e-10, 1e-10, 1e-12)
_RESCUE = 1e-9  # from this share on, continue from cvxpy's point if it is still the best
_AIM = 1e-12
_USELESS = 1e-6
# The accuracy holds if a minimiser lies within this many times the distances seen.
_REACH = 2.0


@dataclass(frozen=True)
class Reference:
    """A minimiser `x`, its `value`, a bound `accuracy` on value - f*, and how it was found."""

    x: Array
    value: float
    accuracy: float
    source: str


def solve_reference(problem: Problem, x0: Any) -> Reference:
    """Minimise `problem`, leaving its warm start and its count of products alone."""
    problem = copy.copy(problem)
    problem.reset()
    x0 = _checks.vector("x0", x0)
    start = problem(x0)
    direct, source, floor = solve_directly(problem, x0)
    found = problem(direct)
    rounding = _rounding(problem, direct, start)
    distance = float(np.linalg.norm(direct - x0)) or 1.0
    unit = (abs(start - found) or abs(start) or 1.0) / distance**2

    # Each cut gives f* >= height - slope reach.
    points, cuts, reach = [(start, x0)], [(floor, 0.0)], _REACH * distance
    for L in unit * np.array(_SHARES):
        x = min(points, key=_value)[1]
        if _RESCUE * unit >= L:
            x = min([*points, (found, direct)], key=_value)[1]
        y, value, eps = problem.prox(x, L, tol=_AIM / 10)
        points.append((value, y))
        cuts.append((value - eps, float(L * np.linalg.norm(x - y))))
        reach = max(reach, *(_REACH * float(np.linalg.norm(y - z)) for z in (0, x0, direct)))
        lower = max(height - slope * reach for height, slope in cuts)
        if value - lower <= max(_AIM * abs(value), rounding):
            break
    points.append((found, direct))

    least = min(map(_value, points))
    # Of the points that are as good as the best, the first is the closest to x0.
    value, x = next(point for point in points if point[0] <= least + rounding / 4)
    accuracy = abs(value - lower) + rounding
    if accuracy > _USELESS * (abs(start) + abs(value)) + 2 * rounding:
        raise NoReference(f"no minimiser was found by {source}")
    return Reference(x.copy(), value, accuracy, source)


def _value(point: tuple[float, Array]) -> float:
    return point[0]


def _rounding(problem: Problem, x: Array, start: float) -> float:
    """The rounding in a gap: that of f(x0), of f(x), and of x itself, which is sampled."""
    value = problem(x)
    shifts = 4 * EPS * np.random.default_rng(0).uniform(-1, 1, (8, x.size))
    sampled = max(abs(problem(x + x * shift) - value) for shift in shifts)
    return 16 * EPS * max(abs(value), abs(start)) + 2 * sampled
