"""The master problem on the cuts of each term (docs/sums.md).

A step is proximal, and Clarabel finds it. With many variables and sparse slopes it is the least
point of the model in a box instead, since HiGHS then needs only a few pivots from the last basis.
"""

import copy
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from spcore._certify.aggregate import Aggregate
from spcore._certify.inequalities import Inequality
from spcore._certify.term_cuts import TermCuts
from spcore._core.saving import Saved
from spcore._core.tolerances import FLAT_CONIC, LARGE_PLAN_ON_SET, STATED, STEP_ON_SET
from spcore._core.types import Array
from spcore._master.coordinates import Coordinates
from spcore._master.interface import Master, Plan
from spcore._master.metric import DENSE, Metric
from spcore._master.programs import Program, Simplex, Solution, proximal
from spcore._master.rules import STEP, Rule
from spcore._sets import FeasibleSet

_SPARSE = 0.1  # the most nonzero entries that count as sparse, as a share
_MOST_INEQUALITIES = 30  # of a curved set, in one round
_FLAT = 10 * FLAT_CONIC
_PRICE_OF_MARGIN = 0.5  # the share of its predicted decrease that a step may give up for it


class Found(NamedTuple):
    step: Array  # to a point of the feasible set
    model: float  # its value there
    planned: float  # and before the projection
    weights: Array
    inequality: Inequality | None
    more: Any = None  # what a subclass found


