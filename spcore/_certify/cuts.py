"""The oracle's answers as cuts, with their errors, in full or limited memory."""

import math
from typing import Any, NamedTuple

import numpy as np

from spcore._certify.answers import Answer
from spcore._certify.inequalities import Wall
from spcore._certify.insertion import Finding, insert
from spcore._certify.merging import merge
from spcore._certify.noise import Noise
from spcore._certify.table import (
    AT_BEST,
    DRIFT,
    NORM,
    OFFSET,
    ROWS,
    SIZE,
    SLACK,
    VALUE,
    combine,
    heights_at_best,
)
from spcore._core.saving import Saved
from spcore._core.tolerances import REBASE_RATIO, ROUNDINGS
from spcore._core.types import EPS, Array
from spcore._core.vectors import grown
from spcore._sets import FeasibleSet


class Aggregate(NamedTuple):
    """A convex combination of cuts: with u = x - x0,

        f(x) >= f_best + offset + <slope, u> - slack - drift |u|.

    `at_best` is its height at the best point, relative to f_best too. On a feasible set the
    numbers include a `wall`, and the inequality holds on that set.
    """

    weights: Array
    slope: Array
    offset: float
    at_best: float
    slack: float
    drift: float
    scale: float  # the mean norm of the slopes
    norm: float
    wall: Wall | None = None

    def gap(self, radius: float) -> float:
        """A bound on f_best - f*, if a minimiser lies within `radius` of x0."""
        return self.slack - self.offset + radius * (self.norm + self.drift)


