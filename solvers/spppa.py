import spcore
from spcore.benchmark import ProxSolver


class Solver(ProxSolver):
    """The subgame perfect proximal point algorithm."""

    name = "SPPPA"
    origin = "reimplemented"
    parameters = {"L_scale": [1], "schedule": ["constant"], "memory": [None], "planner": ["native"]}
    method_class = spcore.SPPPA
