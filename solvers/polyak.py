import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """Polyak's step toward an estimated target."""

    name = "Polyak"
    origin = "reimplemented"
    handles_constraints = True

    def start(self, task: Task) -> spcore.Polyak:
        return spcore.Polyak(
            task.x0, radius=task.radius, n_iter=task.n_iter, constraints=task.constraints
        )
