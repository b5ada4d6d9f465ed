"""A function that is a sum of terms, each with an oracle of its own (docs/sums.md)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spcore._api.adapters import as_problem, subgradient_oracle
from spcore._core import checks
from spcore._core.tolerances import SINGLE
from spcore._core.types import Array
from spcore._run.rounds import Infeasible, Round, read_round, read_terms


class Sum:
    """A sum of convex terms, for each of which `minimize` keeps a model.

    To every other method it is an ordinary oracle. One round over all terms is one call.

    Parameters
    ----------
    terms : list of callables, or callable
        An oracle for each term. Or one function that returns ``(values, slopes)`` with a row for
        each term, and may add their `eps` and their primal arrays. Slopes may be sparse.
    """

    def __init__(self, terms: Sequence[Any] | Callable[..., Any]) -> None:
        self._all, self._terms = None, []
        if callable(terms):
            self._all = terms
            return
        if not isinstance(terms, Sequence) or not terms:
            raise ValueError("terms must be a list of oracles, or one function for them all")
        for j, term in enumerate(terms):
            self._terms.append(subgradient_oracle(as_problem(term)))
            checks.function(f"term {j}", self._terms[-1])

    def __call__(self, x: ArrayLike) -> tuple[Any, ...] | Infeasible:
        """The answer of the whole sum, or the first term's that is `Infeasible`."""
        answers = self.answers(x)
        if answers.feasibility_cuts:
            return answers.feasibility_cuts[0]
        value, slope, eps, primal = answers.total()
        slope = slope.reshape(np.shape(x)).astype(float if answers.precision < SINGLE else "f4")
        return (value, slope, eps, primal)[: 4 if primal is not None else 3 if eps else 2]

    def answers(self, x: ArrayLike) -> Round:
        """One round: `values`, sparse `slopes`, `eps`, `primals` and `feasibility_cuts`."""
        x = np.asarray(x, float)
        shape = x.shape or (1,)
        if self._all is not None:
            return read_round(self._all(x.copy()), shape)
        return read_terms([self._ask(j, x) for j in range(len(self._terms))], shape)

    def term(self, j: int, x: ArrayLike) -> tuple[float, Array, float]:
        """The value, the flat subgradient and the `eps` of term j."""
        x = np.asarray(x, float)
        if self._all is None:
            answers, j = read_terms([self._ask(j, x)], x.shape or (1,), named=False), 0
        else:
            answers = self.answers(x)
        return answers.values[j], answers.slopes[[j]].toarray()[0], answers.eps[j]

    def _ask(self, j: int, x: Array) -> Any:
        try:
            return self._terms[j](x.copy())
        except Exception as error:
            error.add_note(f"It was raised by term {j} of the sum.")
            raise


Sum.__module__ = "spcore"
