import contextlib
import io
import warnings
from typing import Any
from unittest import mock

import cvxpy as cp
import numpy as np
import osbdo
from benchopt import BaseSolver

from spcore.benchmark import Task, on_request


class Agent(osbdo.Agent):
    """All of f, in a box around the ball. OSBDO starts at its middle, and scales by its sides."""

    def _construct_params(self) -> None:
        self.task = self.params["task"]
        self.start = self.task.subgradient(self.task.x0)
        self.known = [self.start]

    def query(self, *, v: Any, solver: str) -> Any:
        x = self.task.project(v)  # Clarabel keeps the constraints only to its tolerance.
        value, g = self.known.pop() if self.known else self.task.subgradient(x)
        return osbdo.Point(x=v, q=g, f=value)

    def get_init_minorant(self) -> Any:
        return self.start[0] + self.start[1] @ (self.x - self.task.x0)


@on_request
class Solver(BaseSolver):
    """The bundle method of Parshakova, Zhang and Boyd, with one agent and all its cuts."""

    name = "OSBDO"
    origin = "outside"
    requirements = ["pip::osbdo==0.0.6"]
    handles_constraints = True

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if task.constraints is not None and not task.constraints.polyhedral:
            return True, "this plugin passes on only linear constraints"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task = task

    def run(self, callback: Any) -> None:
        task, domain = self.task, []
        box = dict(lower_bound=task.x0 - task.radius, upper_bound=task.x0 + task.radius)
        agent = Agent(dict(task=task, dimension=task.x0.size, **box))
        if (C := task.constraints) is not None:
            sides = [(agent.x, C.lower, C.upper)]
            sides += [(C.rows @ agent.x, C.row_lower, C.row_upper)] if C.rows.shape[0] else []
            for w, lower, upper in sides:
                limited = [(w, lower), (-w, -upper)]
                domain += [a[k] >= b[k] for a, b in limited if (k := b > -np.inf).any()]
        coupling = osbdo.Coupling(agents=[agent], function=cp.Constant(0), domain=domain)
        problem, n = osbdo.Problem(agents=[agent], g=coupling), task.n_iter
        # It prints each iteration, and calls np.product, which NumPy 2 has renamed.
        renamed = mock.patch.object(np, "product", np.prod, create=True)
        quiet = warnings.catch_warnings(action="ignore")
        with renamed, quiet, contextlib.redirect_stdout(io.StringIO()):
            problem.solve(memory=n + 1, rel_gap=1e-15, abs_gap=0, max_iter=n, solver=cp.CLARABEL)

    def get_result(self) -> dict[str, Any]:
        return {"x": self.task.x0}  # The score is the best point that the oracle saw.
