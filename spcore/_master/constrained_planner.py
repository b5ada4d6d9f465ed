"""The planner on a feasible set in low dimension (docs/constraints.md).

It solves the rule on the cuts and the walls that it holds, looks for walls that the step breaks,
and solves again. A polyhedron offers its own rows, and any other set the wall of a projection.
The weights prove a bound after every round, so the rounds may stop early.
"""

import numpy as np
from numpy.typing import NDArray

from spcore._certify import inequalities as walls
from spcore._certify.cuts import Cuts
from spcore._certify.table import OFFSET
from spcore._core import tolerances
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.coordinates import Frame
from spcore._master.inequality_pool import Rows, WallPool
from spcore._master.joint_coordinates import WalledFrame
from spcore._master.planner import Backend, Plan, Planner
from spcore._master.working_set import SIZE
from spcore._sets import FeasibleSet

_MOST_ROUNDS = 100


class WalledPlanner(Planner):
    __warm__ = "_pool _joint"

    def __init__(
        self,
        cuts: Cuts,
        feasible: FeasibleSet,
        backend: Backend | None = None,
        frame: Frame | None = None,
    ) -> None:
        super().__init__(cuts, backend, frame or Frame(cuts))
        self._feasible, self._rows = feasible, None
        self._walls = 3 * cuts.dim + 10  # At most dim + 1 of them are active.
        if feasible.polyhedral:
            self._rows = Rows(feasible, cuts.x0)
            self._walls = min(self._walls, self._rows.count)
        else:
            self.accuracy = tolerances.PLAN_ON_SET
        self._pool = WallPool(self._walls, cuts.dim)
        self._joint = WalledFrame(self.frame, self._pool)

    def sibling(self, frame: Frame | None = None) -> Planner:
        return WalledPlanner(self.cuts, self._feasible, self.backend, frame or self.frame)

    def solve(
        self,
        rule: rules.Rule,
        offsets: Array | None = None,
        start: Array | None = None,
        from_best: bool = False,
    ) -> Plan:
        cuts = self.cuts
        offsets = cuts.table[OFFSET] if offsets is None else offsets
        centre, u = (cuts.x_best, cuts.x_best - cuts.x0) if from_best else (cuts.x0, None)
        for _ in range(_MOST_ROUNDS):
            heights = np.concatenate([self._pool.heights(u), offsets])
            solved, s, depth = self._pivot(self._joint, rule, heights, start)
            wall = self._pool.combination(self._weights[: self._walls])
            aggregate, start = cuts.aggregate(self.weights, wall), None
            plan = Plan(solved, aggregate, depth, s, self._step, self.frame)
            if self._rows is not None:
                stands = not self._load_rows(self._rows, centre + plan.step)
            else:
                plan, stands = self._project(plan, rule, centre, offsets)
            if stands or not solved:
                break
        return plan

    def follow(self, left: Array, right: Array) -> None:
        self._joint.follow(left, right)
        self._transform(self._joint, left, right)

    def forget_factor(self) -> None:
        super().forget_factor()
        self._joint.forget()

    def _load_rows(self, rows: Rows, x: Array) -> bool:
        """Take in rows that x breaks, and tell whether there were any."""
        broken = rows.violated(x, self._pool.sources)[: self.cuts.dim + 5]
        for slot, row in zip(self._idle_slots() if broken.size else (), broken, strict=False):
            self._pool.put(slot, rows.wall(row), row)
        return broken.size > 0

    def _project(
        self, plan: Plan, rule: rules.Rule, centre: Array, offsets: Array
    ) -> tuple[Plan, bool]:
        """Make the step feasible, take in the wall that this gives, and tell if the plan stands."""
        cuts, n, aggregate = self.cuts, self.cuts.size, plan.aggregate
        y = centre + plan.step
        x = self._feasible.nearest(y)
        step, wall = x - centre, walls.wall_at(self._feasible, cuts.x0, x, y - x)
        if wall is None:
            return plan._replace(projected=step), True
        self._pool.put(self._idle_slots()[0], wall)
        lost = float(np.max(offsets[:n] + cuts.slopes[:n] @ step)) - cuts.level + plan.depth
        share = self.accuracy if rule.kind == rules.BALL else tolerances.STEP_ON_SET
        rounding = aggregate.slack + self.flat * aggregate.scale * float(np.linalg.norm(step))
        return plan._replace(projected=step), lost <= share * abs(plan.depth) + rounding

    def _idle_slots(self) -> NDArray[np.intp]:
        """A cone solver leaves a little weight on every wall, so there the lightest are idle."""
        if self.backend is not None:
            return np.lexsort((self._weights[: self._walls], np.isfinite(self._pool.offsets)))
        busy = self._weights > 0
        busy[self.face.members[: int(self.face.state[SIZE])]] = True
        return self._pool.idle(busy)
