import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """Shor's r-algorithm with an adaptive step."""

    name = "RAlgorithm"
    origin = "reimplemented"
    parameters = {"dilation": [3], "shrink": [0.95]}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if task.x0.size > 5000:
            return True, "its dense matrix is too large for more than 5000 variables"
        return super().skip(task)

    def start(self, task: Task) -> spcore.RAlgorithm:
        return spcore.RAlgorithm(
            task.x0,
            radius=task.radius,
            n_iter=task.n_iter,
            dilation=self.dilation,
            shrink=self.shrink,
        )
