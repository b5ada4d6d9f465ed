from typing import Any

import numpy as np
from benchopt import BaseSolver
from scipy.optimize import LinearConstraint

from spcore._algorithms.rivals.multi_cut import MultiCut
from spcore.benchmark import Task, on_request


@on_request
class Solver(BaseSolver):
    """Cutting planes in a box around the best point, on HiGHS, with a model for each term."""

    name = "MultiCut"
    origin = "reimplemented"
    handles_constraints = True

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if task.constraints is not None and not task.constraints.polyhedral:
            return True, "it takes only linear constraints"
        if task.x0.size > 5000:
            return True, "its linear program is too slow for more than 5000 variables"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def terms(self, x: Any) -> Any:
        """A function that is no sum has one term."""
        self.x = self.task.project(x)  # HiGHS keeps the rows only to its tolerance.
        if getattr(self.task, "n_terms", None):
            return self.task.terms(self.x)  # type: ignore[attr-defined]
        value, g = self.task.subgradient(self.x)
        return [value], g[None]

    def run(self, callback: Any) -> None:
        task, given = self.task, {}
        if (C := task.constraints) is not None:
            rows = LinearConstraint(C.rows, C.row_lower, C.row_upper)
            given = dict(bounds=(C.lower, C.upper), rows=rows)
        method = MultiCut(self.terms, task.x0, box=task.radius / np.sqrt(task.x0.size), **given)
        while callback() and not method.done:
            method.step()

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