class Cuts(Saved):
    """At most `limit` cuts, and the best point.

    Each row of `held` is a plan: simplex weights that stay expressible when memory is limited.
    On a `feasible` set a plan has a wall too. x0 and every answer's point must lie in the set.
    """

    __saved__ = """
        size count newest slopes _points gram table held _last_used x0 x_best best_row f_best
        best_slack best_error best_size _base _at_x0 _rewrites first_norm steepness _steepest
        farthest slope_rounding _slope_terms largest_L stated_errors noise _normals _walls primals
    """

    def __init__(
        self,
        x0: Array,
        calls: int,
        memory: int | None = None,
        plans: int = 1,
        feasible: FeasibleSet | None = None,
    ) -> None:
        self.x0, self.dim, self.feasible = x0, len(x0), feasible
        self.limit = calls if memory is None else min(memory, calls)
        self.limited = self.limit < calls
        self.roomy = not self.limited or self.limit >= 2 * (self.dim + 1)  # Two plans always fit.
        self.size = self.count = self.newest = 0  # cuts held, answers taken, the last one's row
        self.x_best, self.f_best, self.best_row = x0, math.inf, 0
        self.best_slack = self.best_error = 0.0  # the rounding and stated error of that answer
        self.best_size = 0.0  # of the terms of its value
        self._base, self._at_x0 = 0.0, math.inf  # The table's values are less `_base`,
        self.level = math.inf  # and so is this copy of f_best.
        self.first_norm = 0.0
        self.steepness = 0.0  # of f near x0, which sets the rounding of a prox's values
        self._steepest = np.zeros(self.dim)  # the same for each coordinate, from the best points
        # These four are the largest so far.
        self.farthest = self.slope_rounding = self._slope_terms = self.largest_L = 0.0
        self.stated_errors, self.noise = False, Noise()
        self._plans = min(plans, self.limit - 1) if self.limited else plans
        rows = self.limit if self.limited else min(self.limit, max(4, min(256, 2**22 // self.dim)))
        self.slopes = np.zeros((rows, self.dim))
        # Few cuts in high dimension keep their products with each other, and not their points.
        self.by_gram = self.limited and self.dim > max(512, 2 * self.limit)
        self._points = np.zeros((0 if self.by_gram else rows, self.dim))
        self.gram = np.zeros((rows, rows) if self.by_gram else (0, 0))
        self.table = np.zeros((ROWS, rows))
        self.held = np.zeros((plans, rows))
        self._normals = np.zeros((plans, 0 if feasible is None else self.dim))
        self._walls = np.zeros((plans, 4))  # the other fields of each plan's wall
        self.primals = np.zeros((rows, 0))  # what the oracle attached to each cut
        self._rewrites = np.zeros(rows, np.int64)  # the count at which each row last changed
        self._last_used = np.zeros(rows)  # and at which it was last kept from being dropped

    @property
    def norms(self) -> Array:
        return self.table[NORM]

    @property
    def at_best(self) -> Array:
        return self.table[AT_BEST]

    @property
    def sizes(self) -> Array:
        return self.table[SIZE]

    @property
    def inexact(self) -> bool:
        """Whether any answer had more error than its rounding."""
        return bool(self.stated_errors or self.noise.precision or self.noise.margin)

    @property
    def quiet_excess(self) -> float:
        """The most that a cut of the last plan was widened by, for lying above a value."""
        used = self.table[:, self.held[-1] > 0]
        widened = used[SLACK] > 2 * ROUNDINGS * self.noise.coarsest * used[SIZE]
        return float(used[SLACK].max(initial=0.0, where=widened))

    def add(self, answer: Answer, share: float = 0.0) -> Finding:
        """Add a cut with `share` of the first plan's weight. Its point is kept, not copied."""
        f = answer.value
        if self.count == 0:
            self._at_x0 = 0.0 if np.array_equal(answer.point, self.x0) else math.inf
            self._base, self.first_norm = f, math.sqrt(answer.slope @ answer.slope)
            self.steepness = max(self.steepness, self.first_norm)
            self.held[:, 0] = share = 1.0
        elif f < self.f_best and REBASE_RATIO * abs(f) < abs(self._base):
            self._rebase(f)
        slot = self.newest = self._next_row()
        store = (  # the fields of a `Store`
            self.slopes, self._points, self.gram, self.table, self.held, self._steepest,
            self.x0, self.x_best, self.size, slot, self._base, self.level,
            self._at_x0, self.steepness, self.farthest, self.slope_rounding,
        )  # fmt: skip
        found = Finding._make(insert(store, answer[:], share))
        if share and self.feasible is not None:
            self._normals[0] *= 1 - share
            self._walls[0] *= 1 - share
        if f < self.f_best:
            self.x_best, self.f_best, self.best_row = answer.point, f, slot
            self.level = f - self._base
            self.best_slack, self.best_error = self.table.item(SLACK, slot), answer.value_error
            self.best_size = found.size
        self.slope_rounding = found.slope_rounding
        if found.distance > self.farthest:
            self.farthest = found.distance
        if answer.slope_terms > self._slope_terms:
            self._slope_terms = answer.slope_terms
        if self.largest_L < answer.L:
            self.largest_L = answer.L
        if answer.value_error:
            self.stated_errors = True
        self.noise.watch(answer, found.size)
        # Up to this excess, the cuts of a prox in undeclared precision are widened already.
        if found.excess > self.noise.precision * self._slope_terms * self.farthest:
            self.noise.judge(found.excess, found.relative_excess)
        return found

    def aggregate(self, weights: Array, wall: Wall | None = None) -> Aggregate:
        slope, noise = np.empty(self.dim), self.noise
        offset, at_best, slack, drift, scale, size, norm = combine(
            self.slopes, self.table, self.size, weights, self.level, slope
        )
        if noise.precision or noise.margin:
            slack += noise.allowance(size)
            drift += noise.precision * (scale + self._slope_terms)
        if wall is not None:
            slope += wall.normal
            at_best += wall.offset + float(wall.normal @ (self.x_best - self.x0))
            offset, slack, drift = offset + wall.offset, slack + wall.slack, drift + wall.drift
            scale, norm = scale + wall.scale, math.sqrt(slope @ slope)
        return Aggregate(weights, slope, offset, at_best, slack, drift, scale, norm, wall)

    def plan(self, row: int) -> Aggregate:
        """The plan that is held in that row."""
        walled = self.feasible is not None and self._walls[row].any()
        wall = Wall(self._normals[row].copy(), *self._walls[row].tolist()) if walled else None
        return self.aggregate(self.held[row], wall)

    def hold(self, row: int, aggregate: Aggregate) -> None:
        self.held[row] = aggregate.weights
        if aggregate.wall is not None:
            self._normals[row], self._walls[row] = aggregate.wall.normal, aggregate.wall[1:]
        elif self.feasible is not None:
            self._walls[row] = 0.0

    def hold_last_plan_first(self) -> None:
        for plans in (self.held, self._normals, self._walls):
            plans[0] = plans[-1]

    def attach(self, primal: Array) -> None:
        """Keep a flat array with the newest cut."""
        if not self.primals.size:
            self.primals = np.zeros((len(self.slopes), primal.size))
        self.primals[self.newest] = primal

    def only_newest(self) -> Array:
        """The weights of the newest cut alone."""
        return 1.0 * (np.arange(self.size) == self.newest)

    def offsets_within(self, radius: float) -> Array:
        """The offsets to plan with. Inexact or coarse cuts are lowered by all their errors."""
        table, noise = self.table, self.noise
        if noise.coarsest == EPS and not self.inexact:
            return table[OFFSET]
        drifts = table[DRIFT] + noise.precision * (table[NORM] + self._slope_terms)
        return table[OFFSET] - table[SLACK] - noise.allowance(table[SIZE]) - radius * drifts

    def rewritten(self, rows: Any, since: int) -> bool:
        """Whether any of these rows has changed since that many answers were taken."""
        return bool(self._rewrites[rows].max() > since)

    def rewritten_since(self, count: int) -> Any:
        """The rows that have changed since that many answers were taken."""
        return np.flatnonzero(self._rewrites > count)

    def heights_at_best(self) -> Array:
        """Each cut at the best point, less its rounding, so that no far cut blocks a step."""
        return heights_at_best(self.table, self.size, self.level, self.noise.coarsest)

    def keep_active(self) -> None:
        """Count the last plan's cuts and the best point's as new, if memory has room for that."""
        if self.limited and self.roomy:
            self._last_used[self.held[-1] > 0] = self.count
            self._last_used[self.newest if self.best_row < 0 else self.best_row] = self.count

    def _next_row(self) -> int:
        if self.size == self.limit:
            slot = self._free_a_row()
        else:
            if self.size == len(self.slopes):
                self._grow()
            slot, self.size = self.size, self.size + 1
        self.count += 1
        self._rewrites[slot] = self.count
        if self.limited:
            self._last_used[slot] = self.count
        return slot

    def _rebase(self, base: float) -> None:
        """Store values relative to a much smaller one, whose digits the old base would swamp."""
        shift, self._base = self._base - base, base
        self.table[[OFFSET, AT_BEST, VALUE], : self.size] += shift
        self.table[SLACK, : self.size] += 2 * EPS * abs(shift)
        self._at_x0, self.level = self._at_x0 + shift, self.f_best - base

    def _grow(self) -> None:
        rows = min(2 * self.size, self.limit)
        self.slopes, self._points = grown(self.slopes, rows), grown(self._points, rows)
        self.table, self.held = (
            grown(self.table, ROWS, rows),
            grown(self.held, len(self.held), rows),
        )
        self._rewrites, self._last_used = grown(self._rewrites, rows), grown(self._last_used, rows)
        self.primals = grown(self.primals, rows)

    def _free_a_row(self) -> int:
        """Drop the oldest cut that no plan uses, or merge the oldest into one for each plan."""
        used = self.held[: self._plans].sum(axis=0) > 0
        slot = int(np.where(used, np.inf, self._last_used).argmin())
        if used[slot]:
            rows = np.argsort(self._last_used, kind="stable")[: self._plans + 1]
            mix = merge(self.slopes, self.gram, self.table, self.held, rows, self.level)
            if self.primals.size:
                self.primals[rows[:-1]] = mix[:, rows] @ self.primals[rows]
            self._rewrites[rows] = self.count + 1
            if not self.by_gram:
                self._points[rows] = self.x_best - self.x0
            slot = int(rows[-1])
        if slot == self.best_row:  # Its cut goes, and the row will hold another point's.
            self.best_row = -1
        self.held[:, slot] = 0.0
        return slot

    def __restored__(self) -> None:
        """The kernels do not check their indices, so the shapes are checked here."""
        rows, dim, plans = len(self.slopes), self.dim, max(len(self.held), self._plans)
        square, points = ((rows, rows), 0) if self.by_gram else ((0, 0), rows)
        arrays = self.slopes, self._points, self.gram, self.table, self.held, self._steepest
        shapes = [(rows, dim), (points, dim), square, (ROWS, rows), (plans, rows), (dim,)]
        fits = [array.shape for array in arrays] == shapes and len(self.primals) == rows
        fits = fits and self.x0.size == self.x_best.size == dim
        self.level = self.f_best - self._base
        if not (fits and 0 <= self.newest <= self.size <= rows <= self.limit):
            raise ValueError("In the saved state, the arrays of the cuts do not fit together")
