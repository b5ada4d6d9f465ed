import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """Kelley's cutting planes, in the ball of radius R."""

    name = "Kelley"
    origin = "reimplemented"
    handles_constraints = True

    def start(self, task: Task) -> spcore.Kelley:
        return spcore.Kelley(
            task.x0, radius=task.radius, n_iter=task.n_iter, constraints=task.constraints
        )
