"""The base class that turns an ask/tell method into a benchopt solver."""

from collections.abc import Callable
from typing import Any

from benchopt import BaseSolver

from spcore._bench.bookkeeping import timed_step
from spcore._bench.task import Task
from spcore._master.planner import backend_named
from spcore._run.base import Method
from spcore._run.oracles import ProxMethod
from spcore._run.status import Status


class MethodSolver(BaseSolver):
    """Runs the ask/tell object that `start` returns, and shows its guarantee as a gap.

    Attributes
    ----------
    handles_constraints : bool
        Set it if `start` hands ``task.constraints`` to the method, or the method calls the prox.
    terms : bool, optional
        Set it to hand the method ``task.terms``, as `spcore.Minimizer` takes.
    """

    handles_constraints = False

    def start(self, task: Task) -> Method:
        """Build the method. This is on the solver's clock.

        Parameters
        ----------
        task : Task
            It gives the start, the budget and the constants.

        Returns
        -------
        object
            One of spcore's ask/tell objects, such as `spcore.KLM`.
        """
        raise NotImplementedError

    def skip(self, task: Task) -> tuple[bool, str | None]:
        """Decline every problem if the planner is MOSEK and cannot run."""
        if self._chosen().get("planner") == "mosek":
            try:
                backend_named("mosek")
            except ValueError as error:
                return True, str(error)
        return False, None

    def set_objective(self, task: Task) -> None:
        self.task = task

    def run(self, callback: Callable[[], bool]) -> None:
        method = self.method = self.start(self.task)
        oracle: Callable[..., Any] = self.task.subgradient_with_eps
        if getattr(self, "terms", False):
            oracle = self.task.terms
        if isinstance(method, ProxMethod):
            method.expect_slope(self.task.steepness)
            oracle = self.task.prox
        step = timed_step(method, oracle, self.task._meter.clock)  # noqa: SLF001
        while callback() and not method.done:
            step()
        if method.status == Status.INCONSISTENT:
            raise ValueError(f"Solver {self} cannot trust this dataset. {method.result().message}")

    def get_result(self) -> dict[str, Any]:
        method = self.method
        scale = self.task.radius**2 / 2 if isinstance(method, ProxMethod) else 1.0
        return {
            "x": method.x,
            "guarantee": scale * method.guarantee,
            "fallbacks": method.fallbacks,
        }

    def _chosen(self) -> dict[str, Any]:
        """This instance's parameters. A key of `parameters` may couple names, as in "a, b"."""
        names = sorted(name.strip() for key in self.parameters for name in key.split(","))
        return {name: getattr(self, name) for name in names}
