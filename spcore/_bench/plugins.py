"""Base classes for SciPy's methods and for solvers that see the structure."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import scipy.optimize
from benchopt import BaseSolver

from spcore._bench.task import Task
from spcore._core.types import Array
from spcore._problems.composite import Composite

_STEPS_PER_REPORT = 10


class ScipySolver(BaseSolver):
    """Runs `scipy.optimize.minimize`, and restarts it when it gives up, until the budget is spent.

    Its line search gives up at kinks long before the budget does. It restarts from the last point
    that it tried, since from its best one it would repeat the same calls.

    Attributes
    ----------
    method : str
        One of SciPy's methods that take a gradient.
    options : dict
        That method's options.
    handles_constraints : bool
        Set it if the method takes `bounds`. Problems with other constraints are still skipped.
    """

    method: str
    options: dict[str, Any] = {}
    handles_constraints = False

    def skip(self, task: Task) -> tuple[bool, str | None]:
        """Decline a feasible set that is not a box."""
        feasible = task.constraints
        if feasible is not None and (feasible.rows.shape[0] or not feasible.polyhedral):
            return True, "it takes bounds, and no other constraints"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def run(self, callback: Callable[[], bool]) -> None:
        def oracle(x: Any) -> Any:
            if not callback():
                raise _Spent
            self.x = self.task.project(x)  # Rounding can take a line search past a bound.
            return self.task.subgradient(self.x)

        box = self.task.constraints
        bounds = None if box is None else scipy.optimize.Bounds(box.lower, box.upper)
        try:
            while True:
                scipy.optimize.minimize(
                    oracle,
                    self.x,
                    jac=True,
                    method=self.method,
                    bounds=bounds,
                    options=self.options,
                )
        except _Spent:
            pass

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}


class StructureSolver(BaseSolver):
    """A solver that sees the problem itself. Its `run` hands each iterate to `report`.

    Attributes
    ----------
    task : Task
        The task to solve. ``task.structure()`` is its `Problem`.
    handles_constraints : bool
        Set it if the solver can take a `Problem` with indicators among its terms.
    """

    handles_constraints = False

    def skip(self, task: Task) -> tuple[bool, str | None]:
        """Decline a problem that offers only oracles."""
        if not task.has_structure:
            return True, "this problem offers only oracles"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def report(self, x: Array) -> None:
        """Record an iterate's projection, since most methods are feasible only in the limit.

        Parameters
        ----------
        x : ndarray
            The iterate.
        """
        self.x = self.task.project(x)
        self.task.report(self.x)

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}


class CompositeSolver(StructureSolver):
    """Runs a proximal gradient method, with ten steps for each call of the budget.

    Attributes
    ----------
    method : callable
        A static method that yields iterates as `spcore.fista` does, from the same arguments.
    """

    method: Callable[[Composite, Array, int], Iterator[Array]]
    handles_constraints = True
    test_config = {"dataset": {"name": "Simulated", "loss": "lasso"}}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        """Decline a problem that `spcore.Composite` refuses."""
        try:
            if task.has_structure:
                Composite(task.structure())
        except ValueError as reason:
            return True, str(reason)
        return super().skip(task)

    def run(self, callback: Callable[[], bool]) -> None:
        task, steps = self.task, _STEPS_PER_REPORT * (self.task.n_iter + 1)
        iterates = self.method(Composite(task.structure()), task.x0, steps)
        for x in islice(iterates, _STEPS_PER_REPORT - 1, None, _STEPS_PER_REPORT):
            self.report(x)


class _Spent(Exception):
    pass
