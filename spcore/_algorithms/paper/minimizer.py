"""What `minimize` runs for method="spppa"."""

from spcore._algorithms.paper.spppa import SPPPA
from spcore._run.options import PLANNING


class ProxMinimizer(SPPPA, takes=f"L! {PLANNING} extent"):
    """For a `Problem`, whose R may be unknown, or be the `extent` of its feasible set."""

    _estimates = True