class TermMaster(Saved):
    """The `Master` of a `TermCuts`. The master of the `total`'s cuts may know a better bound.

    Feasibility cuts close in on a curved domain from outside, so steps that only touch them would
    never be feasible. Steps therefore keep a `margin` from them.
    """

    __optional__ = "margin _simplex total"

    def __init__(
        self, cuts: TermCuts, total: Master | None, coordinates: Coordinates | None = None
    ) -> None:
        self.cuts, self.total = cuts, total
        self.coordinates = coordinates or Coordinates(cuts.total)
        self.margin, self._simplex = 0.0, Simplex()
        self._pool: list[Inequality] = []  # of a curved set, found in the round `_pooled`
        self._pooled = -1
        self._steps = self  # the sibling that plans the steps

    def sibling(self, coordinates: Coordinates | None = None) -> "TermMaster":
        self._steps = TermMaster(self.cuts, None, coordinates or self.coordinates)
        return self._steps

    def follow(self, left: Array, right: Array) -> None:
        """Each step is solved afresh."""

    def forget_factor(self) -> None:
        """Each step is solved afresh."""

    def step(self, rule: Rule) -> Plan:
        cuts, last = self.cuts, self._last()
        B = self.coordinates.B if isinstance(self.coordinates, Metric) else None
        direction = -self.coordinates.of(last.slope)
        if rule.kind == STEP:
            t = rule.size
            found = self._with_margin(self._stepper(t, B, last, direction))
        else:
            found, t = self._to_level(rule.size, B, last, direction)
        if found is None:  # The last weights are still a cut.
            u = t * direction
            depth = float(direction @ u) - last.at_best
            return Plan(False, last, depth, t, u, self.coordinates, u if B is None else B @ u)
        step, depth = found.step, cuts.total.f_best - found.model
        u = step if B is None else np.linalg.solve(B, step).astype(float)
        aggregate = self._aggregate(found)
        if rule.kind == STEP and aggregate.norm <= _FLAT * aggregate.scale:
            # A plan with less than t says that a longer step is no use. Clarabel loses its accuracy
            # if t is so large that the proximal term no longer counts.
            t *= 1 / 16 if u @ u < _FLAT * t * depth else 1 - _FLAT
            if depth <= _FLAT * cuts.total.best_size and (least := self._least()) is not None:
                vertex = self._aggregate(least)  # Its slopes cancel to rounding.
                if vertex.at_best + vertex.value_error >= 2 * min(aggregate.at_best, -depth):
                    aggregate = vertex
        return Plan(True, aggregate, depth, t, u, self.coordinates, step)

    def within(self, radius: float) -> Aggregate:
        """The weights that are best for the box around the ball."""
        if self.cuts.total.dim > DENSE:  # The last step's basis is only a few pivots away.
            self._simplex = copy.copy(self._steps._simplex)  # noqa: SLF001
        total, centre = self.cuts.total, self.cuts.total.x0 - self.cuts.total.x_best
        solver = partial(self._in_box, centre - radius, centre + radius, 2 * radius)
        found = self._solve(self._program(total.x_best), total.x_best, solver, LARGE_PLAN_ON_SET)
        tried = [self._last() if found is None else self._aggregate(found)]
        tried[0].model.hold(0, tried[0])
        if self.total is not None:
            tried.append(self.total.within(radius))
        return min(tried, key=lambda aggregate: aggregate.gap(radius))

    def entry(self, x: Array) -> Array | None:
        """A point near x that keeps the feasibility cuts, with a margin if there is room for one.

        None if they leave no point.
        """
        program, cuts = self._program(x, inside=False), self.cuts
        rows = np.flatnonzero(cuts.term < 0)  # Their distances become the cuts of one term.
        norms = np.where(cuts.norms[rows] > 0, cuts.norms[rows], 1.0)
        normals = sparse.diags_array(1 / norms) @ program.rows[rows]
        distances, none = program.heights[rows] / norms, np.zeros(len(rows) + 1, int)
        if (distances[cuts.norms[rows] == 0] > 0).any():
            return None
        distances[cuts.norms[rows] == 0] = -(far := float(np.abs(distances).max()) or 1.0)
        worst = max(float(distances.max()), STATED * far)
        floor = sparse.csr_array((1, len(x)))
        normals, heights = sparse.vstack([normals, floor], "csr"), np.r_[distances, -2 * worst]
        deepest = program._replace(rows=normals, heights=heights, term=none, equal=none > 0)
        solver = partial(self._in_box, -np.inf, np.inf, far)
        found = self._solve(deepest, x, solver, LARGE_PLAN_ON_SET)
        if found is None:
            return x
        # If even the deepest point is outside, so is every point.
        if found.planned > 10 * STATED * (far + float(np.abs(x).max())):
            return None
        nearest = deepest._replace(
            heights=np.r_[distances - min(found.model, 0) / 2, -1], term=none - 1
        )
        near = self._solve(nearest, x, partial(proximal, B=None, t=worst, height=worst), 0.0)
        fits = near is not None and deepest.model(near.step) <= found.model / 4 < 0
        return x + (near if near and fits else found).step

    def _last(self) -> Aggregate:
        return self.cuts.plan()

    def _aggregate(self, found: Found) -> Aggregate:
        return self.cuts.aggregate(found.weights, found.inequality)

    def _stepper(
        self, t: float, B: Array | None, last: Aggregate, direction: Array
    ) -> Callable[[Program], Solution | None]:
        total, slopes = self.cuts.total, self.cuts.slopes
        if total.dim > DENSE and slopes.nnz <= _SPARSE * math.prod(slopes.shape):
            width = t * total.first_norm / math.sqrt(total.dim)
            return partial(self._in_box, -width, width, 2 * width)
        return partial(proximal, B=B, t=t, height=self._most_decrease(t, last, direction))

    def _most_decrease(self, t: float, last: Aggregate, direction: Array) -> float:
        return max(-last.at_best, 0.0) + t * float(direction @ direction) + last.value_error or 1.0

    def _with_margin(self, solver: Callable[[Program], Solution | None]) -> Found | None:
        """The margin shrinks until it costs no more than its share of the predicted decrease."""
        cuts, total = self.cuts, self.cuts.total
        program, norms = self._program(total.x_best), cuts.norms * (cuts.term < 0)
        found = self._solve(program, total.x_best, solver, STEP_ON_SET, self.margin * norms)
        if found is None or not self.margin:
            return found
        depth, price = max(total.f_best - found.model, 0.0), float(found.weights @ norms)
        if not price and program.keeps(found.step, 0.0):
            return found
        margin = min(self.margin, _PRICE_OF_MARGIN * depth / price) if price else self.margin
        for margins in (share * margin * norms for share in (1.0, 1e-1, 1e-3)):
            shifted = program._replace(heights=program.heights + margins)
            inside = self._solve(shifted, total.x_best, solver, STEP_ON_SET, margins / 2)
            if inside and total.f_best - inside.model >= (1 - _PRICE_OF_MARGIN) / 2 * depth:
                return found._replace(step=inside.step, model=inside.model)
        return found

    def _to_level(
        self, depth: float, B: Array | None, last: Aggregate, direction: Array
    ) -> tuple[Found | None, float]:
        """The shortest step to that depth, or else the least point of a shallower model."""
        total = self.cuts.total
        level, found = total.f_best - depth, self._least()
        t = depth / (float(direction @ direction) or math.inf)
        if not t or (found is not None and found.model > level):
            return found, t
        solver = partial(proximal, B=B, t=t, height=depth, level=level)
        return self._solve(self._program(total.x_best), total.x_best, solver, STEP_ON_SET), t

    def _least(self) -> Found | None:
        """The least point of the model, unless it falls without end."""
        total = self.cuts.total
        width = float(np.abs(total.x_best - total.x0).max()) or 1.0
        solver = partial(self._in_box, -np.inf, np.inf, width)
        return self._solve(self._program(total.x_best), total.x_best, solver, LARGE_PLAN_ON_SET)

    def _program(self, centre: Array, inside: bool = True) -> Program:
        """A centre that the oracle has called feasible keeps every feasibility cut."""
        cuts, feasible, free = self.cuts, self.cuts.total.feasible, np.full(len(centre), np.inf)
        heights = cuts.heights(centre)
        if inside:
            heights = np.where(cuts.term < 0, heights.clip(max=0), heights)
        lower, upper = (-free, free) if feasible is None else (feasible.lower, feasible.upper)
        limits = lower - centre, upper - centre
        return Program(cuts.slopes, heights, cuts.term, np.zeros(len(heights), bool), *limits)

    def _in_box(
        self, lower: Array | float, upper: Array | float, width: float, program: Program
    ) -> Solution | None:
        """The box's own multipliers are not the feasible set's."""
        boxed = program._replace(
            lower=program.lower.clip(lower), upper=program.upper.clip(max=upper)
        )
        ids = np.r_[self.cuts.ids, -1 - np.arange(len(program.term))][: len(program.term)]
        if (found := self._simplex.solve(boxed, width, ids)) is None:
            return None
        ours = np.where(found.normal > 0, program.upper > upper, program.lower < lower)
        return found._replace(normal=np.where(ours, 0.0, found.normal))

    def _solve(
        self, program: Program, centre: Array, solver: Callable[[Program], Solution | None],
        share: float, room: Array | float = math.inf,
    ) -> Found | None:  # fmt: skip
        """Add the feasible set's rows, and for a curved set the inequalities of projections.

        That ends once the projected step keeps all but a `share` of the decrease, and breaks no
        feasibility cut by more than `room`.
        """
        count, own, inequalities = len(program.term), program, self.cuts.total.inequalities
        feasible = self.cuts.total.feasible
        if self._pooled != self.cuts.rounds:
            held, self._pooled = self.cuts.held_inequality, self.cuts.rounds
            self._pool = [held] if feasible and not feasible.polyhedral and held.scale else []
        if feasible is not None:
            program = _with_rows(program, feasible, centre)
        rounding, x0 = self.cuts.total.best_rounding, self.cuts.total.x0
        while True:
            normals = np.reshape([each.normal for each in self._pool], (-1, len(centre)))
            heights = normals @ (centre - x0) + [each.offset for each in self._pool]
            whole = program.plus(normals, heights.clip(max=0)) if self._pool else program
            if (found := solver(whole)) is None:
                return None
            planned = own.model(found.step)
            if feasible is None or inequalities is None:
                return Found(found.step, planned, planned, found.weights, None)
            point = feasible.nearest(centre + found.step)
            kept, inequality = own.model(point - centre), None
            close = kept - planned <= share * (own.model(0 * point) - planned) + rounding
            close = close and own.keeps(point - centre, room)
            if len(self._pool) < _MOST_INEQUALITIES and not (feasible.polyhedral or close):
                inequality = inequalities.at(point, centre + found.step - point)
            if inequality is None:
                normal = found.normal + found.weights[count:] @ whole.rows[count:]
                weights = found.weights[:count]
                return Found(point - centre, kept, planned, weights, inequalities.at(point, normal))
            self._pool.append(inequality)


def _with_rows(program: Program, feasible: FeasibleSet, centre: Array) -> Program:
    """The centre keeps them, whatever rounding says."""
    image, equal = feasible.rows @ centre, feasible.row_lower == feasible.row_upper
    for sign, limit in ((1, feasible.row_upper), (-1, feasible.row_lower)):
        if (rows := np.flatnonzero(np.isfinite(limit) & ~(equal & (sign < 0)))).size:
            heights = np.where(equal, 0.0, sign * (image - limit))[rows].clip(max=0)
            program = program.plus(sign * feasible.rows[rows], heights, equal[rows])
    return program
