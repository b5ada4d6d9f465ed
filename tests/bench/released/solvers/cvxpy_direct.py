from typing import Any

import cvxpy as cp

from spcore.benchmark import StructureSolver, on_request

MAX_VARIABLES = 20_000


class Solver(StructureSolver):
    """One interior-point solve by cvxpy and Clarabel, modelling time included."""

    name = "CVXPY"
    parameters = on_request({})

    def skip(self, task: Any) -> tuple[bool, str | None]:
        if task.has_structure and task.x0.size > MAX_VARIABLES:
            return True, f"a direct solve is limited to {MAX_VARIABLES} variables"
        return super().skip(task)

    def run(self, callback: Any) -> None:
        x = cp.Variable(self.task.x0.size)
        program = cp.Problem(cp.Minimize(self.task.structure().to_cvxpy(x)))
        program.solve(solver=cp.CLARABEL)
        if x.value is None:
            raise RuntimeError(f"Clarabel reports '{program.status}'")
        self.report(x.value)
