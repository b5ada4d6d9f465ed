import spcore
from spcore.benchmark import MethodSolver, Task


class Solver(MethodSolver):
    """The optimized proximal point algorithm."""

    name = "OPPA"
    parameters = {"L_scale": [1]}

    def start(self, task: Task) -> spcore.OPPA:
        return spcore.OPPA(task.x0, L=self.L_scale * task.L, radius=task.radius, n_iter=task.n_iter)
