"""The planner on a feasible set in low dimension (docs/constraints.md).

It solves the rule on the cuts and the inequalities that it holds, looks for others that the step
breaks, and solves again. A polyhedron offers its own rows, and any other set the inequality of a
projection. The weights prove a bound after every round, so the rounds may stop early.
"""

import numpy as np
from numpy.typing import NDArray

from spcore._certify.cuts import Cuts
from spcore._certify.table import OFFSET
from spcore._core import tolerances
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.coordinates import Coordinates
from spcore._master.inequality_pool import HalfSpaces, InequalityPool
from spcore._master.interface import Plan
from spcore._master.joint_coordinates import JointCoordinates
from spcore._master.planner import Backend, Planner
from spcore._master.working_set import SIZE
from spcore._sets import FeasibleSet

_MOST_ROUNDS, _WORK = 100, 3000  # With few variables, rounds are cheap and reach full accuracy.


class ConstrainedPlanner(Planner):
    __optional__ = "_pool _joint"

    def __init__(
        self,
        cuts: Cuts,
        feasible: FeasibleSet,
        backend: Backend | None = None,
        coordinates: Coordinates | None = None,
    ) -> None:
        super().__init__(cuts, backend, coordinates or Coordinates(cuts))
        assert cuts.inequalities is not None
        self._feasible, self._source, self._rows = feasible, cuts.inequalities, None
        self._first_cut = 3 * cuts.dim + 10  # At most dim + 1 of them are active.
        if feasible.polyhedral:
            self._rows = HalfSpaces(self._source)
            self._first_cut = min(self._first_cut, self._rows.count)
        else:
            self.accuracy = tolerances.PLAN_ON_SET
        self._pool = InequalityPool(self._first_cut, self._source)
        self._joint = JointCoordinates(self.coordinates, self._pool)

    def sibling(self, coordinates: Coordinates | None = None) -> Planner:
        return ConstrainedPlanner(
            self.cuts, self._feasible, self.backend, coordinates or self.coordinates
        )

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
        for _ in range(max(_MOST_ROUNDS, _WORK // cuts.dim)):
            heights = np.concatenate([self._pool.heights(u), offsets])
            solved, s, depth = self._pivot(self._joint, rule, heights, start)
            inequality = self._pool.combination(self._weights[: self._first_cut])
            aggregate, start = cuts.aggregate(self.weights, inequality), None
            plan = Plan(solved, aggregate, depth, s, self._step, self.coordinates)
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

    def _load_rows(self, rows: HalfSpaces, x: Array) -> bool:
        """Take in rows that x breaks, and tell whether there were any."""
        broken = rows.violated(x, self._pool.rows)[: self.cuts.dim + 5]
        for slot, row in zip(self._idle_slots() if broken.size else (), broken, strict=False):
            self._pool.put(slot, rows.inequality(row), row)
        return broken.size > 0

    def _project(
        self, plan: Plan, rule: rules.Rule, centre: Array, offsets: Array
    ) -> tuple[Plan, bool]:
        """Make the step feasible, take in the inequality of that, and tell if the plan stands."""
        cuts, n, aggregate = self.cuts, self.cuts.size, plan.aggregate
        y = centre + plan.step
        x = self._feasible.nearest(y)
        step, inequality = x - centre, self._source.at(x, y - x)
        if inequality is None:
            return plan._replace(projected=step), True
        self._pool.put(self._idle_slots()[0], inequality)
        lost = float(np.max(offsets[:n] + cuts.slopes[:n] @ step)) - cuts.level + plan.depth
        share = self.accuracy if rule.kind == rules.BALL else tolerances.STEP_ON_SET
        rounding = aggregate.value_error + self.flat * aggregate.scale * float(np.linalg.norm(step))
        return plan._replace(projected=step), lost <= share * abs(plan.depth) + rounding

    def _idle_slots(self) -> NDArray[np.intp]:
        """A cone solver leaves a little weight on every slot, so there the lightest are idle."""
        if self.backend is not None:
            return np.lexsort((self._weights[: self._first_cut], np.isfinite(self._pool.offsets)))
        busy = self._weights > 0
        busy[self.working.members[: int(self.working.state[SIZE])]] = True
        return self._pool.idle(busy)
