from itertools import islice
from typing import Any

import spcore
from spcore.benchmark import StructureSolver, Task, on_request

STEPS_PER_REPORT = 10


@on_request
class Solver(StructureSolver):
    """Beck and Teboulle's accelerated proximal gradient method."""

    name = "FISTA"
    handles_constraints = True
    test_config = {"dataset": {"name": "Simulated", "loss": "lasso"}}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        try:
            if task.has_structure:
                spcore.Composite(task.structure())
        except ValueError as reason:
            return True, str(reason)
        return super().skip(task)

    def run(self, callback: Any) -> None:
        task, steps = self.task, STEPS_PER_REPORT * (self.task.n_iter + 1)
        iterates = spcore.fista(spcore.Composite(task.structure()), task.x0, steps)
        for x in islice(iterates, STEPS_PER_REPORT - 1, None, STEPS_PER_REPORT):
            self.report(x)
