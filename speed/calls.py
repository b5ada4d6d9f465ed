"""The calls that `minimize` needs, against the best other subgradient solver on each problem.

A problem is solved at 1e-6 of its first gap. `minimize` runs with no radius, and with ten times
the true one. The first run is held against the rivals that need no radius, and also against all.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

import spcore
from spcore._core.types import Array
from speed.families import REPORTING, TUNING, Case, Oracle
from speed.runs import Row

TOLERANCE, MOST_CALLS = 1e-6, 3000
_SMOOTH = ("quadratic", "logistic", "log_sum_exp")
Solver = Callable[[Oracle, Array], Any]


class Cost(NamedTuple):
    calls: float
    seconds: float  # outside the oracle


class _OverError(Exception):
    """The run has solved the problem, or has used its calls."""


def cost(solver: Solver, case: Case, most: float = MOST_CALLS) -> Cost:
    """Until the problem is solved; infinite if that takes more than `most` calls."""
    target = case.f_star + TOLERANCE * (case.oracle(case.x0)[0] - case.f_star)
    calls, value, inside = 0, math.inf, 0.0

    def oracle(x: Array) -> tuple[float, Array]:
        nonlocal calls, value, inside
        begun = time.process_time()
        value, slope = case.oracle(x)
        calls, inside = calls + 1, inside + time.process_time() - begun
        if value <= target or calls >= most:
            raise _OverError
        return value, slope

    start = time.process_time()
    with contextlib.suppress(_OverError), np.errstate(all="ignore"):
        solver(oracle, case.x0)
    seconds = time.process_time() - start - inside
    return Cost(calls, seconds) if value <= target else Cost(math.inf, math.inf)


def _stepped(build: Callable[..., Any], **options: Any) -> Solver:
    def solver(oracle: Oracle, x0: Array) -> None:
        method = build(x0, n_iter=MOST_CALLS, **options)
        while not method.done:
            method.step(oracle)

    return solver


def _rivals_without(radius: float | None) -> Iterator[Solver]:
    """Those that do not need a radius; the ones that usually win come first."""
    yield from (_stepped(c, radius=radius) for c in (spcore.RAlgorithm, spcore.WolfeBFGS))
    for name in ("BFGS", "L-BFGS-B"):
        exhaustive = dict(gtol=0.0) | (dict(ftol=0.0) if name == "L-BFGS-B" else {})
        yield partial(optimize.minimize, jac=True, method=name, options=exhaustive)
    yield _stepped(spcore.DoG)


def _rivals_with_radius(case: Case, radius: float) -> Iterator[Solver]:
    """M is twice the longest slope at some points on the edge of the ball."""
    rays = np.random.default_rng(0).standard_normal((20, len(case.x0)))
    edge = case.x0 + radius * rays / np.linalg.norm(rays, axis=1)[:, None]
    M = 2 * max(float(np.linalg.norm(case.oracle(x)[1])) for x in edge)
    for build in (spcore.ProximalBundle, spcore.LevelBundle, spcore.Kelley, spcore.Polyak):
        yield _stepped(build, radius=radius)
    for promising in (spcore.KLM, spcore.Subgradient, spcore.SSEP):
        yield _stepped(promising, radius=radius, lipschitz=M)


def _fewest(case: Case, solvers: Iterator[Solver], fewest: float = math.inf) -> float:
    for solver in solvers:
        fewest = min(fewest, cost(solver, case, min(fewest, MOST_CALLS)).calls)
    return fewest


def measure(case: Case) -> dict[str, float]:
    radius = 10 * case.radius
    unknown, large = (partial(spcore.minimize, n_iter=MOST_CALLS, radius=R) for R in (None, radius))
    ours, shor = ([cost(s, case) for _ in range(2)] for s in (unknown, _stepped(spcore.RAlgorithm)))
    without = _fewest(case, _rivals_without(None))
    either = _fewest(case, _rivals_with_radius(case, radius), without)
    tol = TOLERANCE * (case.oracle(case.x0)[0] - case.f_star)
    proof = large(case.oracle, case.x0, tol=tol)
    return {
        "unknown": ours[0].calls,
        "large": cost(large, case).calls,
        "without": without,
        "any": _fewest(case, _rivals_without(radius), either),
        "proven": proof.nfev if proof.fun - proof.lower_bound <= tol else math.inf,
        "time": min(ours).seconds / min(shor).seconds,
        "dim": len(case.x0),
    }


def against_rivals(half: dict[str, Callable[[], Case]] = REPORTING) -> Iterator[Row]:
    found = {name: measure(build()) for name, build in half.items()}
    for ours, theirs, words in (
        ("unknown", "without", "R unknown to all"),
        ("unknown", "any", "R unknown to `minimize` alone"),
        ("large", "any", "R ten times too large"),
    ):
        ratios = {name: m[ours] / min(m[theirs], MOST_CALLS) for name, m in found.items()}
        yield summary(f"calls over the best rival's, {words}", ratios)
    for key, words in (("unknown", "R unknown"), ("large", "R ten times too large")):
        for kind, smooth in (("nonsmooth", False), ("smooth", True)):
            ratios = {
                name: found[f"{name} rotated 1e4"][key] / found[name][key]
                for name in found
                if f"{name} rotated 1e4" in found and name.startswith(_SMOOTH) == smooth
            }
            yield summary(f"calls at condition 1e4 over those at 1, {kind}, {words}", ratios)
    ratios = {name: m["proven"] / m["large"] for name, m in found.items() if m["dim"] <= 100}
    yield summary("calls until proven over calls until reached", ratios)
    ratios = {name: m["time"] for name, m in found.items() if 0 < m["time"] < math.inf}
    yield summary("time outside the oracle over the r-algorithm's, where both solve", ratios)


def on_the_tuning_half() -> Iterator[Row]:
    return against_rivals(TUNING)


def summary(measure: str, ratios: dict[str, float]) -> Row:
    worst = sorted(ratios, key=ratios.__getitem__, reverse=True)[:3]
    listed = "; ".join(f"{ratios[name]:.2f} on {name}" for name in worst)
    return (
        measure,
        f"{stats.gmean(list(ratios.values())):.2f}x",
        f"{len(ratios)} problems; {listed}",
    )
