"""Time and memory where the dimension or the budget is large."""

import multiprocessing
import resource
import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.optimize import Bounds

import spcore
from spcore import suite
from spcore._core.types import Array
from speed.runs import METHODS, Elastic, Row, seconds_per_step

_WIDE, _BOUNDED, _MEMORY = 10**6, 10**5, 10


def wide() -> Iterator[Row]:
    f = Elastic(_WIDE)
    for method in METHODS:
        f.run(method, f.oracle(method), 12, _MEMORY)
        ours = theirs = np.inf
        for _ in range(3):
            f.seconds, start = 0.0, time.process_time()
            result = f.run(method, f.timed(f.oracle(method)), 100, _MEMORY)
            ours = min(ours, (time.process_time() - start - f.seconds) / result.nfev)
            theirs = min(theirs, _two_passes())
        name = f"{method}, d = 1e6, memory 10"
        detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.1f} ms"
        yield f"{name}: a step against two passes", f"{ours / theirs:.1f}x", detail
        runs = (partial(f.run, method, f.oracle(method), N, _MEMORY) for N in (30, 120))
        peaks = list(map(_peak_vectors, runs))
        detail = f"{peaks[0]:.1f} at N = 30, {peaks[1]:.1f} at N = 120, with x0 and the oracle's"
        yield f"{name}: peak memory", f"{max(peaks):.0f} vectors", detail


def wide_minimize() -> Iterator[Row]:
    """Its columns differ in their units, so that the diagonal metric is in use."""
    f, units = Elastic(_WIDE), np.geomspace(1, 1e3, _WIDE)

    def oracle(x: Array) -> tuple[float, Array]:
        value, slope = f.subgradient(x * units)
        slope *= units
        return value, slope

    spcore.minimize(oracle, np.zeros(_WIDE), n_iter=12, memory=_MEMORY)
    peak = _peak_vectors(
        lambda: spcore.minimize(oracle, np.zeros(_WIDE), n_iter=60, memory=_MEMORY)
    )
    yield "minimize, d = 1e6, memory 10: peak memory", f"{peak:.0f} vectors", "with its metric"


def with_bounds() -> Iterator[Row]:
    """Half of the entries of the minimiser are negative, and so end on their bound."""
    f = Elastic(_BOUNDED)
    x0, known = np.zeros(_BOUNDED), dict(lipschitz=f.lipschitz, radius=f.radius)
    for name, options in (("minimize", {}), ("guarded_bundle", known), ("klm", known)):
        times = [np.inf, np.inf]
        for _ in range(3):
            for i, bounds in enumerate((None, Bounds(0, np.inf))):
                f.seconds, start = 0.0, time.process_time()
                result = getattr(spcore, name)(
                    f.timed(f.subgradient), x0, n_iter=100, memory=_MEMORY, bounds=bounds, **options
                )
                times[i] = min(times[i], (time.process_time() - start - f.seconds) / result.nfev)
        detail = f"{times[1] * 1e3:.1f} ms against {times[0] * 1e3:.1f} ms"
        measure = f"{name}, d = 1e5, memory 10: a step with bounds against one without"
        yield measure, f"{times[1] / times[0]:.1f}x", detail


def _two_passes() -> float:
    G, v = np.random.default_rng(0).random((_MEMORY, _WIDE)), np.ones(_WIDE)
    return (
        min(timeit.repeat(lambda: (G @ v) @ G, timer=time.process_time, number=20, repeat=3)) / 20
    )


def _peak_vectors(run: Callable[[], object]) -> float:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (8 * _WIDE)


def growth() -> Iterator[Row]:
    for method in METHODS:
        small = seconds_per_step(method, Elastic(200), 200, repeats=5)
        large = seconds_per_step(method, Elastic(2000), 2000, repeats=1)
        detail = f"{small * 1e6:.0f} µs, then {large * 1e3:.1f} ms a step"
        yield f"{method}, full memory, N = d from 200 to 2000", f"{large / small:.0f}x", detail


def sparse_lasso() -> Iterator[Row]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        peak, detail = pool.apply(_sparse_lasso)
    yield "lasso, 1e5 x 1e5 with 1e6 nonzeros: peak memory", f"{peak / 1e9:.2f} GB", detail


def _sparse_lasso() -> tuple[float, str]:
    data = suite.simulated("lasso", n_samples=10**5, n_features=10**5, density=1e-4)
    problem, x0 = data["problem"], data["x0"]
    start = time.process_time()
    first = spcore.minimize(problem, x0, n_iter=200)
    middle = time.process_time()
    second = spcore.spppa(problem, x0, L=1.0, n_iter=20)
    detail = (
        f"{first.nfev} subgradient calls in {middle - start:.0f} s, "
        f"{second.nfev} prox calls in {time.process_time() - middle:.0f} s"
    )
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, detail


def verify() -> Iterator[Row]:
    """The subgradient method gives weight to every answer."""
    f = Elastic(1000)
    options = dict(lipschitz=f.lipschitz, radius=f.radius, n_iter=999, certificate=True)
    proof = spcore.subgradient(f.subgradient, np.zeros(1000), **options).certificate
    start = time.process_time()
    spcore.verify(proof)
    seconds = time.process_time() - start
    yield "checking a certificate", f"{seconds:.1f} s", f"{len(proof['weights'])} answers, d = 1000"
