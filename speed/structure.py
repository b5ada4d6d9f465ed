"""`method="auto"` and "spppa" beside pyproximal's solvers.

An accuracy is a share of the first gap, f(x0) - f*. Our times include building the `Problem`. A
peer is handed its step size, and is timed for just the steps that it needs, with no evaluation of
f. Each time is the least of three CPU times.
"""

import contextlib
import math
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primal import ProximalGradient
from pyproximal.optimization.primaldual import PrimalDual
from scipy.sparse.linalg import svds
from sklearn.linear_model import Lasso

import spcore
from spcore._core.types import Array
from speed.prox import INSTANCES, Instance, build
from speed.runs import Row

_STEP_RATIOS = (1, 3, 10)  # of PrimalDual's primal step to 1 / |K|; the best lies in between.
_GIVE_UP = 2.0  # seconds, for a method on a problem of the suite
_SUITE: list[Instance] = [
    *INSTANCES,
    ("breast_cancer", "logistic", {}),
    *(("classic", name, {}) for name in ("maxl", "maxq")),
    ("classic", "maxq", {"n": 300}),
    ("lagrangian", "facility_location", {}),
    *(("constrained", name, {}) for name in ("portfolio", "set_cover", "matrix_game", "gap")),
    *(("constrained", name, {}) for name in ("deblurring", "monotone_fit")),
]


class Case(NamedTuple):
    """A data term behind a map, and a penalty."""

    name: str
    terms: list[tuple[Any, Any]]
    x0: Array


def lasso() -> Case:
    rng, rows, dim = np.random.default_rng(1), 2000, 10_000
    A = np.asfortranarray(rng.normal(0, rows**-0.5, (rows, dim)))
    b = A[:, rng.choice(dim, 200, replace=False)] @ rng.normal(size=200) + rng.normal(0, 0.05, rows)
    terms = [(pyproximal.L2(b=b), A), (pyproximal.L1(sigma=0.02 * abs(b @ A).max()), None)]
    return Case("a 2000 x 10000 lasso", terms, np.zeros(dim))


def completion() -> Case:
    rng, n = np.random.default_rng(1), 200
    whole = np.inner(*rng.normal(size=(2, n, 5))).ravel() + rng.normal(0, 0.1, n * n)
    mask = pylops.Restriction(n * n, np.sort(rng.choice(n * n, 12_000, replace=False)))
    terms = [(pyproximal.L2(b=mask @ whole), mask), (pyproximal.Nuclear((n, n), sigma=2.0), None)]
    return Case("200 x 200 matrix completion", terms, np.zeros(n * n))


def deblurring(n: int = 256) -> Case:
    rng, place = np.random.default_rng(1), np.add.outer(np.arange(n), 1j * np.arange(n)) / n
    image = 0.2 * (1 + place.real)
    for _ in range(15):
        image[abs(place - complex(*rng.random(2))) < rng.uniform(0.03, 0.18)] = rng.random()
    bell = np.exp(-(np.linspace(-4, 4, 9) ** 2) / 4.5)
    h = np.outer(bell, bell) / bell.sum() ** 2
    blur = pylops.signalprocessing.Convolve2D((n, n), h, offset=(4, 4))
    seen = blur @ image.ravel() + rng.normal(0, 0.02, n * n)
    variation = pyproximal.L21(2, sigma=0.005), pylops.Gradient((n, n), kind="forward")
    return Case(f"{n} x {n} deblurring", [(pyproximal.L2(b=seen), blur), variation], seen.copy())


