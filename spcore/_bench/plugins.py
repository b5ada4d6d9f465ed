"""Base classes for SciPy's methods and for solvers that see the structure."""

from collections.abc import Callable
from typing import Any

import scipy.optimize
from benchopt import BaseSolver

from spcore._bench.task import Task
from spcore._types import Array


class ScipySolver(BaseSolver):
    """Runs `scipy.optimize.minimize`, and restarts it when it gives up, until the budget is spent.

    Its line search gives up at kinks long before the budget does. It restarts from the last point
    that it tried, since from its best one it would repeat the same calls.
    """

    method: str
    options: dict[str, Any] = {}

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def run(self, callback: Callable[[], bool]) -> None:
        def oracle(x: Any) -> Any:
            if not callback():
                raise _Spent
            self.x = x.copy()
            return self.task.subgradient(x)

        try:
            while True:
                scipy.optimize.minimize(
                    oracle, self.x, jac=True, method=self.method, options=self.options
                )
        except _Spent:
            pass

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}


class StructureSolver(BaseSolver):
    """A solver that sees the problem itself. Its `run` hands each iterate to `report`."""

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if not task.has_structure:
            return True, "this problem offers only oracles"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def report(self, x: Array) -> None:
        self.x = x.copy()
        self.task.report(self.x)

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}


class _Spent(Exception):
    pass
