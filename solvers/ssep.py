import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """Drori and Taylor's minimax optimal subgradient method."""

    name = "SSEP"
    origin = "reimplemented"

    def start(self, task: Task) -> spcore.SSEP:
        return spcore.SSEP(
            task.x0, lipschitz=task.lipschitz, radius=task.radius, n_iter=task.n_iter
        )
