"""The value that gaps are measured from: known, solved for, or bounded."""

import copy
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from spcore._adversaries.history import lower_bound
from spcore._bench.reference import NoReference, solve_reference
from spcore._core import checks
from spcore._core.types import EPS, Array
from spcore._problems import Problem

# Prox steps toward an unknown optimum; the larger limit holds while they still cover new ground.
_STEPS, _MOST_STEPS = 12, 30
_LEEWAY = 1 + 1e-9  # covers the rounding in a radius that a dataset computed


@dataclass(frozen=True)
class Optimum:
    """Gaps are measured from `value`; f* lies in [value - accuracy, attained].

    A point of value `attained` lies within `radius` of x0. `proven` is False if the optimum is
    unknown, or if its bound rests on an estimated radius; `source` then says why.
    """

    value: float
    attained: float
    accuracy: float
    radius: float
    source: str
    proven: bool
    is_published: bool = False


def published(f_star: Any, found: Optimum) -> Optimum:
    """The dataset's own optimum, which is accurate to half a unit of its last digit."""
    value, exponent = float(f_star), int(Decimal(str(f_star)).as_tuple().exponent)
    accuracy = max(0.5 * 10.0**exponent, 16 * EPS * abs(value))
    source = f"published as {f_star}"
    return Optimum(value, value + accuracy, accuracy, found.radius, source, True, True)


def find_optimum(problem: Any, x0: Array, x_star: Any, radius: float | None) -> Optimum:
    if x_star is not None:
        return _known(problem, x0, checks.point("x_star", x_star, len(x0)), radius)
    try:
        if not isinstance(problem, Problem):
            raise NoReference("the function is not a Problem")
        return _solved(problem, x0, radius)
    except NoReference as reason:
        return _bounded(problem, x0, radius, str(reason))


def _known(problem: Any, x0: Array, x: Array, radius: float | None) -> Optimum:
    value, accuracy = float(problem(x)), _rounding(problem, x0, x)
    _check_minimiser(problem, x0, x, value, accuracy)
    distance = math.dist(x, x0)
    if radius is not None and distance > radius * _LEEWAY:
        raise _beyond_radius(distance)
    return Optimum(value, value, accuracy, radius or distance or 1.0, "known minimiser", True)


def _solved(problem: Problem, x0: Array, radius: float | None) -> Optimum:
    found = solve_reference(problem, x0)
    value, distance = found.value, math.dist(found.x, x0)
    attained = max(value, problem(found.x))
    if radius is not None and distance > radius * _LEEWAY:
        ceiling = value + found.accuracy
        attained = _value_within(problem, x0, radius, ceiling)
        if attained > ceiling:
            raise _beyond_radius(distance)
    if found.doubt:
        bound = value - found.accuracy
        source = _unknown(attained - bound, found.doubt, radius)
        return Optimum(
            bound, attained, found.rounding, radius or 2 * distance or 1.0, source, False
        )
    source = "proximal steps, proven by a dual bound"
    return Optimum(value, attained, found.accuracy, radius or distance or 1.0, source, True)


def _value_within(problem: Problem, x0: Array, radius: float, ceiling: float) -> float:
    """The least value on the way from x0 to the nearest minimiser, as far as the ball reaches."""
    problem, least = copy.copy(problem), problem(x0)
    problem.reset()
    L = abs(least - ceiling) / radius**2
    for step in range(_STEPS):
        if least <= ceiling:
            break
        y, value, _ = problem.prox(x0, L / 10**step, tol=0.0)
        if math.dist(y, x0) > radius * _LEEWAY:
            break
        least = min(least, value)
    return least


def _beyond_radius(distance: float) -> ValueError:
    return ValueError(f"The dataset's minimiser is {distance:g} away, beyond its radius")


def _unknown(gap: float, reason: str, radius: float | None) -> str:
    source = f"unknown, as {reason}; f_star is an estimate, {gap:.1e} below a known value"
    return source if radius else f"{source}; R is an estimate too, and every bound rests on it"


def _check_minimiser(problem: Any, x0: Array, x: Array, value: float, accuracy: float) -> None:
    """A prox step descends from any other point."""
    L = abs(float(problem(x0)) - value) / (math.dist(x, x0) ** 2 or 1.0) or 1.0
    if (excess := value - problem.prox(x.copy(), L)[1]) > 2 * accuracy:
        raise ValueError(f"The dataset's x_star is no minimiser: a point is {excess:.3g} lower")


def _rounding(problem: Any, x0: Array, x: Array) -> float:
    start, g = problem.subgradient(x0.copy())
    size = max(abs(start), abs(problem(x)), np.linalg.norm(g) * np.linalg.norm(x))
    return 16 * EPS * float(size or 1.0)


def _bounded(problem: Any, x0: Array, radius: float | None, reason: str) -> Optimum:
    """The lower bound that ever longer prox steps give within the radius, or an estimate of it."""
    start, g = problem.subgradient(x0.copy())
    L = float(g @ g) / (abs(start) or 1.0) or 1.0
    x, best, cuts, attained = x0, x0, [], start
    for step in range(_MOST_STEPS):
        y, value, eps = problem.prox(x.copy(), L)
        cuts.append((y, value - eps, L * (x - y)))
        if value < attained:
            best, attained = y, value
        reach = radius or 2 * float(np.linalg.norm(best - x0)) or 1.0
        moved = float(np.linalg.norm(x - y))
        under_way = radius is None and y is best and 8 * moved > reach
        closed = eps + 2 * reach * L * moved <= 1e-9 * (start - attained)
        if closed or (step >= _STEPS - 1 and not under_way):
            break
        x, L = y, L / 10
    else:
        raise ValueError(f"The dataset seems to have no minimiser: f falls to {attained:.3g}")
    bound = max(lower_bound([cut], x0, max(reach, math.dist(cut[0], x0))) for cut in cuts)
    if bound > attained:
        raise ValueError("The dataset's radius is too small: a point beats every point within it")
    accuracy = _rounding(problem, x0, best)
    if radius is not None and closed:
        source = f"a lower bound proven within the dataset's radius, to {attained - bound:.1e}"
        return Optimum(bound, attained, accuracy, reach, source, True)
    source = f"best proven lower bound, {attained - bound:.1e} below a known value, as {reason}"
    if radius is None:
        source += "; R is an estimate, and every bound rests on it"
    return Optimum(bound, attained, accuracy, reach, source, False)
