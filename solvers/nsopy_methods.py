from typing import Any

from benchopt import BaseSolver
from nsopy.methods import quasi_monotone, universal

from spcore.benchmark import Task, on_request


@on_request
class Solver(BaseSolver):
    """nsopy's universal gradient methods (UPGM, UDGM, UFGM) and triple averaging (TA)."""

    name = "nsopy"
    origin = "outside"
    requirements = ["pip::nsopy==1.52"]
    parameters = {"method": ["TA", "UPGM"], "epsilon": [1e-2]}
    handles_constraints = True

    def set_objective(self, task: Task) -> None:
        self.task, self.x = task, task.x0

    def oracle(self, z: Any) -> Any:
        """nsopy maximises from 0, with first steps of about 1. So x = x0 + R z, and f is scaled."""
        task = self.task
        self.x = task.project(task.x0 + task.radius * z)
        value, g = task.subgradient(self.x)
        return None, -value / (task.steepness * task.radius), -g / task.steepness

    def project(self, z: Any) -> Any:
        task = self.task
        return (task.project(task.x0 + task.radius * z) - task.x0) / task.radius

    def run(self, callback: Any) -> None:
        given = self.oracle, self.project, self.task.x0.size
        if self.method == "TA":
            method = quasi_monotone.SGMTripleAveraging(*given, variant=2, sense="max")
        elif self.method in ("UPGM", "UDGM", "UFGM"):
            # In version 1.52 these maximise with the default sense="min", against its meaning.
            method = getattr(universal, f"Universal{self.method[1:]}")(*given, self.epsilon)
        else:
            raise ValueError(f"method must be UPGM, UDGM, UFGM or TA, not {self.method!r}")
        while callback():
            method.dual_step()

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
