import spcore
from spcore.benchmark import MethodSolver, Task


class Solver(MethodSolver):
    """The classical subgradient method, with a constant or diminishing step."""

    name = "Subgradient"
    origin = "reimplemented"
    parameters = {"step": ["constant"]}
    handles_constraints = True

    def start(self, task: Task) -> spcore.Subgradient:
        return spcore.Subgradient(
            task.x0,
            lipschitz=task.lipschitz,
            radius=task.radius,
            n_iter=task.n_iter,
            step=self.step,
            constraints=task.constraints,
        )
