"""Which planner a set of cuts gets."""

from spcore._certify.cuts import Cuts
from spcore._master.ascent import AscentPlanner
from spcore._master.constrained_planner import ConstrainedPlanner
from spcore._master.metric import DENSE
from spcore._master.planner import Backend, Planner


def planner_for(cuts: Cuts, backend: Backend | None = None) -> Planner:
    """A planner that keeps to the cuts' feasible set, if they have one."""
    if cuts.feasible is None:
        return Planner(cuts, backend)
    return (ConstrainedPlanner if cuts.dim <= DENSE else AscentPlanner)(
        cuts, cuts.feasible, backend
    )
