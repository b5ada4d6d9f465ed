import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """SPPPA with restarts and an adaptive L. It is outside the paper's guarantee."""

    name = "RestartedSPPPA"
    origin = "ours"
    parameters = {"L_scale": [1]}
    handles_constraints = True

    def start(self, task: Task) -> spcore.RestartedSPPPA:
        return spcore.RestartedSPPPA(
            task.x0, L=self.L_scale * task.L, radius=task.radius, n_iter=task.n_iter
        )
