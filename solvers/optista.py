import spcore
from spcore.benchmark import CompositeSolver, on_request


@on_request
class Solver(CompositeSolver):
    """The optimal proximal gradient method of Jang, Das Gupta and Ryu."""

    name = "OptISTA"
    origin = "reimplemented"
    method = staticmethod(spcore.optista)
