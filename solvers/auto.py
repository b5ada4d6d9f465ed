from typing import Any

import spcore
from spcore.benchmark import StructureSolver, on_request


@on_request
class Solver(StructureSolver):
    """`minimize(method="auto")`, which picks its route from the structure, and its own steps."""

    name = "Auto"
    origin = "ours"
    handles_constraints = True

    def run(self, callback: Any) -> None:
        task = self.task
        options = dict(n_iter=task.n_iter, callback=lambda state: self.report(state.x))
        spcore.minimize(task.structure(), task.x0, method="auto", **options)
