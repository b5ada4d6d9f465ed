"""The objective's side of a task: it counts, times and records every call."""

import copy
import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from spcore import _checks
from spcore._answers import Answer, prox_answer, subgradient_answer
from spcore._bench.referee import MOST_NUMBERS, Referee
from spcore._bench.setting import Setting
from spcore._types import Array


class Stopped(BaseException):
    """Ends a solver that overspends. It is no `Exception`, so that handlers let it by."""


@dataclass
class Record:
    """The state after one oracle call, or after one iterate of a solver that sees structure."""

    value: float
    time: float
    oracle_time: float
    products: float
    promise: float
    eps: float = math.nan
    L: float = math.nan
    lower_bound: float = -math.inf
    game_value: float = math.nan


class Meter:
    """Owns a copy of the problem. Its clock runs for the solver and the oracle alone."""

    def __init__(self, setting: Setting, prox_steps: int | None) -> None:
        problem, x0, calls = setting.problem, setting.x0, setting.n_iter + 1
        self.problem, self.dim, self.budget = copy.deepcopy(problem), len(x0), calls
        self.records: list[Record] = []
        self.kind, self.calls, self.solver = "subgradient", 0, "the solver"
        self.best = self.last = x0
        self.promise = self.least_promise = math.nan
        self.supervised, self.timed_out, self.deadline = False, False, math.inf
        self._untouched, self._judge = problem, None
        self._prox_options = {} if prox_steps is None else {"max_iter": prox_steps}
        self._referee = Referee(x0, setting.lipschitz, setting.radius, calls, setting.steepness)
        self._unseen: list[tuple[Record, tuple[Any, ...]]] = []
        self._time = self._oracle_time = 0.0
        self._resumed = time.perf_counter()

    def spent(self) -> bool:
        """Whether the calls or the time have run out."""
        self.timed_out = self.calls < self.budget and time.time() >= self.deadline
        return self.timed_out or self.calls >= self.budget

    def pause(self) -> None:
        self._time += time.perf_counter() - self._resumed

    def resume(self) -> None:
        self._resumed = time.perf_counter()

    def subgradient(self, x: Any) -> tuple[float, Array]:
        point = self._admit(x, "task.subgradient")
        f, g = self._timed(self.problem.subgradient, point.copy())
        self._record(subgradient_answer(point, float(f), np.array(g, dtype=float)))
        return f, np.array(g, dtype=float)

    def prox(self, x: Any, L: float) -> tuple[Array, float, float]:
        point = self._admit(x, "task.prox")
        L = _checks.positive(f"The L that {self.solver} gave task.prox", L)
        self.kind = "structure" if self.kind == "structure" else "prox"
        options = self._prox_options if hasattr(self.problem, "to_cvxpy") else {}
        y, f, eps = self._timed(self.problem.prox, point.copy(), L, **options)
        y = np.array(y, dtype=float)
        self._record(prox_answer(point, L, y.copy(), float(f), eps), L)
        return y, f, eps

    def report(self, x: Any) -> None:
        """Evaluate an iterate off the clock, on a copy of the problem that the solver lacks."""
        self.pause()
        point = self.checked(x, "task.report")
        self.kind, self._judge = "structure", self._judge or copy.deepcopy(self._untouched)
        with np.errstate(over="ignore"):
            self._append(point, float(self._judge(point)))  # type: ignore[misc]
        self.resume()
        if self.supervised and self.spent():
            raise Stopped

    def checked(self, x: Any, place: str) -> Array:
        return _checks.point(f"The x that {self.solver} gave {place}", x, self.dim)

    def hear(self, promise: Any) -> None:
        """Take the solver's own bound on its final gap."""
        try:
            self.promise = math.nan if promise in (None, math.inf) else float(promise)
        except (TypeError, ValueError):
            raise ValueError(f"The guarantee of {self.solver} is not one number") from None
        self.least_promise = float(np.fmin(self.least_promise, self.promise))
        if self.records:
            self.records[-1].promise = self.promise

    def consult_referee(self) -> None:
        for record, cut in self._unseen:
            record.lower_bound, record.game_value = self._referee.see(*cut)
        self._unseen.clear()

    def _admit(self, x: Any, place: str) -> Array:
        self.pause()
        if self.supervised and self.spent():
            self.resume()
            raise Stopped
        return self.checked(x, place)

    def _timed(self, oracle: Any, *arguments: Any, **options: Any) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            start = time.perf_counter()
            answer = oracle(*arguments, **options)
            took = time.perf_counter() - start
        self._time, self._oracle_time = self._time + took, self._oracle_time + took
        return answer

    def _record(self, answer: Answer, L: float | None = None) -> None:
        if self.calls < self.budget:
            self.calls += 1
            record = self._append(answer.point, answer.value)
            if L is not None:
                record.eps, record.L = answer.value_error, L
            cut = (answer, L, self.budget - self.calls)
            self._unseen.append((record, cut))
            # The referee waits if it can, so as not to disturb the caches of a timed solver.
            if 8 * len(self._unseen) * self.dim > MOST_NUMBERS:
                self.consult_referee()
        self.resume()

    def _append(self, x: Array, f: float) -> Record:
        value, self.last = self.records[-1].value if self.records else math.inf, x
        if f < value:
            value, self.best = f, x
        products = getattr(self.problem, "n_products", math.nan)
        self.records.append(Record(value, self._time, self._oracle_time, products, self.promise))
        return self.records[-1]
