"""Look for the minimum of a function that the reference solve cannot take, or has given up on."""

import math
import time
import warnings
from typing import Any, NamedTuple

import numpy as np

import spcore
from spcore._bench.function import first_answer, offers
from spcore._bench.reference import NoMinimiser
from spcore._core.types import Array
from spcore._sets import FeasibleSet

# Prox steps toward an unknown optimum; the larger limit holds while they still cover new ground.
_STEPS, _MOST_STEPS = 12, 30
CALLS, SECONDS = 2000, 30.0  # the limits of a search, the second in CPU time


class Found(NamedTuple):
    """The best point, its value, and a bound on f* that is true if the dataset's radius is."""

    x: Array
    value: float
    lower: float = -math.inf


def by_bundle(
    problem: Any,
    x0: Array,
    radius: float | None,
    feasible: FeasibleSet | None,
    target: float = -math.inf,
    calls: int = CALLS,
) -> Found:
    """Run `minimize`, until it reaches the target."""
    deadline = time.thread_time() + SECONDS

    def watch(state: Any) -> None:
        if state.fun <= target or time.thread_time() > deadline:
            raise StopIteration

    oracle = problem.subgradient if offers(problem, "subgradient") else problem
    with warnings.catch_warnings(action="ignore", category=spcore.RadiusWarning):
        try:
            result = spcore.minimize(
                oracle, x0, radius=radius, constraints=feasible, n_iter=calls - 1, callback=watch
            )
        except Exception as error:  # The oracle may fail only at points that no solver asks for.
            if (result := getattr(error, "result", None)) is None or not result.nfev:
                raise
    if result.status == spcore.Status.UNBOUNDED:
        raise NoMinimiser(result.fun)
    return Found(result.x, float(result.fun), float(result.lower_bound))


def by_prox(problem: Any, x0: Array, radius: float | None) -> Found:
    """Take ever longer prox steps."""
    deadline, (start, g) = time.thread_time() + SECONDS, first_answer(problem, x0)
    L = float(g @ g) / (abs(start) or 1.0) or 1.0
    x, best, cuts, attained = x0, x0, [], start
    for step in range(_MOST_STEPS):
        y, value, eps = problem.prox(x.copy(), L)
        cuts.append((y, value - eps, L * (x - y)))
        if value < attained:
            best, attained = y, float(value)
        reach = radius or 2 * float(np.linalg.norm(best - x0)) or 1.0
        moved = float(np.linalg.norm(x - y))
        under_way = radius is None and y is best and 8 * moved > reach
        closed = eps + 2 * reach * L * moved <= 1e-9 * (start - attained)
        if closed or (step >= _STEPS - 1 and not under_way) or time.thread_time() > deadline:
            break
        x, L = y, L / 10
    else:
        raise NoMinimiser(attained)
    if radius is None:
        return Found(best, attained)
    bound = max(spcore.lower_bound([cut], x0, max(radius, math.dist(cut[0], x0))) for cut in cuts)
    if bound > attained:
        raise ValueError("The dataset's radius is too small: a point beats every point within it")
    return Found(best, attained, bound)
