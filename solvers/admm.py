from itertools import count
from typing import Any

from pyproximal.optimization.primal import ADMM

from spcore.benchmark import StructureSolver, on_request

STEPS_PER_REPORT = 10


@on_request
class Solver(StructureSolver):
    """pyproximal's ADMM on the graph form of the problem, with the penalty 1."""

    name = "ADMM"
    origin = "outside"
    handles_constraints = True

    def run(self, callback: Any) -> None:
        task, steps = self.task, count(1)
        split = task.structure().split(task.x0.size)
        niter = STEPS_PER_REPORT * (task.n_iter + 1)

        def report(v: Any) -> None:
            if next(steps) % STEPS_PER_REPORT == 0:
                self.report(v[: task.x0.size])

        ADMM(split.pair, split.graph, split.lift(task.x0), tau=1.0, niter=niter, callback=report)
