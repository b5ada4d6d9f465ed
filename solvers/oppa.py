import spcore
from spcore.benchmark import ProxSolver


class Solver(ProxSolver):
    """The optimized proximal point algorithm."""

    name = "OPPA"
    origin = "reimplemented"
    parameters = {"L_scale": [1], "schedule": ["constant"]}
    method_class = spcore.OPPA
