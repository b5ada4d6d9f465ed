import spcore
from spcore.benchmark import MethodSolver, Task


class Solver(MethodSolver):
    """The Kelley-like method: subgame perfect for subgradient calls."""

    name = "KLM"
    origin = "reimplemented"
    parameters = {"memory": [None], "planner": ["native"]}
    handles_constraints = True

    def start(self, task: Task) -> spcore.KLM:
        return spcore.KLM(
            task.x0,
            lipschitz=task.lipschitz,
            radius=task.radius,
            n_iter=task.n_iter,
            memory=self.memory,
            planner=self.planner,
            constraints=task.constraints,
        )
