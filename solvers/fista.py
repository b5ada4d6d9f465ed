import spcore
from spcore.benchmark import CompositeSolver, on_request


@on_request
class Solver(CompositeSolver):
    """Beck and Teboulle's accelerated proximal gradient method."""

    name = "FISTA"
    origin = "reimplemented"
    method = staticmethod(spcore.fista)
