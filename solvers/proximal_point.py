import spcore
from spcore.benchmark import ProxSolver, on_request


@on_request
class Solver(ProxSolver):
    """The plain proximal point method."""

    name = "ProximalPoint"
    origin = "reimplemented"
    parameters = {"L_scale": [1], "schedule": ["constant"]}
    method_class = spcore.ProximalPoint
