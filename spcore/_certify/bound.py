"""The best lower bound on f* that the cuts have proved."""

import math

import numpy as np

from spcore._certify.answers import Answer
from spcore._certify.cuts import Aggregate, Cuts
from spcore._certify.evidence import onward_gain, terms_of
from spcore._certify.insertion import Finding
from spcore._certify.table import DRIFT, NORM
from spcore._core import tolerances
from spcore._core.saving import Saved
from spcore._core.types import EPS, Array
from spcore._master import rules
from spcore._master.planner import Planner


class Certificate(Saved):
    """Collects bounds on the least value within `radius` of x0; with no radius there are none.

    `optimal` says that only rounding is left of the gap, and `rounding` is how much that is.
    """

    __saved__ = "in_ball optimal rounding _widened _primal"
    __warm__ = "_count planner"

    def __init__(self, cuts: Cuts, radius: float | None, planner: Planner | None = None) -> None:
        self.cuts, self.radius, self.planner = cuts, radius, planner
        self.in_ball = -math.inf
        self.optimal, self.rounding = False, math.inf
        self._count, self._widened = 0, 0.0
        self._primal = np.zeros(0)

    @property
    def radius_refuted(self) -> bool:
        """Whether a point outside the ball beats every point in it."""
        return self.in_ball > self.cuts.f_best

    @property
    def lower_bound(self) -> float:
        refuted = self.radius_refuted or self.cuts.noise.contradiction
        return -math.inf if refuted else self.in_ball

    def primal(self, otherwise: Array | None = None) -> Array:
        """The oracle's arrays under the weights that prove the bound, or that the point is optimal.

        Without such weights it takes those given, or the last plan's.
        """
        if self._primal.size:
            return self._primal.copy()
        weights = self.cuts.held[-1] if otherwise is None else otherwise
        return weights @ self.cuts.primals

    def add(self, answer: Answer, share: float = 0.0) -> Finding:
        """Add an answer to the cuts, and revise the bound if it shows noise."""
        cuts, noise = self.cuts, self.cuts.noise
        before = noise.precision, noise.margin
        found = cuts.add(answer, share)
        if self.in_ball > cuts.f_best and before == (noise.precision, noise.margin):
            self._reconcile(found)
        if before != (noise.precision, noise.margin):
            self.in_ball = -math.inf
        return found

    def note(self, aggregate: Aggregate) -> None:
        """Take the bound of an aggregate, and see whether only rounding is left of the gap."""
        cuts, (_, _, offset, _, slack, drift, scale, norm, _) = self.cuts, aggregate
        left = norm - 2 * tolerances.FLAT * scale
        closed = offset >= -slack and left <= drift and left <= self._negligible(drift)
        if self.radius is not None:
            bound = cuts.f_best - aggregate.gap(self.radius) - self._widened
            if cuts.largest_L:
                bound -= self.radius * min(norm, self._unseen_rounding(self.radius))
            if bound > self.in_ball:
                self.in_ball = bound
                self._keep_primal(aggregate)
            closed = closed or abs(self.radius * norm - offset) <= slack
        if closed and self._is_sharp(aggregate):
            self._settle(aggregate)

    def note_held(self) -> Aggregate:
        """Take the bound of the first plan's weights, and return their aggregate."""
        aggregate = self.cuts.plan(0)
        self.note(aggregate)
        return aggregate

    def note_newest(self, whatever_its_slope: bool = False) -> None:
        """A subgradient that is zero up to rounding needs no plan."""
        cuts, table = self.cuts, self.cuts.table
        norm, drift = table.item(NORM, cuts.newest), table.item(DRIFT, cuts.newest)
        if whatever_its_slope or (norm <= drift and norm <= self._negligible(drift)):
            self.note(cuts.aggregate(cuts.only_newest()))

    def tighten(self) -> None:
        """Solve for the best weights on the cuts that are held."""
        cuts = self.cuts
        if self.radius is not None and self.planner and self._count < cuts.count:
            self._count = cuts.count
            self.note(self.best_within(self.radius, self.planner))

    def best_within(self, radius: float, planner: Planner) -> Aggregate:
        """The combination of cuts that gives the best bound on a ball."""
        offsets = self.cuts.offsets_within(radius)
        return planner.solve(rules.ball(radius), offsets, start=self.cuts.held[0]).aggregate

    def _unseen_rounding(self, radius: float) -> float:
        """Of a prox's slope, if its point is rounded like the minimiser, as in c + shrink(x - c).

        That matters only to cuts far from the minimiser, whose slopes do not yet cancel.
        """
        return tolerances.ROUNDINGS * self.cuts.noise.coarsest * self.cuts.largest_L * radius

    def _keep_primal(self, aggregate: Aggregate) -> None:
        if self.cuts.primals.size:
            rows = self.cuts.size
            self._primal = aggregate.weights[:rows] @ self.cuts.primals[:rows]

    def _reconcile(self, found: Finding) -> None:
        """A best point in the ball that beats the bound is one more contradiction."""
        cuts, excess = self.cuts, self.in_ball - self.cuts.f_best
        if found.distance > (self.radius or 0) * (1 + tolerances.STATED):
            return
        if excess > found.quiet:
            cuts.noise.judge(excess, excess / (cuts.sizes.max() or EPS))
        self.in_ball, self._widened = cuts.f_best - excess, self._widened + 2 * excess

    def _is_sharp(self, aggregate: Aggregate) -> bool:
        """Whether its cuts are about as exact as the best point's, and have no stated drift."""
        cuts, noise = self.cuts, self.cuts.noise
        if noise.precision or noise.margin:
            return False
        rounding = 2 * cuts.slope_rounding + (cuts.count + 8) * EPS * aggregate.scale
        rounding += 0.0 if aggregate.wall is None else aggregate.wall.drift
        factor = tolerances.COARSE_CUTS if noise.coarsest == EPS else tolerances.ROUNDINGS
        fine = aggregate.slack <= factor * cuts.best_slack
        return fine and aggregate.drift <= rounding

    def _settle(self, aggregate: Aggregate) -> None:
        """Call the point optimal if the gap is rounding in every coordinate, not only in norm."""
        size, largest = terms_of(self.cuts, aggregate)
        rounding = tolerances.SETTLED * size
        radius = None if self.radius_refuted else self.radius
        in_ball = radius and radius * aggregate.norm - aggregate.offset <= rounding
        of_prox = self._negligible(max(aggregate.drift - 8 * EPS * aggregate.scale, 0.0))
        cancels = bool(np.all(np.abs(aggregate.slope) <= tolerances.CANCELLED * largest + of_prox))
        cancels = cancels and onward_gain(self.cuts, aggregate, of_prox) <= rounding
        if in_ball or (cancels and (aggregate.at_best >= -rounding or aggregate.norm <= of_prox)):
            self.optimal = True
            self.rounding = max(-aggregate.at_best, 0.0) + self.cuts.noise.coarsest * size
            if self.radius is None:
                self._keep_primal(aggregate)

    def _negligible(self, drift: float) -> float:
        """A slope's rounding counts as zero only if it is far below the slopes that were seen."""
        return min(drift, tolerances.NEGLIGIBLE_SLOPE * self.cuts.first_norm)
