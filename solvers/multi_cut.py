from typing import Any

import numpy as np
from benchopt import BaseSolver
from scipy.optimize import LinearConstraint

import spcore
from spcore._algorithms.rivals.multi_cut import MultiCut
from spcore.benchmark import Task, on_request


@on_request
class Solver(BaseSolver):
    """Cutting planes in a box around the best point, on HiGHS. With terms, a model for each."""

    name = "MultiCut"
    origin = "reimplemented"
    parameters = {"terms": [False, True]}
    handles_constraints = handles_infeasible = True
    test_config = {"terms": False}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if task.constraints is not None and not task.constraints.polyhedral:
            return True, "it takes only linear constraints"
        if self.terms and not task.n_terms:
            return True, "this problem is not a sum"
        if task.x0.size > 5000:
            return True, "its linear program is too slow for more than 5000 variables"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def answers(self, x: Any) -> Any:
        self.x = self.task.project(x)  # HiGHS keeps the rows only to its tolerance.
        if self.terms:
            return self.task.terms(self.x)
        answer: Any = self.task.subgradient(self.x)
        if isinstance(answer, spcore.Infeasible):
            return [np.inf], self.x[None], [(answer.normal, answer.bound)]
        return [answer[0]], answer[1][None]

    def run(self, callback: Any) -> None:
        task, given = self.task, {}
        if (C := task.constraints) is not None:
            rows = LinearConstraint(C.rows, C.row_lower, C.row_upper)
            given = dict(bounds=(C.lower, C.upper), rows=rows)
        method = MultiCut(self.answers, task.x0, box=task.radius / np.sqrt(task.x0.size), **given)
        while callback() and not method.done:
            method.step()

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
