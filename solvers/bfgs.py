from spcore.benchmark import ScipySolver, Task, on_request


@on_request
class Solver(ScipySolver):
    """SciPy's BFGS, restarted whenever its line search gives up."""

    name = "BFGS"
    origin = "outside"
    method = "BFGS"
    options = {"gtol": 0.0}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if len(task.x0) > 5000:
            return True, "its dense matrix is too large for more than 5000 variables"
        return False, None
