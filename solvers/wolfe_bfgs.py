import spcore
from spcore.benchmark import MethodSolver, Task, on_request


@on_request
class Solver(MethodSolver):
    """BFGS with the weak Wolfe line search of Lewis and Overton."""

    name = "WolfeBFGS"
    origin = "reimplemented"
    parameters = {"rescale": [True]}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if task.x0.size > 5000:
            return True, "its dense matrix is too large for more than 5000 variables"
        return super().skip(task)

    def start(self, task: Task) -> spcore.WolfeBFGS:
        return spcore.WolfeBFGS(
            task.x0, radius=task.radius, n_iter=task.n_iter, rescale=self.rescale
        )
