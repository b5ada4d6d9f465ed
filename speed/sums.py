"""`minimize` on sums and on a black-box constraint, to a proven gap of 1e-6 of the optimum."""

import copy
import time
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import Bounds, NonlinearConstraint, OptimizeResult

import spcore
from spcore import suite
from spcore._algorithms.rivals.multi_cut import MultiCut
from spcore._core.types import Array
from speed import sum_families
from speed.runs import Row

_GAP = 1e-6


def _proven(f: Any, x0: Array, tol: float, **options: Any) -> OptimizeResult:
    result = spcore.minimize(copy.deepcopy(f), x0, tol=tol, **options)
    if not result.success:
        raise RuntimeError(result.message)
    return result


def _peer(f: spcore.Sum, x0: Array, tol: float, bounds: Bounds) -> int:
    """It solves for its bound only once its step predicts no more than `tol`."""
    method = MultiCut(copy.deepcopy(f).answers, x0, (bounds.lb, bounds.ub))
    while not (
        method.done or (method.predicted <= tol and method.fun - method.lower_bound() <= tol)
    ):
        method.step()
    return method.rounds


def _timed(run: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The quicker of two runs."""
    seconds = []
    for _ in range(2):
        start, found = time.process_time(), run(*arguments, **options)
        seconds.append(time.process_time() - start)
    return min(seconds), found


def against_multi_cut() -> Iterator[Row]:
    for name, instance in {
        "stochastic program": suite.capacity_planning(),
        "the same with infeasible scenarios": suite.capacity_planning(shortage=None),
        "multicommodity dual": suite.network_flow(),
    }.items():
        f, x0, bounds = instance["problem"], instance["x0"], instance["bounds"]
        tol = _GAP * abs(copy.deepcopy(f)(instance["x_star"])[0])
        ours, result = _timed(_proven, f, x0, tol, bounds=bounds, keep_cuts=True)
        theirs, rounds = _timed(_peer, f, x0, tol, bounds)
        yield f"rounds, {name}", str(result.nfev), f"multi-cut needs {rounds}"
        yield "  CPU time over multi-cut's", f"{ours / theirs:.2f}x", f"{ours:.1f} s"
        counts = []
        for j in np.argsort(-result.x)[:3]:
            upper = np.where(np.arange(len(x0)) == j, 0.9 * result.x, bounds.ub)
            branch = dict(bounds=Bounds(bounds.lb, upper), warm_start=result)
            counts.append(spcore.minimize(f, result.x, tol=tol, **branch).nfev)
        detail = f"{counts}: each of the three largest variables is held a tenth lower"
        yield "  rounds after a branching, with `warm_start`", str(max(counts)), detail


def smooth_terms() -> Iterator[Row]:
    ratios = []
    for loss in ("squares", "logistic"):
        for dim, count in ((8, 4), (25, 50), (60, 12)):
            f, x0, options = sum_families.blocks(loss, dim, count, 4, seed=7)
            ours, total = (_proven(g, x0, _GAP * f(x0)[0], **options).nfev for g in (f, f.__call__))
            ratios.append(ours / total)
    measure = "rounds on smooth terms in raw units, over those for their total"
    yield measure, f"{stats.gmean(ratios):.2f}x", f"{len(ratios)} fits; at worst {max(ratios):.2f}"


def portfolio() -> Iterator[Row]:
    """The best mean return of 100 assets, with a limit on the worst 5% of 2000 scenarios."""
    rng = np.random.default_rng(0)
    means = rng.uniform(0.02, 0.2, 100)
    common = rng.standard_t(5, (2000, 5)) @ rng.normal(0.3, 0.4, (5, 100))
    losses = -(means + common + rng.standard_t(5, (2000, 100)))

    def slope(x: Array) -> Array:
        return losses[np.argsort(losses @ x)[-100:]].mean(axis=0)

    risk = NonlinearConstraint(lambda x: slope(x) @ x, -np.inf, 1, jac=slope)
    options, x0 = dict(bounds=(0, 0.1), constraints=risk), np.zeros(100)
    size = -spcore.minimize(lambda x: (-means @ x, -means), x0, tol=1e-3, **options).fun
    result = _proven(lambda x: (-means @ x, -means), x0, _GAP * size, **options)
    yield (
        "calls with a constraint on CVaR",
        str(result.nfev),
        f"it ends at {slope(result.x) @ result.x:.12f}",
    )


def growth() -> Iterator[Row]:
    """Memory is that of Python and NumPy, while the rounds are told again from a record."""
    found = []
    for scenarios in (100, 1000):
        instance = suite.capacity_planning(scenarios=scenarios)
        f, x0 = instance["problem"], instance["x0"]
        options = dict(bounds=instance["bounds"], n_iter=100, tol=_GAP * abs(f(x0)[0]), memory=110)
        method, rounds, seconds = spcore.Minimizer(x0, **options), [], 0.0
        while not method.done:
            rounds.append(f.answers(method.ask()))
            start = time.process_time()
            method.tell(rounds[-1])
            seconds += time.process_time() - start
        tracemalloc.start()
        method = spcore.Minimizer(x0, **options)
        for answers in rounds:
            method.tell(answers)
        found.append((seconds / len(rounds), tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    (time_100, memory_100), (time_1000, memory_1000) = found
    measure = "of a round outside the oracle, 1000 scenarios over 100"
    yield f"time {measure}", f"{time_1000 / time_100:.1f}x", f"{time_1000:.2f} s"
    yield f"memory {measure}", f"{memory_1000 / memory_100:.1f}x", f"{memory_1000 / 1e6:.0f} MB"


def everything() -> Iterator[Row]:
    for part in (against_multi_cut, smooth_terms, portfolio, growth):
        yield from part()


def on_the_tuning_problems() -> Iterator[Row]:
    for name, build in sum_families.TUNING.items():
        f, x0, options = build()
        yield (
            f"rounds, {name}",
            str(_proven(f, x0, _GAP * (abs(f(x0)[0]) or 1), **options).nfev),
            "",
        )
