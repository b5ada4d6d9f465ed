"""What a solver's `run` takes: a callback, a number of iterations, a tolerance or nothing."""

import contextlib
import inspect
import itertools
from collections.abc import Callable
from typing import Any, Self

from benchopt import BaseSolver

from spcore._bench import adapter
from spcore._bench.clock import Stopped

# The least tolerance that benchopt asks of a solver.
_LEAST_TOLERANCE = 1e-15
SAMPLED_FORMS = ("iteration", "tolerance", "undeclared")


class CountOrCallback(int):
    """The argument of a `run` that declares no form: a number of iterations that can be called.

    Such a `run` takes a count in benchopt's template, and a callback in this benchmark's.
    """

    callback: Callable[[], bool]

    def __new__(cls, count: int, callback: Callable[[], bool]) -> Self:
        self = super().__new__(cls, count)
        self.callback = callback
        return self

    def __call__(self) -> bool:
        return self.callback()

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)  # As scikit-learn copies an estimator's `max_iter`.


def form_of(solver: BaseSolver) -> str:
    """One of benchopt's sampling strategies, or "undeclared"."""
    strategy = adapter.sampling_strategy(solver)
    if strategy != "iteration" or solver.sampling_strategy is not None:
        return strategy
    return "callback" if "callback" in inspect.signature(solver.run).parameters else "undeclared"


def whole_budget(form: str, n_iter: int) -> float:
    """The value that asks for a whole run. The point returned after N steps costs call N + 1."""
    return {"tolerance": _LEAST_TOLERANCE, "run_once": 1}.get(form, n_iter)


def argument(form: str, value: Any, callback: Callable[[], bool]) -> Any:
    if form == "undeclared":
        return CountOrCallback(value, callback)
    return callback if form == "callback" else value


def rehearse(solver: BaseSolver, objective: Any, stop_val: Any) -> None:
    """Stands in for benchopt's `run_once`, with which a solver warms up. Its calls are free."""
    if objective.warmed_up:  # A `set_objective` that rehearses must leave the real task unspent.
        return
    trial, steps = objective.trial, itertools.count()
    given = argument(form_of(solver), stop_val, lambda: next(steps) < stop_val)
    solver.pre_run_hook(given)
    trial.rehearsed = trial.meter.supervised = True
    with contextlib.suppress(Stopped), trial.meter.clock.running():
        solver.run(given)
    trial.meter.supervised = False
