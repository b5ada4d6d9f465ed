"""The benchmark's problems, described in docs/suite.md.

Each function returns what a dataset's `get_data` does: a dict of `problem`, `x0`, `formula` and
`size`, with `x_star` where a minimiser is known exactly and `note` where there is more to say.
Bad input raises a `ValueError`, which `benchopt run` shows as one line.
"""

from spcore.suite._adversary import adversary
from spcore.suite._authors import grimmer_wang
from spcore.suite._classic import classic
from spcore.suite._condition import conditioned, with_condition
from spcore.suite._constrained import (
    constrained,
    generalised_assignment,
    matrix_game,
    monotone_fit,
    portfolio,
)
from spcore.suite._facility_location import facility_location
from spcore.suite._held_karp import held_karp
from spcore.suite._lagrangian import assignment, lagrangian
from spcore.suite._learning import LearningData, linear_model
from spcore.suite._max_cut import max_cut
from spcore.suite._multicommodity import multicommodity, network_flow
from spcore.suite._set_cover import set_cover
from spcore.suite._signals import signal
from spcore.suite._standard import standard
from spcore.suite._tables import breast_cancer, diabetes, from_file, simulated
from spcore.suite._two_stage import capacity_planning, two_stage

__all__ = [
    "LearningData",
    "adversary",
    "assignment",
    "breast_cancer",
    "capacity_planning",
    "classic",
    "conditioned",
    "constrained",
    "diabetes",
    "facility_location",
    "from_file",
    "generalised_assignment",
    "grimmer_wang",
    "held_karp",
    "lagrangian",
    "linear_model",
    "matrix_game",
    "max_cut",
    "monotone_fit",
    "multicommodity",
    "network_flow",
    "portfolio",
    "set_cover",
    "signal",
    "simulated",
    "standard",
    "two_stage",
    "with_condition",
]
