from typing import Any

from benchopt import BaseSolver

from spcore._algorithms.rivals.volume import volume
from spcore.benchmark import Task, on_request


@on_request
class Solver(BaseSolver):
    """The volume algorithm of Barahona and Anbil."""

    name = "Volume"
    origin = "reimplemented"
    parameters = {"patience": [5]}
    handles_constraints = True

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if (box := task.constraints) is not None and (box.rows.shape[0] or not box.polyhedral):
            return True, "it takes bounds, and no other constraints"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def run(self, callback: Any) -> None:
        task, box = self.task, self.task.constraints
        bounds = (-float("inf"), float("inf")) if box is None else (box.lower, box.upper)
        steps = volume(task.subgradient, task.x0, task.radius, bounds, self.patience)
        while callback() and (best := next(steps, None)):
            self.x = best[0]

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