def seconds(run: Callable[[], Any]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    return min(times)


def stopping_at(level: float, patience: float = math.inf) -> Callable[[Any], None]:
    deadline = time.process_time() + patience

    def callback(state: Any) -> None:
        if state.fun <= level or time.process_time() > deadline:
            raise StopIteration

    return callback


def ours(case: Case, method: str, level: float, tol: float = 0.0) -> float:
    def run() -> None:
        problem, stop = spcore.Problem(case.terms), stopping_at(level)
        result = spcore.minimize(problem, case.x0, method=method, tol=tol, callback=stop)
        assert result.fun <= level or result.fun - result.lower_bound <= tol

    return seconds(run)


def levels(case: Case, **options: Any) -> Callable[[float], float]:
    """The value of f at each accuracy, with f* from a long run."""
    problem = spcore.Problem(case.terms)
    first, least = problem(case.x0), spcore.minimize(problem, case.x0, method="auto", **options).fun
    return lambda accuracy: least + accuracy * (first - least)


def steps_of(solver: Callable[..., Any], case: Case, level: float, most: int = 3000) -> int:
    problem, values = spcore.Problem(case.terms), []

    def callback(x: Array) -> None:
        values.append(problem(x))
        if values[-1] <= level:
            raise TimeoutError

    with contextlib.suppress(TimeoutError):
        solver(niter=most, callback=callback)
    return len(values)


def fista(case: Case) -> Callable[..., Any]:
    (loss, A), (penalty, _) = case.terms
    dense = isinstance(A, np.ndarray)
    norm = svds(A, 1, tol=1e-3, return_singular_vectors=False).item() if dense else 1.0
    A = pylops.MatrixMult(A) if dense else A
    A.explicit = False  # Otherwise L2 forms A'A.
    smooth = pyproximal.L2(Op=A, b=loss.b)
    return partial(ProximalGradient, smooth, penalty, case.x0, tau=norm**-2, acceleration="fista")


def compared(label: str, time: float, peer: float, name: str) -> Row:
    return label, f"{time / peer:.2f}x", f"{time:.2f} s, against {peer:.2f} s for {name}"


def smooth_plus_prox() -> Iterator[Row]:
    for case in lasso(), completion():
        level, peer = levels(case), fista(case)
        for method, accuracy in ("spppa", 1e-3), ("auto", 1e-6):
            theirs = seconds(partial(peer, niter=steps_of(peer, case, level(accuracy))))
            reach = ours(case, method, level(accuracy))
            yield compared(f"`{method}` to {accuracy:g} on {case.name}", reach, theirs, "FISTA")
        proof = ours(case, "auto", -math.inf, tol=level(1e-6) - level(0))
        yield compared(f"proving 1e-06 on {case.name}", proof, reach, "reaching it")
        if isinstance(case.terms[0][1], np.ndarray):
            with warnings.catch_warnings(action="ignore"):  # that it has not converged
                theirs = coordinate_descent(case, level(1e-6))
            yield compared(f"`auto` to 1e-06 on {case.name}", reach, theirs, "scikit-learn")


def coordinate_descent(case: Case, level: float) -> float:
    ((loss, A), (penalty, _)), problem = case.terms, spcore.Problem(case.terms)
    model = Lasso(penalty.sigma / len(A), fit_intercept=False, max_iter=1, tol=0, copy_X=False)
    while problem(model.fit(A, loss.b).coef_) > level:
        model.max_iter += 1 + model.max_iter // 10
    return seconds(partial(model.fit, A, loss.b))


def total_variation() -> Iterator[Row]:
    case = deblurring()
    level, (operators, maps) = levels(case, n_iter=400), zip(*case.terms, strict=True)
    g, K = pyproximal.VStack(operators, nn=[A.shape[0] for A in maps]), pylops.VStack(maps)
    zero, norm = pyproximal.Quadratic(), 3.0  # |blur|² <= 1 and |gradient|² <= 8
    peers = [partial(PrimalDual, zero, g, K, case.x0, r / norm, 1 / r / norm) for r in _STEP_RATIOS]
    for accuracy, methods in (1e-3, ("auto", "spppa")), (1e-5, ("auto",)):
        steps = 3000
        for peer in sorted(peers, key=lambda peer: peer is not peers[1]):
            steps = steps_of(peer, case, level(accuracy), most=steps)
        theirs = seconds(partial(peers[1], niter=steps))  # A step costs the same at any size.
        for method in methods:
            label = f"`{method}` to {accuracy:g} on {case.name}"
            yield compared(label, ours(case, method, level(accuracy)), theirs, "`PrimalDual`")


def suite() -> Iterator[Row]:
    """Against the default method, and SPPPA on a prox to 1e-10 with one fixed L."""
    ratios = {}
    for instance in _SUITE:
        problem, x0 = (build(instance)[key] for key in ("problem", "x0"))
        x0 = x0 if (feasible := problem.feasible_set(x0.size)) is None else feasible.project(x0)
        first, g = problem.subgradient(x0)
        steepness = float(np.linalg.norm(g))
        L = steepness / (10 * max(float(np.linalg.norm(x0)), abs(first) / steepness) or 1.0)
        best = spcore.minimize(problem, x0, method="auto")
        level = best.fun + 1e-6 * (first - best.fun)

        def run(method: Any, problem: Any = problem, x0: Array = x0, level: float = level) -> float:
            problem.reset()
            start = time.process_time()
            reached = method(problem, x0, callback=stopping_at(level, _GIVE_UP)).fun <= level
            return time.process_time() - start if reached else math.inf

        exact = partial(spcore.spppa, L=L, n_iter=1000)
        methods = partial(spcore.minimize, method="auto"), spcore.minimize, exact
        auto, *others = np.min([[*map(run, methods)] for _ in range(3)], axis=0)
        name = " ".join([*instance[:2], *(f"{k}={v}" for k, v in instance[2].items())])
        ratios[f"{name} ({best.route})"] = auto / min(*others, _GIVE_UP)
    mean, worst = (
        np.exp(np.mean(np.log([*ratios.values()]))),
        sorted(ratios, key=ratios.__getitem__),
    )
    detail = "worst: " + ", ".join(f"{ratios[name]:.1f}x on {name}" for name in worst[:-4:-1])
    yield f"`auto` to 1e-06 on {len(ratios)} problems of the suite", f"{mean:.2f}x", detail


def memory() -> Iterator[Row]:
    case = deblurring(1024)
    tracemalloc.start()
    spcore.minimize(spcore.Problem(case.terms), case.x0, method="auto", n_iter=4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield f"memory of `auto` on {case.name}", f"{peak / case.x0.nbytes:.0f} images", ""
