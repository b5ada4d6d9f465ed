"""A dataset's function, whether it is a `Problem`, a like object or a plain oracle."""

import math
from typing import Any

import numpy as np

from spcore._api.adapters import subgradient_oracle
from spcore._certify.rounds import Infeasible
from spcore._core import checks
from spcore._core.types import Array
from spcore._sets import FeasibleSet

# An estimate of M is this many times the steepest slope met on _CLIMBS climbs of _STEPS steps.
_SAFETY, _CLIMBS, _STEPS = 2.0, 4, 4


def offers(problem: Any, method: str) -> bool:
    return callable(getattr(problem, method, None))


def value_of(problem: Any, x: Array) -> float:
    answer = (problem if callable(problem) else problem.subgradient)(x.copy())
    if isinstance(answer, Infeasible):
        return math.inf
    return float(answer[0] if isinstance(answer, tuple | list) else answer)


def first_answer(problem: Any, x0: Array) -> tuple[float, Array]:
    """f and a subgradient at the start, which shows whether the problem has an oracle at all."""
    oracle = subgradient_oracle(problem)
    answer = oracle(x0.copy()) if callable(oracle) else None
    if isinstance(answer, Infeasible):
        raise ValueError("The dataset's function is infinite at x0. Start from a feasible point")
    if not isinstance(answer, tuple | list) or len(answer) < 2:
        raise ValueError(
            f"The dataset's problem, of type {type(problem).__name__}, lacks subgradient(x), and "
            "is no function that returns (value, subgradient). Build it from operators with "
            "spcore.Problem([(operator, A), ...])"
        )
    value = checks.number("The dataset's value at x0", answer[0])
    return value, checks.point("The dataset's subgradient at x0", answer[1], len(x0))


def estimate_lipschitz(
    problem: Any, x0: Array, radius: float, feasible: FeasibleSet | None
) -> float:
    """A guess at M. A convex function is steepest on the ball's edge, so it climbs along that."""
    oracle, rng = subgradient_oracle(problem), np.random.default_rng(0)
    steepest = float(np.linalg.norm(oracle(x0.copy())[1]))
    for direction in rng.normal(size=(_CLIMBS, len(x0))):
        for _ in range(_STEPS):
            x = x0 + radius / np.linalg.norm(direction) * direction
            answer = oracle(x if feasible is None else feasible.project(x))
            if not isinstance(answer, tuple | list):
                break
            direction = np.asarray(answer[1], dtype=float)
            if not 0 < (norm := float(np.linalg.norm(direction))) < math.inf:
                break
            steepest = max(steepest, norm)
    return _SAFETY * steepest
