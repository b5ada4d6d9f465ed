import spcore
from spcore.benchmark import MethodSolver, Task, on_request


class Solver(MethodSolver):
    """The plain proximal point method."""

    name = "ProximalPoint"
    parameters = on_request({"L_scale": [1]})

    def start(self, task: Task) -> spcore.ProximalPoint:
        return spcore.ProximalPoint(
            task.x0, L=self.L_scale * task.L, radius=task.radius, n_iter=task.n_iter
        )
