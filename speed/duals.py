"""Wide duals: how far `minimize` gets above 400 variables, and what a proof adds to a step.

The constants of `wide_step.py` were chosen on `TUNING`. The set cover is only reported on.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

import spcore
from spcore._core.types import Array
from speed import families
from speed.families import Case, Oracle
from speed.runs import Row

CALLS = 2000


class Dual(NamedTuple):
    oracle: Oracle
    x0: Array
    f_star: float
    bounds: optimize.Bounds | None = None


def _relaxed(c: Array, A: Any, b: Array, x0: Array) -> Dual:
    """The negated dual of min c'x over the unit cube, with a price u >= 0 on Ax >= b."""
    At = A.T.tocsr()

    def oracle(u: Array) -> tuple[float, Array]:
        reduced = c - At @ u
        chosen = np.flatnonzero(reduced < 0)
        return -b @ u - reduced[chosen].sum(), At[chosen].sum(axis=0) - b

    primal = optimize.linprog(c, A_ub=-A, b_ub=-b, bounds=(0, 1), method="highs-ipm")
    return Dual(oracle, x0, -primal.fun, optimize.Bounds(0, np.inf))


def set_cover(rows: int = 1000, columns: int = 10000) -> tuple[Dual, Array]:
    """Shaped like OR-Library's scpnrg. No price need exceed its row's least cost, given second."""
    rng = np.random.default_rng(0)
    A = sparse.random_array((rows, columns), density=0.02, rng=rng, format="csr").sign()
    c = rng.integers(1, 101, columns).astype(float)
    start, upper = (
        np.minimum.reduceat(cost[A.indices], A.indptr[:-1])
        for cost in (c / A.sum(axis=0).clip(1), c)
    )
    return _relaxed(c, A, np.ones(rows), start), upper


def packing(rows: int, per_item: int) -> Dual:
    """Choose items of most value, each of which uses a few of the resources."""
    rng, items = np.random.default_rng(rows), 5 * rows
    A = sparse.random_array((rows, items), density=per_item / rows, rng=rng, format="csr")
    value = A.sum(axis=0) * rng.uniform(0.5, 1.5, items)
    return _relaxed(-value, -A, -A.sum(axis=1) * rng.uniform(0.05, 0.6, rows), np.zeros(rows))


def demands(rows: int, per_item: int) -> Dual:
    """Buy the cheapest items whose fractional supplies meet each demand."""
    rng = np.random.default_rng(rows)
    A = sparse.random_array((rows, 6 * rows), density=per_item / rows, rng=rng, format="csr")
    return _relaxed(rng.uniform(1, 10, 6 * rows), A, rng.uniform(0.5, 2, rows), np.zeros(rows))


def medians(places: int, opened: int) -> Dual:
    """Open that many sites nearest to all places, with a price on serving each place once."""
    points = np.random.default_rng(places).random((places, 2))
    sites = points[: places // 4]
    cost = np.linalg.norm(sites[:, None] - points, axis=2)

    def oracle(u: Array) -> tuple[float, Array]:
        gain = (u - cost).clip(0)
        best = gain[np.argsort(-gain.sum(axis=1))[:opened]]
        return best.sum() - u.sum(), np.sign(best).sum(axis=0) - 1

    n, eye = len(sites), sparse.eye_array(places)
    links = sparse.kron(sparse.eye_array(n), np.ones((places, 1)))
    primal = optimize.linprog(
        np.append(cost, np.zeros(n)), bounds=(0, 1),
        A_ub=sparse.hstack([sparse.eye_array(cost.size), -links]), b_ub=np.zeros(cost.size),
        A_eq=sparse.block_diag([sparse.hstack([eye] * n), np.ones((1, n))]),
        b_eq=np.append(np.ones(places), opened),
    )  # fmt: skip
    return Dual(oracle, cost.min(axis=0), -primal.fun)


def _unconstrained(build: Callable[..., Case], d: int, condition: float = 0.0) -> Dual:
    case = families.conditioned(build(d), condition, rotate=False) if condition else build(d)
    return Dual(case.oracle, case.x0, case.f_star)


TUNING: dict[str, Callable[[], Dual]] = {
    "packing 500": partial(packing, 500, 4),
    "packing 900": partial(packing, 900, 40),
    "demands 800": partial(demands, 800, 30),
    "demands 1200": partial(demands, 1200, 10),
    "medians 800": partial(medians, 800, 25),
    "l1_fit 410": partial(_unconstrained, families.l1_fit, 410),
    "l1_fit 410 scaled 10": partial(_unconstrained, families.l1_fit, 410, 10.0),
    "max_of_quadratics 410": partial(_unconstrained, families.max_of_quadratics, 410),
    "quadratic 500 scaled 1e2": partial(_unconstrained, families.quadratic, 500, 1e2),
    "logistic 410": partial(_unconstrained, families.logistic, 410),
}


def _run(dual: Dual, **options: Any) -> tuple[optimize.OptimizeResult, float]:
    """The result, and the time of a step outside the oracle."""
    inside = 0.0

    def oracle(x: Array) -> tuple[float, Array]:
        nonlocal inside
        begun, answer = time.process_time(), dual.oracle(x)
        inside += time.process_time() - begun
        return answer

    start = time.process_time()
    result = spcore.minimize(oracle, dual.x0, n_iter=CALLS - 1, **{"bounds": dual.bounds} | options)
    return result, (time.process_time() - start - inside) / result.nfev


def on_a_set_cover() -> Iterator[Row]:
    """Gaps are relative to the optimum, and `tol` is 1e-6 of it."""
    dual, upper = set_cover()
    size, box = abs(dual.f_star), optimize.Bounds(0, upper)
    forms: dict[str, dict[str, Any]] = {
        "no bounds": dict(bounds=None),
        "u >= 0": {},
        "both bounds and tol": dict(bounds=box, tol=1e-6 * size),
        "u >= 0, radius 40 and tol": dict(radius=40, tol=1e-6 * size),
        "both bounds, tol and lipschitz": dict(bounds=box, tol=1e-6 * size, lipschitz=1e4),
    }
    results, times = {}, dict.fromkeys(forms, math.inf)
    for _ in range(3):
        for name, options in forms.items():
            results[name], seconds = _run(dual, **options)
            times[name] = min(times[name], seconds)
    for name in list(forms)[1:]:
        result = results[name]
        proven = (result.fun - result.lower_bound) / size
        gap = f"{(result.fun - dual.f_star) / size:.1e}"
        yield f"set cover, {name}: gap after {result.nfev} calls", gap, f"{proven:.1e} proven"
        detail = f"{times[name] * 1e3:.2f} ms; {times[name] / times['u >= 0']:.1f}x that of u >= 0"
        yield "a step, over one with no bounds", f"{times[name] / times['no bounds']:.1f}x", detail


def on_the_tuning_problems() -> Iterator[Row]:
    """The gaps after 300 and 2000 calls, as shares of the first."""
    for name, build in TUNING.items():
        values = _run(dual := build())[0].fun_history - dual.f_star
        early, late = (values[:calls].min() / values[0] for calls in (300, CALLS))
        yield name, f"{late:.1e}", f"{early:.1e} after 300 calls"
