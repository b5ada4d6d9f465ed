"""The oracle's answers as cuts, with their errors, in full or limited memory."""

import math
from functools import partial
from typing import Any

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._certify.answers import Answer
from spcore._certify.certificate import Proof, joined
from spcore._certify.inequalities import Inequalities, Inequality
from spcore._certify.insertion import Finding, insert
from spcore._certify.ledger import Ledger
from spcore._certify.merging import merge
from spcore._certify.noise import Noise
from spcore._certify.table import (
    AT_BEST,
    NORM,
    OFFSET,
    ROWS,
    SIZE,
    SLOPE_ERROR,
    TERMS,
    VALUE,
    VALUE_ERROR,
    combine,
    heights_at_best,
)
from spcore._core.saving import Saved
from spcore._core.tolerances import REBASE_RATIO, ROUNDINGS
from spcore._core.types import EPS, Array
from spcore._core.vectors import grown
from spcore._sets import FeasibleSet

# The roundings of a term in one merge, its weight's included, and in the rest of a bound's formula.
_MERGE_DEPTH, _OTHER_DEPTH = 5, 8


class Cuts(Saved):
    """At most `limit` cuts, and the best point.

    Each row of `held` is a plan: simplex weights that stay expressible when memory is limited.
    On a `feasible` set a plan has an inequality too. x0 and every point must lie in the set.
    """

    __saved__ = dict(
        size="size", count="count", newest="newest", merges="_merges", slopes="slopes",
        points="_points", gram="gram", table="table", held="held", inequalities="_inequalities",
        x0="x0", at_x0="_at_x0", base="_base", x_best="x_best", f_best="f_best",
        best_row="best_row", best_rounding="best_rounding", best_error="best_error",
        best_size="best_size", first_norm="first_norm", steepness="steepness",
        steepest="steepest", farthest="farthest", slope_rounding="slope_rounding",
        slope_terms="_slope_terms", largest_L="largest_L", stated_errors="stated_errors",
        noise="noise", primals="primals", ledger="_ledger",
    )  # fmt: skip
    __optional__ = "_last_used _rewrites inequalities"

    def __init__(
        self,
        x0: Array,
        calls: int,
        memory: int | None = None,
        plans: int = 1,
        feasible: FeasibleSet | None = None,
        certify: bool = False,
    ) -> None:
        self.x0, self.dim, self.feasible, self.certify = x0, len(x0), feasible, certify
        self.inequalities = None if feasible is None else Inequalities(feasible, x0, certify)
        self.limit = calls if memory is None else min(memory, calls)
        self.limited = self.limit < calls
        self.roomy = not self.limited or self.limit >= 2 * (self.dim + 1)  # Two plans always fit.
        self.size = self.count = self.newest = 0  # cuts held, answers taken, the last one's row
        self._merges = 0  # and changes of base, each of which rounds the table again
        self.x_best, self.f_best, self.best_row = x0, math.inf, 0
        self.best_rounding = self.best_error = 0.0  # the rounding and stated error of that answer
        self.best_size = 0.0  # of the terms of its value
        self._base, self._at_x0 = 0.0, math.inf  # The table's values are less `_base`,
        self.level = math.inf  # and so is this copy of f_best.
        self.first_norm = 0.0
        self.steepness = 0.0  # of f near x0, which sets the rounding of a prox's values
        self.steepest = np.zeros(self.dim)  # the same for each coordinate, from the best points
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
        self._held_inequalities: list[Inequality | None] = [None] * plans
        self._ledger = Ledger(self.dim, self.limit * self.limited) if certify else None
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
        widened = used[VALUE_ERROR] > 2 * ROUNDINGS * self.noise.coarsest * used[SIZE]
        return float(used[VALUE_ERROR].max(initial=0.0, where=widened))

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
            self.slopes, self._points, self.gram, self.table, self.held, self.steepest,
            self.x0, self.x_best, self.size, slot, self._base, self.level,
            self._at_x0, self.steepness, self.farthest, self.slope_rounding,
        )  # fmt: skip
        found = Finding._make(insert(store, answer[:], share))
        if share and (inequality := self._held_inequalities[0]) is not None:
            self._held_inequalities[0] = inequality.times(1 - share)
        if self._ledger is not None:
            self._ledger.add(answer, slot, *self.table[[VALUE_ERROR, SIZE, NORM], slot])
        if f < self.f_best:
            self.x_best, self.f_best, self.best_row = answer.point, f, slot
            self.level = f - self._base
            self.best_rounding, self.best_error = (
                self.table.item(VALUE_ERROR, slot),
                answer.value_error,
            )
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

    def aggregate(self, weights: Array, inequality: Inequality | None = None) -> Aggregate:
        slope, noise = np.empty(self.dim), self.noise
        offset, at_best, value_error, slope_error, scale, size, terms, norm, used = combine(
            self.slopes, self.table, self.size, weights, self.level, slope
        )
        if noise.precision or noise.margin:
            value_error += noise.allowance(size)
            slope_error += noise.precision * (scale + self._slope_terms)
        if inequality is not None:
            slope += inequality.normal
            at_best += inequality.offset + float(inequality.normal @ (self.x_best - self.x0))
            offset, scale = offset + inequality.offset, scale + inequality.scale
            of_value, of_slope = inequality.errors()
            value_error, slope_error = value_error + of_value, slope_error + of_slope
            norm = math.sqrt(slope @ slope)
        # An offset is summed in pairs, merged a number of times, and summed with the others.
        depth = self.dim.bit_length() + _MERGE_DEPTH * self._merges + used + _OTHER_DEPTH
        return Aggregate(
            self, weights.copy(), slope, offset, at_best, value_error, slope_error, norm, scale,
            terms + abs(self.level), depth, inequality,
        )  # fmt: skip

    def plan(self, row: int) -> Aggregate:
        """The plan that is held in that row."""
        return self.aggregate(self.held[row], self._held_inequalities[row])

    def hold(self, row: int, aggregate: Aggregate) -> None:
        self.held[row], self._held_inequalities[row] = aggregate.weights, aggregate.inequality

    def proof(self, aggregate: Aggregate, radius: float, widening: float) -> Proof:
        assert self._ledger is not None
        weights, roundings = aggregate.weights[: self.size], self.table[VALUE_ERROR, : self.size]
        noise = self.noise, self._slope_terms, widening
        answers = self._ledger.proof(weights, roundings, radius, *noise)
        if aggregate.inequality is None or self.inequalities is None:
            return answers
        return partial(
            joined, answers, partial(self.inequalities.certificate, aggregate.inequality.sources)
        )

    def primal(self, aggregate: Aggregate) -> Array:
        return aggregate.weights[: self.size] @ self.primals[: self.size]

    def entries(self, aggregate: Aggregate) -> tuple[Array, Array]:
        total, largest = np.zeros(self.dim), np.zeros(self.dim)
        for row in np.flatnonzero(aggregate.weights[: self.size]):
            sizes = np.abs(self.slopes[row])
            np.maximum(largest, sizes, out=largest)
            sizes *= aggregate.weights[row]
            total += sizes
        return total, largest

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
        slope_errors = table[SLOPE_ERROR] + noise.precision * (table[NORM] + self._slope_terms)
        return (
            table[OFFSET]
            - table[VALUE_ERROR]
            - noise.allowance(table[SIZE])
            - radius * slope_errors
        )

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
        self.table[TERMS, : self.size] += abs(shift)
        self._merges += 1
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
            if self._ledger is not None:
                self._ledger.merge(rows, mix[:, rows])
            self._rewrites[rows], self._merges = self.count + 1, self._merges + 1
            if not self.by_gram:
                self._points[rows] = self.x_best - self.x0
            slot = int(rows[-1])
        if slot == self.best_row:  # Its cut goes, and the row will hold another point's.
            self.best_row = -1
        self.held[:, slot] = 0.0
        return slot

    @property
    def _inequalities(self) -> dict[str, Any]:
        """The held ones, as they are saved."""
        return {
            f"{row}.{key}": value
            for row, held in enumerate(self._held_inequalities)
            if held is not None
            for key, value in dict(
                normal=held.normal, sources=held.sources, numbers=np.array(held[2:])
            ).items()
        }

    @_inequalities.setter
    def _inequalities(self, saved: dict[str, Any]) -> None:
        for row in range(len(self._held_inequalities)):
            if self.inequalities is not None and f"{row}.normal" in saved:
                sources = saved.get(f"{row}.sources", np.zeros((0, self.inequalities.width)))
                fields = saved[f"{row}.normal"], sources, *saved[f"{row}.numbers"].tolist()
                self._held_inequalities[row] = Inequality._make(fields)

    def __restored__(self) -> None:
        """The kernels do not check their indices, so the shapes are checked here."""
        rows, dim, plans = len(self.slopes), self.dim, max(len(self.held), self._plans)
        square, points = ((rows, rows), 0) if self.by_gram else ((0, 0), rows)
        arrays = self.slopes, self._points, self.gram, self.table, self.held, self.steepest
        shapes = [(rows, dim), (points, dim), square, (ROWS, rows), (plans, rows), (dim,)]
        fits = [array.shape for array in arrays] == shapes and len(self.primals) == rows
        fits = fits and self.x0.size == self.x_best.size == dim
        self.level = self.f_best - self._base
        if not (fits and 0 <= self.newest <= self.size <= rows <= self.limit):
            raise ValueError("In the saved state, the arrays of the cuts do not fit together")
        if len(self._rewrites) != rows or not self._rewrites.any():  # They were left out.
            self._rewrites = np.where(np.arange(rows) < self.size, self.count, 0)
            self._last_used = np.zeros(rows)
