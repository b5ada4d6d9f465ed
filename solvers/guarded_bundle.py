import spcore
from spcore.benchmark import MethodSolver, Task


class Solver(MethodSolver):
    """Bundle steps under KLM's worst-case guarantee."""

    name = "GuardedBundle"
    origin = "ours"
    parameters = {"memory": [None], "planner": ["native"]}
    handles_constraints = True

    def start(self, task: Task) -> spcore.GuardedBundle:
        return spcore.GuardedBundle(
            task.x0,
            lipschitz=task.lipschitz,
            radius=task.radius,
            n_iter=task.n_iter,
            memory=self.memory,
            planner=self.planner,
            constraints=task.constraints,
        )
