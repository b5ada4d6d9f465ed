"""What a second core gives a sum. Only the wall clock can show it, so the machine must be idle."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import linprog

import spcore
from spcore._core.types import Array
from speed.runs import Row

_TERMS, _ROUNDS, _TURNS, _ROWS = 16, 10, 3, 60


def _recourse(seed: int, x: Array) -> tuple[float, Array]:
    """The least cost of covering random demands less x, by a linear program solved anew."""
    rng = np.random.default_rng(seed)
    A, costs, demands = (rng.random(shape) for shape in ((_ROWS, 3 * _ROWS), 3 * _ROWS, _ROWS))
    found = linprog(1 + costs, -A, x - 1 - demands)
    return found.fun, found.ineqlin.marginals


def _seconds(f: spcore.Sum) -> float:
    start = time.perf_counter()
    for x in np.random.default_rng(0).random((_ROUNDS, _ROWS)):
        f.answers(x)
    return (time.perf_counter() - start) / _ROUNDS


def speed_up() -> Iterator[Row]:
    """The quickest of several turns, which leaves out the start of the processes."""
    terms = [partial(_recourse, seed) for seed in range(_TERMS)]
    with spcore.Sum(terms, workers=2) as shared:
        pairs = [(_seconds(spcore.Sum(terms)), _seconds(shared)) for _ in range(_TURNS)]
    one, two = map(min, zip(*pairs, strict=True))
    detail = f"a round of {_TERMS} linear programs in {two * 1e3:.0f} ms against {one * 1e3:.0f} ms"
    yield "speed-up from two workers on terms that compute", f"{one / two:.2f}x", detail
