import spcore
from spcore.benchmark import ProxSolver, on_request


@on_request
class Solver(ProxSolver):
    """Güler's accelerated proximal point method."""

    name = "AcceleratedProximalPoint"
    origin = "reimplemented"
    parameters = {"L_scale": [1], "schedule": ["constant"]}
    method_class = spcore.AcceleratedProximalPoint
