"""The objective's side of a task: it counts, times and records every call."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from spcore._api.adapters import subgradient_oracle
from spcore._bench.clock import Clock
from spcore._bench.failures import NotApplicable
from spcore._bench.function import offers, value_of
from spcore._bench.referee import MOST_NUMBERS, Referee
from spcore._bench.setting import Setting
from spcore._certify.answers import Answer, prox_answer, subgradient_answer
from spcore._certify.rounds import Infeasible, Round
from spcore._core import checks
from spcore._core.formats import TERMS_ORACLE
from spcore._core.types import Array
from spcore._run.rounds import read_terms

_UNDECLARED = (
    "the oracle answered Infeasible, and the solver does not set handles_infeasible = True"
)


class OtherKind(BaseException):
    """Ends a run whose solver has done what `Meter.unexpected` names, so that it can start anew."""


@runtime_checkable
class _CountsProducts(Protocol):
    @property
    def n_products(self) -> int: ...


@dataclass
class Record:
    """The state after one oracle call, or after one iterate of a solver that sees structure.

    `value` is infinite until a feasible point is seen, and `infeasible` counts the other points.
    """

    value: float
    time: float
    oracle_time: float
    products: float
    promise: float
    infeasible: int
    eps: float = 0.0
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
        self.clock = Clock()
        # While supervised, a call beyond the budget or the time limit raises `Stopped`.
        self.supervised = self.overspent = False
        self.counts_products, self.handles_infeasible = True, False
        self.n_terms = setting.n_terms
        self.unexpected: Literal["structure", "iterates"] | None = None
        self.on_record: Callable[[], None] = lambda: None
        self._oracle, self.has_prox = subgradient_oracle(self.problem), offers(problem, "prox")
        self._untouched, self._judge = problem, None
        limited = prox_steps is not None and setting.has_structure
        self._prox_options = {"max_iter": prox_steps} if limited else {}
        self._feasible, self._infeasible = setting.feasible, 0
        constants = setting.lipschitz, setting.radius, calls, setting.steepness
        self.referee = Referee(x0, *constants, setting.feasible, setting.certificates)
        self._unseen: list[tuple[Record, tuple[Any, ...]]] = []
        self._oracle_time, self._has_count = 0.0, isinstance(problem, _CountsProducts)

    def spent(self) -> bool:
        """Whether the calls or the time have run out."""
        return self.calls >= self.budget or self.clock.left <= 0

    @property
    def products(self) -> float:
        return self.problem.n_products if self._has_count else math.nan

    def structure(self) -> Any:
        if self.unexpected == "structure":
            self.clock.interrupt(OtherKind())
        self.kind = "structure"
        return self.problem

    def subgradient(self, x: Any) -> Any:
        """Outside the feasible set, f is infinite, and the slope points away from the set."""
        asked = self._admit(x, "task.subgradient")
        point, inside = self._placed(asked)
        if not inside:
            self._record(asked, None)
            return math.inf, asked - point, 0.0
        if isinstance(answer := self._timed(self._oracle, point.copy()), Infeasible):
            self._record_infeasible(asked)
            return answer
        f, g, *stated = answer
        eps = checks.nonnegative("The eps of the dataset's subgradient", *stated[:1] or [0.0])
        self._record(asked, subgradient_answer(point, float(f), np.array(g, dtype=float), eps))
        return f, np.array(g, dtype=float), eps

    def terms(self, x: Any) -> Round:
        """Outside the feasible set no term answers, and a feasibility cut says why."""
        asked = self._admit(x, "task.terms")
        self.kind = TERMS_ORACLE if self.kind == "subgradient" else self.kind
        if not self.n_terms:
            self.clock.interrupt(NotApplicable("this problem is not a sum"))
        point, inside = self._placed(asked)
        if not inside:
            cut = Infeasible(asked - point, float((asked - point) @ point))
            answers = read_terms([cut] * self.n_terms, point.shape)._replace(feasibility_cuts=[cut])
            self._record(asked, None)
            return answers
        answers = self._timed(self.problem.answers, point.copy())
        terms = point, copy.deepcopy(answers._replace(primals=[None] * self.n_terms))
        if answers.feasible:
            f, g, eps, _ = answers.total()
            total = subgradient_answer(point, f, g, eps, 0.0, answers.precision)
            self._record(asked, total, terms=terms)
        else:
            self._record_infeasible(asked, terms)
        return answers

    def prox(self, x: Any, L: float) -> tuple[Array, float, float]:
        point = self._admit(x, "task.prox")
        L = checks.positive(f"The L that {self.solver} gave task.prox", L)
        self.kind = "structure" if self.kind == "structure" else "prox"
        if not self.has_prox:
            self.clock.interrupt(NotApplicable("this problem has no prox"))
        y, f, eps = self._timed(self.problem.prox, point.copy(), L, **self._prox_options)
        y = np.array(y, dtype=float)
        answer = prox_answer(point, L, y.copy(), float(f), eps)
        self._record(answer.point, answer, L)
        return y, f, eps

    def report(self, x: Any) -> None:
        """Evaluate an iterate off the clock, on a copy of the problem that the solver lacks."""
        if self.unexpected == "iterates":
            self.clock.interrupt(OtherKind())
        self.clock.pause()
        shown = self.checked(x, "task.report")
        point, inside = self._placed(shown)
        self.kind, self._judge = "structure", self._judge or copy.deepcopy(self._untouched)
        with np.errstate(over="ignore"):
            self._append(shown, value_of(self._judge, point) if inside else None)
        self.clock.resume()
        if self.supervised and self.spent():
            self.clock.interrupt()

    def checked(self, x: Any, place: str) -> Array:
        return checks.point(f"The x that {self.solver} gave {place}", x, self.dim)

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
            record.lower_bound, record.game_value = self.referee.see(*cut)
        self._unseen.clear()

    def _admit(self, x: Any, place: str) -> Array:
        self.clock.pause()
        self.overspent |= self.calls >= self.budget
        if self.supervised and self.spent():
            self.clock.resume()
            self.clock.interrupt()
        return self.checked(x, place)

    def _placed(self, x: Array) -> tuple[Array, bool]:
        """The point to evaluate, and whether x is feasible.

        Feasibility has a tolerance, so f is taken at the projection: no value then lies below f*.
        """
        if self._feasible is None:
            return x, True
        return self._feasible.project(x), self._feasible.contains(x)

    def _timed(self, oracle: Any, *arguments: Any, **options: Any) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            start = self.clock.seconds
            self.clock.resume()
            answer = oracle(*arguments, **options)
            self.clock.pause()
        self._oracle_time += self.clock.seconds - start
        return answer

    def _record(
        self, x: Array, answer: Answer | None, L: float | None = None, terms: Any = None
    ) -> None:
        """An infeasible x has no answer."""
        if self.calls < self.budget:
            self.calls += 1
            record = self._append(x, None if answer is None else answer.value)
            if answer is not None:
                record.eps, record.L = answer.value_error, math.nan if L is None else L
            cut = (answer, L, self.budget - self.calls, terms)
            self._unseen.append((record, cut))
            # The referee would evict a timed solver's CPU caches, so it waits while memory lasts.
            size = self.dim + (terms[1].slopes.nnz if terms else 0)
            if 8 * len(self._unseen) * size > MOST_NUMBERS:
                self.consult_referee()
        self.clock.resume()

    def _record_infeasible(self, x: Array, terms: Any = None) -> None:
        self._record(x, None, terms=terms)
        if not self.handles_infeasible:
            self.clock.interrupt(NotApplicable(_UNDECLARED))

    def _append(self, x: Array, f: float | None) -> Record:
        value, self.last = self.records[-1].value if self.records else math.inf, x
        if f is None:
            self._infeasible += 1
        elif f < value:
            value, self.best = f, x
        costs = self.clock.seconds, self._oracle_time, self.products
        record = Record(value, *costs, self.promise, self._infeasible)
        self.records.append(record)
        self.on_record()
        return record
