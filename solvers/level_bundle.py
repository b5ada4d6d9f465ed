import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """The level bundle method."""

    name = "LevelBundle"
    origin = "reimplemented"
    handles_constraints = True

    def start(self, task: Task) -> spcore.LevelBundle:
        return spcore.LevelBundle(
            task.x0, radius=task.radius, n_iter=task.n_iter, constraints=task.constraints
        )
