import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """Distance over gradients, a parameter-free subgradient method."""

    name = "DoG"
    origin = "reimplemented"
    handles_constraints = True

    def start(self, task: Task) -> spcore.DoG:
        return spcore.DoG(task.x0, n_iter=task.n_iter, constraints=task.constraints)
