import spcore
from spcore.benchmark import MethodSolver, Task


class Solver(MethodSolver):
    """The subgame perfect proximal point algorithm."""

    name = "SPPPA"
    parameters = {"L_scale": [1], "memory": [None], "planner": ["native"]}

    def start(self, task: Task) -> spcore.SPPPA:
        return spcore.SPPPA(
            task.x0,
            L=self.L_scale * task.L,
            radius=task.radius,
            n_iter=task.n_iter,
            memory=self.memory,
            planner=self.planner,
        )
