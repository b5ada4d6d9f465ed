"""A function that is a sum of terms, each with an oracle of its own (docs/sums.md)."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from spcore._api.adapters import as_problem, subgradient_oracle
from spcore._certify.rounds import Infeasible, Round
from spcore._core import checks
from spcore._core.tolerances import SINGLE
from spcore._core.types import Array
from spcore._run.rounds import read_round, read_terms
from spcore._workers.teams import team


class Sum:
    """A sum of convex terms, for each of which `minimize` keeps a model.

    To every other method it is an ordinary oracle. One round over all terms is one call.

    Parameters
    ----------
    terms : list of callables, or callable
        An oracle for each term. Or one function that returns ``(values, slopes)`` with a row for
        each term, and may add their `eps` and their primal arrays. Slopes may be sparse.
    workers : int, concurrent.futures.Executor or distributed.Client, optional
        Evaluates a list of terms side by side (docs/workers.md). A number means that many
        processes, which `close` or a ``with`` block ends.
    """

    def __init__(self, terms: Sequence[Any] | Callable[..., Any], workers: Any = None) -> None:
        self._all, self._terms = None, []
        if callable(terms):
            if workers is not None:
                raise ValueError(
                    "workers need a list of terms to share out, not one function for them all"
                )
            self._all = terms
        elif not isinstance(terms, Sequence) or not terms:
            raise ValueError("terms must be a list of oracles, or one function for them all")
        else:
            for j, term in enumerate(terms):
                self._terms.append(subgradient_oracle(as_problem(term)))
                checks.function(f"term {j}", self._terms[-1])
        self._team = team(self._terms, workers)
        self._processes = workers if isinstance(workers, Integral) else None

    def close(self) -> None:
        """End our processes, or take the terms off your workers. Another call starts anew."""
        self._team.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps a number of processes. An executor or a client stays behind."""
        return {name: value for name, value in vars(self).items() if name != "_team"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._team = team(self._terms, self._processes)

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
        return read_terms(self._team.ask(range(len(self._terms)), x), shape)

    def term(self, j: int, x: ArrayLike) -> tuple[float, Array, float]:
        """The value, the flat subgradient and the `eps` of term j."""
        x = np.asarray(x, float)
        if self._all is None:
            j = range(len(self._terms))[j]
            found = self._team.ask(range(j, j + 1), x)
            answers, j = read_terms(found, x.shape or (1,), named=False), 0
        else:
            answers = self.answers(x)
        return answers.values[j], answers.slopes[[j]].toarray()[0], answers.eps[j]


Sum.__module__ = "spcore"
