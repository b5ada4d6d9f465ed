import spcore
from spcore.benchmark import MethodSolver, Task


class Solver(MethodSolver):
    """Bundle steps under KLM's worst-case guarantee. With terms, a model for each term of a sum."""

    name = "GuardedBundle"
    origin = "ours"
    parameters = {"memory": [None], "planner": ["native"], "terms": [False]}
    handles_constraints = True

    @property
    def handles_infeasible(self) -> bool:
        return self.terms

    @property
    def parameter_template(self) -> str:
        """Names `terms` only if it is set, so that the name matches stored results."""
        return "memory={memory},planner={planner}" + ",terms={terms}" * bool(self.terms)

    def start(self, task: Task) -> spcore.GuardedBundle:
        return (spcore.GuardedMinimizer if self.terms else spcore.GuardedBundle)(
            task.x0,
            lipschitz=task.lipschitz,
            radius=task.radius,
            n_iter=task.n_iter,
            memory=self.memory,
            planner=self.planner,
            constraints=task.constraints,
        )
