"""The runs that are timed, mostly on a function whose oracles cost next to nothing."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import spcore

Array = NDArray[np.float64]
Row = tuple[str, str, str]
METHODS = ("KLM", "SPPPA")


class Elastic:
    """f(x) = |x - c|_1 + |x|^2 / 2, which has kinks at its minimiser and is not polyhedral."""

    def __init__(self, dim: int) -> None:
        self.c = np.random.default_rng(0).standard_normal(dim)
        self.radius = 2 * float(np.linalg.norm(self.c.clip(-1, 1)))
        self.lipschitz = math.sqrt(dim) + self.radius
        self.seconds = 0.0

    def subgradient(self, x: Array) -> tuple[float, Array]:
        g = x - self.c
        value = np.abs(g).sum() + x.dot(x) / 2
        np.sign(g, out=g)
        g += x
        return value, g

    def prox(self, x: Array, L: float) -> tuple[Array, float]:
        x *= L / (1 + L)
        x -= self.c
        x -= np.minimum(np.maximum(x, -1 / (1 + L)), 1 / (1 + L))
        value = np.abs(x).sum()
        x += self.c
        return x, value + x.dot(x) / 2

    def timed(self, oracle: Callable[..., Any]) -> Callable[..., Any]:
        def answer(*query: Any) -> Any:
            start = time.process_time()
            result = oracle(*query)
            self.seconds += time.process_time() - start
            return result

        return answer

    def run(self, method: str, oracle: Any, n_iter: int, memory: int | None = None) -> Any:
        x0 = np.zeros(len(self.c))
        if method == "KLM":
            return spcore.klm(
                oracle, x0, lipschitz=self.lipschitz, radius=self.radius, n_iter=n_iter,
                memory=memory,
            )  # fmt: skip
        # Steps this short keep SPPPA from finishing before its budget does.
        return spcore.spppa(oracle, x0, L=n_iter**2 / 10, n_iter=n_iter, memory=memory)

    def oracle(self, method: str) -> Callable[..., Any]:
        return self.subgradient if method == "KLM" else self.prox


def seconds_per_step(
    method: str, f: Elastic, n_iter: int, repeats: int, memory: int | None = None
) -> float:
    """The least over whole runs, with the set-up, the oracle and the result included."""
    times = []
    f.run(method, f.oracle(method), 3, memory)
    for _ in range(repeats):
        start = time.process_time()
        result = f.run(method, f.oracle(method), n_iter, memory)
        times.append((time.process_time() - start) / result.nfev)
    return min(times)


# `beside.py` calls these in another checkout too, so they use only spcore's public names. Each
# returns its seconds and a remark.


def step_time(method: str, dim: int, *arguments: int) -> tuple[float, str]:
    return seconds_per_step(method, Elastic(dim), *arguments), ""


def first_solve_time() -> tuple[float, str]:
    Elastic(2).run("KLM", Elastic(2).subgradient, 20)
    return time.process_time(), ""


def chained_lq_time(dim: int) -> tuple[float, str]:
    from spcore import suite

    data = suite.classic("chained_lq", dim)
    spcore.minimize(data["problem"], data["x0"], n_iter=60)
    start = time.process_time()
    result = spcore.minimize(data["problem"], data["x0"], n_iter=1999)
    return time.process_time() - start, f", to a gap of {result.fun + (dim - 1) * 2**0.5:.2g}"
