"""One solver's run on one instance, as the objective sees it."""

from typing import Any

import numpy as np

from spcore._bench.meter import Meter
from spcore._bench.rows import result_rows
from spcore._bench.setting import Setting
from spcore._bench.task import Task
from spcore._core import checks


class Trial:
    """A fresh task for the solver, and the meter behind it."""

    def __init__(self, setting: Setting, prox_steps: int | None) -> None:
        steps = None if prox_steps is None else checks.integer("prox_steps", prox_steps, 1)
        self.setting, self.meter = setting, Meter(setting, steps)
        self.task = Task(setting, self.meter)
        self.rehearsed = False  # whether a warm-up has used this trial up

    def rows(self, x: Any, guarantee: Any) -> list[dict[str, Any]]:
        """The rows of a run that returned x.

        A returned point counts if it was queried, or if a subgradient call is left to pay for it.
        """
        meter = self.meter
        point = meter.checked(x, "get_result()")
        if not (meter.records and any(np.array_equal(point, p) for p in (meter.best, meter.last))):
            if meter.kind == "structure":
                meter.report(point)
            elif meter.kind != "prox" and meter.calls < meter.budget:
                meter.handles_infeasible = True  # The solver is not handed this answer.
                meter.subgradient(point)
            meter.clock.pause()
        meter.hear(meter.promise if guarantee is None else guarantee)
        return result_rows(self.setting, meter, cut_short=meter.clock.left <= 0)
