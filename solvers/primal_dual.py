from itertools import count
from typing import Any

from pyproximal.optimization.primaldual import PrimalDual

from spcore.benchmark import StructureSolver, on_request

STEPS_PER_REPORT = 10


@on_request
class Solver(StructureSolver):
    """pyproximal's Chambolle-Pock method, with both steps equal to 0.99 / |K|."""

    name = "PrimalDual"
    origin = "outside"
    handles_constraints = True

    def run(self, callback: Any) -> None:
        task, steps = self.task, count(1)
        split = task.structure().split(task.x0.size)
        step, niter = 0.99 / split.norm, STEPS_PER_REPORT * (task.n_iter + 1)

        def report(x: Any) -> None:
            if next(steps) % STEPS_PER_REPORT == 0:
                self.report(x)

        PrimalDual(split.f, split.g, split.K, task.x0, step, step, niter=niter, callback=report)
