"""The value that gaps are measured from: known, solved for, or bounded."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from spcore import _checks
from spcore._adversaries.history import lower_bound
from spcore._bench.reference import NoReference, solve_reference
from spcore._problems import Problem
from spcore._types import EPS, Array

# Prox steps toward an unknown optimum; the larger limit holds while they still cover new ground.
_STEPS, _MOST_STEPS = 12, 30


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


def find_optimum(problem: Any, x0: Array, x_star: Any, radius: float | None) -> Optimum:
    if x_star is not None:
        x = _checks.point("x_star", x_star, len(x0))
        value, source = float(problem(x)), "known minimiser"
        accuracy = _rounding(problem, x0, x)
        _check_minimiser(problem, x0, x, value, accuracy)
    else:
        try:
            if not isinstance(problem, Problem):
                raise NoReference("the function is not a Problem")
            reference = solve_reference(problem, x0)
        except NoReference as reason:
            return _bounded(problem, x0, radius, str(reason))
        x, value, accuracy = reference.x, reference.value, reference.accuracy
        source = reference.source
    distance = float(np.linalg.norm(x - x0))
    if radius is not None and distance > radius * (1 + 1e-9):
        raise ValueError(f"The dataset's minimiser is {distance:g} away, beyond its radius")
    return Optimum(value, value, accuracy, radius or distance or 1.0, source, proven=True)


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
    """The lower bound that ever longer prox steps prove, so that gaps are overstated."""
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
    source = f"best proven lower bound, {attained - bound:.1e} below a known value, as {reason}"
    if radius is None:
        source += "; R is an estimate, and every bound rests on it"
    proven = radius is not None and bool(closed)
    return Optimum(bound, attained, _rounding(problem, x0, best), reach, source, proven)
