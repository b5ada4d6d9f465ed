"""The benchmark's problems, described in docs/suite.md.

Each function returns what a dataset's `get_data` does: a dict of `problem`, `x0`, `formula` and
`size`, with `x_star` where a minimiser is known exactly and `note` where there is more to say.
Bad input raises a `ValueError`, which `benchopt run` shows as one line.
"""

from spcore.suite._adversary import adversary
from spcore.suite._classic import classic
from spcore.suite._condition import conditioned, with_condition
from spcore.suite._constrained import constrained
from spcore.suite._lagrangian import lagrangian
from spcore.suite._signals import signal
from spcore.suite._tables import breast_cancer, diabetes, from_file, simulated

__all__ = [
    "adversary",
    "breast_cancer",
    "classic",
    "conditioned",
    "constrained",
    "diabetes",
    "from_file",
    "lagrangian",
    "signal",
    "simulated",
    "with_condition",
]
