from typing import Any

import cvxpy as cp

from spcore.benchmark import StructureSolver, on_request

MAX_VARIABLES = 20_000


@on_request
class Solver(StructureSolver):
    """One interior-point solve by cvxpy and Clarabel, modelling time included."""

    name = "CVXPY"
    origin = "outside"
    handles_constraints = True

    def skip(self, task: Any) -> tuple[bool, str | None]:
        if task.has_structure and task.x0.size > MAX_VARIABLES:
            return True, f"a direct solve is limited to {MAX_VARIABLES} variables"
        return super().skip(task)

    def run(self, callback: Any) -> None:
        problem, x = self.task.structure(), cp.Variable(self.task.x0.size)
        program = cp.Problem(cp.Minimize(problem.to_cvxpy(x)))
        data, chain, inverse = program.get_problem_data(cp.CLARABEL, solver_opts={})
        limit = {"time_limit": self.task.time_left}  # What modelling has left of it.
        solution = chain.solve_via_data(program, data, solver_opts=limit)
        program.unpack_results(solution, chain, inverse)
        if x.value is None:
            raise RuntimeError(f"Clarabel reports '{program.status}'")
        self.report(x.value)
