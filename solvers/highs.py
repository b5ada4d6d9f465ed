from typing import Any

import cvxpy as cp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

from spcore.benchmark import StructureSolver, Task, on_request


class WithoutBounds(HIGHS):
    """cvxpy 1.9 infers wrong bounds for its own variables, as on a quantile regression."""

    BOUNDED_VARIABLES = False

    def name(self) -> str:
        return "HIGHS_WITHOUT_BOUNDS"


def program_of(task: Task) -> tuple[Any, Any]:
    x = cp.Variable(task.x0.size)
    return x, cp.Problem(cp.Minimize(task.structure().to_cvxpy(x)))


@on_request
class Solver(StructureSolver):
    """One solve by HiGHS of a problem that is a linear program, cvxpy's modelling included."""

    name = "HiGHS"
    origin = "outside"
    parameters = {"method": ["choose"]}
    handles_constraints = True

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if task.has_structure and not is_linear(program_of(task)[1].objective.expr):
            return True, "it is not a linear program"
        return super().skip(task)

    def run(self, callback: Any) -> None:
        x, program = program_of(self.task)
        options = dict(solver=self.method, time_limit=self.task.time_left)
        program.solve(solver=WithoutBounds(), highs_options=options)
        if x.value is None:
            raise RuntimeError(f"HiGHS reports '{program.status}'")
        self.report(x.value)


def is_linear(f: Any) -> bool:
    """Whether f is piecewise linear. cvxpy does not look into the constraints of an indicator."""
    if isinstance(f, cp.transforms.indicator):
        return all(is_linear(side) for constraint in f.args for side in constraint.args)
    return all(map(is_linear, f.args)) if isinstance(f, AffAtom) else f.is_pwl()
