from itertools import count
from typing import Any

from pyproximal.optimization.primal import ProximalGradient

import spcore
from spcore.benchmark import CompositeSolver, on_request

STEPS_PER_REPORT = 10


class Parts(spcore.Composite):
    """It serves as both of pyproximal's operators. That uses the value of h only in its log."""

    __call__, grad = spcore.Composite.value, spcore.Composite.gradient


@on_request
class Solver(CompositeSolver):
    """pyproximal's proximal gradient method, with FISTA's acceleration and the step 1 / L."""

    name = "ProximalGradient"
    origin = "outside"

    def run(self, callback: Any) -> None:
        task, steps = self.task, count(1)
        parts, niter = Parts(task.structure()), STEPS_PER_REPORT * (task.n_iter + 1)

        def report(x: Any) -> None:
            if next(steps) % STEPS_PER_REPORT == 0:
                self.report(x)

        options = dict(tau=1 / parts.L, acceleration="fista", niter=niter, callback=report)
        ProximalGradient(parts, parts, task.x0, **options)
