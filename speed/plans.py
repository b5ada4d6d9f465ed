"""Whole runs against the same plans on Clarabel, through cvxpy and called directly.

The baselines are timed on the plans alone. They get them scaled and reduced to the span of the
cuts for free. A plan counts if their answer is right to 1e-4, or for KLM to 1e-7 of MR.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from spcore._certify.answers import Answer
from spcore._certify.cuts import Cuts
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.conic import Conic, unit_length
from spcore._master.planner import Planner
from speed.families import transport
from speed.runs import METHODS, Elastic, Row, seconds_per_step

N = 200
Program = tuple[Array, Array, rules.Rule, float]


class Transport(Elastic):
    """A degenerate transport dual, which has no prox."""

    def __init__(self, dim: int) -> None:
        super().__init__(dim)
        case = transport(dim)
        self._oracle, self.radius, self.lipschitz = case.oracle, 2 * case.radius, 3.0 * dim

    def subgradient(self, x: Array) -> tuple[float, Array]:
        return self._oracle(x)


def against_conic_solvers() -> Iterator[Row]:
    for method in METHODS:
        for dim in (11, 50, 200):
            yield from _against(f"{method}, d = {dim}", method, Elastic(dim))
    yield from _against("KLM, transport dual, d = 48", "KLM", Transport(48))


def _against(title: str, method: str, f: Elastic) -> Iterator[Row]:
    programs = list(_programs(method, f))
    for name, solve in (("cvxpy + Clarabel", _through_cvxpy), ("Clarabel", _directly)):
        ours = seconds_per_step(method, f, N, repeats=5)
        times = [seconds for program in programs if (seconds := _time(solve, program))]
        ours = min(ours, seconds_per_step(method, f, N, repeats=5))
        theirs, failed = float(np.mean(times)), len(programs) - len(times)
        detail = f"{ours * 1e6:.0f} µs against {theirs * 1e3:.1f} ms a step"
        if failed:
            detail += f"; it fails on {failed} of {len(programs)} plans, not timed"
        yield f"{title}, against {name}", f"{theirs / ours:.0f}x faster", detail


def _programs(method: str, f: Elastic) -> Iterator[Program]:
    dim = len(f.c)
    cuts = Cuts(np.zeros(dim), N + 1)

    def recording(x: Array, L: float | None = None) -> Any:
        answer: Any = f.subgradient(x) if L is None else f.prox(x.copy(), L)
        answers.append((x, *answer) if L is None else (*answer, L * (x - answer[0])))
        return answer

    answers: list[Any] = []
    f.run(method, recording, N)
    planner = Planner(cuts)
    for n, answer in enumerate(answers[:-1], start=1):
        cuts.add(Answer(*answer))
        rule = rules.ball(f.radius, N + 1 - n, f.lipschitz) if method == "KLM" else rules.ratio()
        plan, slopes = planner.solve(rule), cuts.slopes[:n]
        reduced = slopes @ np.linalg.qr(slopes.T).Q if n < dim else slopes
        offsets = cuts.table[0, :n] - cuts.level
        yield reduced, offsets, rule, _value(rule, plan.step, plan.depth)


def _value(rule: rules.Rule, u: Array, depth: float) -> float:
    return depth if rule.kind == rules.BALL else float(u @ u) / (2 * depth)


def _time(solve: Any, program: Program) -> float | None:
    slopes, offsets, rule, wanted = program
    times = []
    for _ in range(2):
        start = time.process_time()
        answer = solve(slopes, offsets, rule)
        times.append(time.process_time() - start)
    margin = 1e-4 * wanted + 1e-7 * rule.size * np.linalg.norm(slopes, axis=1).max()
    right = answer is not None and abs(_value(rule, *answer) - wanted) <= margin
    return min(times) if right else None


def _through_cvxpy(slopes: Array, offsets: Array, rule: rules.Rule) -> tuple[Array, float] | None:
    answer = Conic("clarabel")(slopes, offsets, rule)
    return None if answer is None else (answer[1], answer[3])


def _directly(slopes: Array, offsets: Array, rule: rules.Rule) -> tuple[Array, float]:
    """The variables are (u, delta), and for SPPPA also tau >= |u|^2 / (2 delta)."""
    n, rank = slopes.shape
    steepest = float(np.linalg.norm(slopes, axis=1).max())
    length = unit_length(slopes, offsets, rule, steepest)
    size = rank + 1 + (rule.kind == rules.RATIO)
    A, b, cost = np.zeros((n + rank + 2, size)), np.zeros(n + rank + 2), np.zeros(size)
    A[:n, :rank], A[:n, rank], b[:n] = slopes / steepest, 1.0, -offsets / (steepest * length)
    A[n + 2 :, :rank] = -np.eye(rank)
    if rule.kind == rules.BALL:
        b[n], A[n + 1, rank], cost[rank] = 1.0, -math.sqrt(rule.kappa) * steepest, -1.0
    else:
        A[n : n + 2, rank:], cost[-1] = np.array([[-1, -1], [-1, 1]]) / math.sqrt(2), 1.0
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    cones = [clarabel.NonnegativeConeT(n), clarabel.SecondOrderConeT(rank + 2)]
    quadratic = sparse.csc_matrix((size, size))
    solver = clarabel.DefaultSolver(quadratic, cost, sparse.csc_matrix(A), b, cones, settings)
    x = np.array(solver.solve().x)
    return length * x[:rank], steepest * length * x[rank]
