"""The planner on a feasible set (docs/constraints.md).

It solves the rule on the cuts and the walls that it holds, looks for a wall that the step breaks,
and solves again. A polyhedron in low dimension offers its own rows. Any other set offers the wall
of a projection. The weights prove a bound after every round, so the rounds may stop early.
"""

import math

import numpy as np

from spcore import _tolerances as tolerances
from spcore._planning import rules, walls
from spcore._planning.cuts import Cuts
from spcore._planning.face import SIZE
from spcore._planning.frames import Frame, Gram
from spcore._planning.planner import Backend, Plan, Planner
from spcore._planning.table import OFFSET
from spcore._planning.wall_pool import Rows, WallPool
from spcore._planning.walled_frames import WalledFrame, WalledGram
from spcore._planning.walls import Wall
from spcore._sets import FeasibleSet
from spcore._types import Array

_LOW_DIMENSION = 400  # Up to here, a wall for every variable is affordable.
_SMALL = 2**17  # With no more numbers in the cuts than this, a round costs next to nothing.
_MOST_ROUNDS, _MOST_LARGE_ROUNDS = 200, 20
_POOL_NUMBERS, _LEAST_SLOTS, _MOST_SLOTS = 2**18, 4, 40
_FURTHEST = 1e3  # A point is projected from at most this many times its size away.


class ConstrainedPlanner(Planner):
    __warm__ = "_pool _joint"

    def __init__(
        self,
        cuts: Cuts,
        feasible: FeasibleSet,
        backend: Backend | None = None,
        frame: Frame | None = None,
    ) -> None:
        super().__init__(cuts, backend, frame)
        self._feasible, dim = feasible, cuts.dim
        low = dim <= _LOW_DIMENSION
        self._rows = Rows(feasible, cuts.x0) if low and feasible.polyhedral else None
        if self._rows is not None:
            self._walls = min(self._rows.count, 3 * dim + 10)
        elif low:
            self._walls = 2 * dim + 10
        else:
            self._walls = min(max(_POOL_NUMBERS // dim, _LEAST_SLOTS), _MOST_SLOTS)
        self._pool = WallPool(self._walls, dim)
        self._joint = (
            WalledGram(self.frame, self._pool)
            if isinstance(self.frame, Gram)
            else WalledFrame(self.frame, self._pool)
        )
        self._small = low or cuts.limit * dim <= _SMALL
        if self._rows is None:
            self.accuracy = tolerances.PLAN_ON_SET if self._small else tolerances.LARGE_PLAN_ON_SET

    def sibling(self, frame: Frame | None = None) -> Planner:
        return ConstrainedPlanner(self.cuts, self._feasible, self.backend, frame or self.frame)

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
        for _ in range(_MOST_ROUNDS if self._small else _MOST_LARGE_ROUNDS):
            heights = np.concatenate([self._pool.heights(u), offsets])
            solved, s, depth = self._pivot(self._joint, rule, heights, start)
            wall = self._pool.combination(self._weights[: self._walls])
            plan = Plan(
                solved, cuts.aggregate(self.weights, wall), depth, s, self._step, self.frame
            )
            if self._rows is not None:
                done = not self._load_rows(self._rows, centre + plan.step)
            else:
                plan, done = self._project(plan, rule, centre, offsets)
            if done or not solved:
                break
            start = None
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
        """Make the step feasible, take in the walls that this gives, and tell if the plan stands."""
        cuts, n, wall = self.cuts, self.cuts.size, plan.aggregate.wall
        y, length = centre + (step := plan.step), math.sqrt(step @ step)
        size = length + float(np.linalg.norm(centre))
        accuracy = self.accuracy if rule.kind == rules.BALL else tolerances.STEP_ON_SET
        allowed = accuracy * abs(plan.depth) + plan.aggregate.slack
        allowed += self.flat * plan.aggregate.scale * length
        least = math.inf
        import os
        mode=os.environ.get("MODE","")
        for pushed in {"a":(True,False),"b":(False,True),"c":(False,),"d":(True,)}[mode[0]] if wall else (False,):
            start = y + self._push(wall, plan.s, size if mode[1]=="s" else length/1e3*float(mode[1:])) if pushed else y
            step, found = walls.project(self._feasible, cuts.x0, start)
            step -= centre
            if found is None:
                if pushed: continue
                return plan._replace(projected=step), True
            self._take(found)
            rise = float(np.max(offsets[:n] + cuts.slopes[:n] @ step)) - cuts.level + plan.depth
            if rise <= allowed and math.sqrt(step @ step) <= (1 + accuracy) * length + tolerances.PROJECTED * size:
                return plan._replace(projected=step), True
            if rise < least:
                least, best = rise, step
        return plan._replace(projected=best), False

    def _push(self, wall: Wall, s: float, size: float) -> Array:
        """Undo what the walls did to the step. Projecting from there gives the best wall for the
        cuts' weights if the metric is Euclidean, and a wall that the step breaks in any case.
        """
        normal, frame = wall.normal, self.frame
        if walls.is_box(self._feasible) and isinstance(frame, Gram):
            push = frame.squeezed(normal)
        else:
            push = normal * (np.sum(frame.of(normal) ** 2) / (normal @ normal or 1.0))
        return push * min(s, _FURTHEST * size / (math.sqrt(push @ push) or 1.0))

    def _take(self, wall: Wall) -> None:
        """If no slot is idle, the walls first give way to their combination."""
        pool, weights = self._pool, self._weights[: self._walls]
        if not self._idle_slots().size:
            merged, weights[:] = pool.combination(weights), 0.0
            self.face.state[SIZE] = 0
            if merged is not None:
                weights[0] = pool.put(0, merged)
        pool.put(self._idle_slots()[0], wall)

    def _idle_slots(self) -> Array:
        busy = self._weights > 0
        busy[self.face.members[: int(self.face.state[SIZE])]] = True
        return self._pool.idle(busy)


def planner_for(cuts: Cuts, backend: Backend | None = None) -> Planner:
    """A planner that keeps to the cuts' feasible set, if they have one."""
    if cuts.feasible is None:
        return Planner(cuts, backend)
    return ConstrainedPlanner(cuts, cuts.feasible, backend)
