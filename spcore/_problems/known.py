"""A term h that is known beside a black box, split into the parts that a master problem needs."""

from typing import Any, NamedTuple

import numpy as np

from spcore._certify.answers import Answer, precision_of, prox_answer, subgradient_answer
from spcore._core.protocols import PyproximalOperator
from spcore._core.tolerances import STATED
from spcore._core.types import Array
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.exact import SeparableTerm
from spcore._problems.maps import Identity
from spcore._problems.problem import Problem, with_terms
from spcore._problems.term import Term
from spcore._sets import FeasibleSet, feasible_set


class Operators(NamedTuple):
    """A `Problem` that takes flat points, and gives `Answer`s."""

    problem: Problem
    shape: tuple[int, ...]

    def at(self, x: Array) -> Answer:
        value, slope = self.problem.subgradient(x.reshape(self.shape))
        precision, flat = precision_of(value, slope), slope.ravel().astype(float)
        return subgradient_answer(x, float(value), flat, precision=precision)

    def prox(self, y: Array, L: float) -> Answer:
        x, value, eps = self.problem.prox(y.reshape(self.shape), L)
        return prox_answer(y, L, x.ravel(), float(value), eps, precision=precision_of(value, x))


class KnownTerm:
    """The terms of a `Problem` but its indicators, which belong to the run's feasible set."""

    def __init__(self, given: Any, x0: Array) -> None:
        if not isinstance(given, Problem | PyproximalOperator) or isinstance(given, type):
            raise ValueError(f"known must be an operator or a Problem, not {given!r:.60}")
        problem = given if isinstance(given, Problem) else Problem([(given, None)])
        self._x0, self._dim, self._shape = problem.flatten(x0), x0.size, x0.shape
        self.problem, self._terms = problem, [t for t in problem.terms if not t.atom.indicator]
        self._finite = self._operators(self._terms)
        self.at, self.smooth = self._finite.at, all(h.smooth for h, _ in self._terms)

    def within(self, constraints: Any) -> FeasibleSet | None:
        """The part of a set that its indicators leave."""
        given, own = (
            feasible_set(None, constraints, self._shape),
            self.problem.feasible_set(self._dim),
        )
        return feasible_set(None, [given, own], self._shape) if given and own else given or own

    def lipschitz(self, x0: Array, radius: float) -> float:
        return self._finite.problem.lipschitz(x0.reshape(self._shape), radius)

    def fingerprint(self) -> Array:
        """Its values at a few points, by which a saved run recognises it."""
        wave = np.sin(np.arange(1, self._dim + 1))
        return np.array([self.at(self._x0 + size * wave).value for size in (0.0, 1e-3, 1.0)])

    def split(self) -> tuple[SeparableTerm, Operators | None]:
        """The part that the checker knows from its definition, and the rest."""
        return self._split(self._terms, self._terms)

    def split_for_prox(
        self, feasible: FeasibleSet | None
    ) -> tuple[SeparableTerm, Operators | None]:
        """The same for h on the set. If there is a rest, it leaves the first part only a square."""
        terms = list(self._terms)
        if feasible is not None:
            terms.append(Term(Indicator(feasible, "the feasible set"), Identity()))
        exact, rest = self._split(terms, terms)
        squares = [term for term in terms if self._split([term], [term])[0].quadratic]
        return (exact, rest) if rest is None else self._split(terms, squares)

    def _split(
        self, terms: list[Term], tried: list[Term]
    ) -> tuple[SeparableTerm, Operators | None]:
        exact = SeparableTerm()
        taken = {id(t) for t in tried if not t.map.shape and exact.take(t.atom, self._dim)}
        left = [term for term in terms if id(term) not in taken]
        return exact, self._operators(left) if left else None

    def _operators(self, terms: list[Any]) -> Operators:
        return Operators(with_terms(self.problem, terms), self._shape)


def recognised(given: Any, x0: Any, fingerprint: Array) -> KnownTerm:
    """The known term of a saved run, which the user has to give again."""
    if given is None:
        raise ValueError("This run has a known term, which no file holds: pass it again as known=")
    known = KnownTerm(given, np.asarray(x0))
    if not np.allclose(known.fingerprint(), fingerprint, rtol=STATED, atol=0):
        raise ValueError("The saved run has another known term. Pass the same one to resume it")
    return known
