"""Which planner a set of cuts gets."""

from spcore._planning.ascent import AscentPlanner
from spcore._planning.cuts import Cuts
from spcore._planning.metric import DENSE
from spcore._planning.planner import Backend, Planner
from spcore._planning.walled_planner import WalledPlanner


def planner_for(cuts: Cuts, backend: Backend | None = None) -> Planner:
    """A planner that keeps to the cuts' feasible set, if they have one."""
    if cuts.feasible is None:
        return Planner(cuts, backend)
    return (WalledPlanner if cuts.dim <= DENSE else AscentPlanner)(cuts, cuts.feasible, backend)
