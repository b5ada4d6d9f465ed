"""The sequences of L that every prox solver is offered."""

from typing import Any

import numpy as np

import spcore
from spcore._bench.method_solver import MethodSolver
from spcore._bench.task import Task
from spcore._core import checks
from spcore._core.types import Array

# The last L over the first. The geometric schedule spans the two constant ones of configs/full.yml.
_FALLS = {"constant": 1.0, "geometric": 0.01}
_OWN_PARAMETERS = ("L_scale", "schedule")
_UNNAMED = ("schedule", "constant")


def prox_schedule(task: Task, schedule: str = "constant", L_scale: float = 1.0) -> Array:
    """The L of each call under one of the benchmark's schedules.

    A solver that uses them is ranked with the shipped solvers of that schedule.

    Parameters
    ----------
    task : Task
        It gives the default L and the budget.
    schedule : {"constant", "geometric"}
        Whether L stays, or falls by a factor of 100 over the budget.
    L_scale : float
        The first L, as a multiple of ``task.L``.

    Returns
    -------
    ndarray
        ``task.n_iter + 1`` values.
    """
    fall = _FALLS[checks.one_of("schedule", schedule, _FALLS)]
    return checks.positive("L_scale", L_scale) * task.L * np.geomspace(1, fall, task.n_iter + 1)


class ProxSolver(MethodSolver):
    """Runs a prox method under the schedule "constant", "geometric" or "restart".

    A subclass has the parameters `L_scale` and `schedule`. Its others go to the method.

    Attributes
    ----------
    method_class : type
        An ask/tell class that takes `x0`, `L`, `n_iter` and `radius`, such as `spcore.OPPA`.
    """

    method_class: type[Any]
    handles_constraints = True  # The prox does.

    @property
    def parameter_template(self) -> str:
        """Leaves the constant schedule out of the name, so that it matches stored results."""
        shown = (key for key, value in self._chosen().items() if (key, value) != _UNNAMED)
        return ",".join(f"{key}={{{key}}}" for key in shown)

    def start(self, task: Task) -> Any:
        options = {k: value for k, value in self._chosen().items() if k not in _OWN_PARAMETERS}
        options |= {"n_iter": task.n_iter, "radius": task.radius}
        if checks.one_of("schedule", self.schedule, [*_FALLS, "restart"]) == "restart":
            first = prox_schedule(task, "constant", self.L_scale)[0]
            return spcore.Restarted(self.method_class, task.x0, L=first, **options)
        L = prox_schedule(task, self.schedule, self.L_scale)
        return self.method_class(task.x0, L=L, **options)
