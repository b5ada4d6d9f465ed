import spcore
from spcore.benchmark import MethodSolver, Task


class Solver(MethodSolver):
    """The proximal bundle method with Kiwiel's adaptive step."""

    name = "ProximalBundle"
    origin = "reimplemented"
    parameters = {"memory": [None]}
    handles_constraints = True

    def start(self, task: Task) -> spcore.ProximalBundle:
        return spcore.ProximalBundle(
            task.x0,
            radius=task.radius,
            n_iter=task.n_iter,
            memory=self.memory,
            constraints=task.constraints,
        )
