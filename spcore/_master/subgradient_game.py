"""Theta(H, k): the final gap that a history H guarantees with k subgradient calls left.

Grimmer and Wang's planning problem, through its dual. Give the aggregate cut (b, a) the weight
1 - beta. With rho^2 = (1 - beta)^2 |a|^2 + beta^2 M^2 / k, the gap ends below

    -(1 - beta) b + R rho

if the next query is x0 - R (1 - beta) a / rho. A query that misses that point by a distance r
adds beta M r / k. Moving the weight beta / k to the new cut keeps the promise for k - 1 calls.

On a feasible set the aggregate includes an inequality, and the query is projected. The inequality
of that projection makes the projected point the formula's own, and does not raise the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._core.compiled import jit_in_place
from spcore._core.saving import Saved
from spcore._core.tolerances import FLAT, PROMISE_ALLOWANCES, ROUNDINGS, WEIGHTS_FIX_QUERY
from spcore._core.types import Array
from spcore._core.vectors import assign, dot
from spcore._master import rules
from spcore._master.planner import Planner

_NO_ADVICE = np.zeros(0)


class Promise(NamedTuple):
    """`bound` holds if x0 + `step` is queried and its cut gets `share` of the weights."""

    bound: float
    step: Array
    share: float
    aggregate: Aggregate
    fallback: bool = False  # whether the planner failed, or fell short of the standing promise


def minimax_bound(lipschitz: float, radius: float, calls: int) -> float:
    """Theta of the empty history, MR / sqrt(N + 1)."""
    return lipschitz * radius / math.sqrt(calls)


class SubgradientGame(Saved):
    """Plans for the ball of radius R; the cuts' first plan holds the promise that stands.

    Whoever takes up a new promise has to hold its aggregate there.
    """

    __optional__ = "_ties _tied"

    def __init__(self, planner: Planner, lipschitz: float, radius: float) -> None:
        self.planner, self.cuts = planner, planner.cuts
        self.lipschitz, self.radius = lipschitz, radius
        self._ties, self._tied = planner.sibling(), False

    def standing(self, calls_left: int) -> Promise:
        """What the weights that are held promise, with no solve."""
        return self._promise(self.cuts.plan(0), _NO_ADVICE, calls_left)

    def propose(self, calls_left: int, target: float = math.inf) -> Promise:
        """The best promise that the planner finds."""
        rule = rules.ball(self.radius, calls_left, self.lipschitz)
        plan = self.planner.solve(
            rule, self.cuts.offsets_within(self.radius), start=self.cuts.held[0]
        )
        aggregate = plan.aggregate
        # As the slopes cancel, the weights no longer fix the query, and the planner's is better.
        advice = plan.step if aggregate.norm < WEIGHTS_FIX_QUERY * aggregate.scale else _NO_ADVICE
        most_s = plan.s if self.planner.chooses_s else math.inf
        promise = self._promise(aggregate, advice, calls_left, most_s)
        if self.planner.chooses_s:
            gap, bound = aggregate.gap(self.radius), min(promise.bound, target)
            if gap <= bound + aggregate.value_error:  # The weights prove it, so any query will do.
                step = plan.step * (
                    self.radius / max(math.sqrt(plan.step @ plan.step), self.radius)
                )
                promise = Promise(max(gap, bound), step, 0.0, aggregate)
        return promise if plan.solved else promise._replace(fallback=True)

    def replan(self, calls_left: int, target: float) -> Promise:
        """The best promise, or the standing one if the planner falls short of the `target`."""
        promise = self._choose(calls_left, target)
        cuts, step, aggregate = self.cuts, promise.step, promise.aggregate
        if cuts.inequalities is None or not step.any():
            return promise
        y = cuts.x0 + step
        x = cuts.inequalities.feasible.nearest(y)
        y -= x
        per_length = promise.share * self.lipschitz  # what a query that misses its point costs
        missed = math.sqrt(y @ y)
        inequality = (
            None if per_length * missed <= aggregate.value_error else cuts.inequalities.at(x, y)
        )
        if inequality is None:
            return promise._replace(bound=promise.bound + per_length * missed)
        weight = aggregate.norm / math.sqrt(step @ step)
        turned = float(np.linalg.norm(inequality.normal - y))  # by an inexact projection
        loose = max(float(inequality.normal @ (cuts.x0 - x)) - inequality.offset, 0.0)
        of_value, of_slope = inequality.errors()
        cost = weight * (of_value + loose + self.radius * (of_slope + 2 * turned))
        if cost > per_length * missed:
            return promise._replace(bound=promise.bound + per_length * missed)
        aggregate = cuts.aggregate(
            aggregate.weights, inequality.times(weight).plus(aggregate.inequality)
        )
        return promise._replace(bound=promise.bound + cost, step=x - cuts.x0, aggregate=aggregate)

    def _choose(self, calls_left: int, target: float) -> Promise:
        promise = self._propose_near_best(calls_left) if self._tied else None
        if promise is None or promise.bound > target + self._leeway(promise.aggregate, FLAT):
            promise = self.propose(calls_left, target)
            aggregate, planner = promise.aggregate, self.planner
            self._tied = self._cancels(aggregate) and planner.flat == FLAT and not self.cuts.inexact
            if promise.fallback or not promise.bound <= target + self._leeway(aggregate, FLAT):
                standing = self.standing(calls_left)
                noise = self._leeway(aggregate, planner.flat)
                noise += planner.accuracy * abs(standing.bound)
                if not promise.bound <= standing.bound:
                    short = not promise.bound <= standing.bound + noise
                    return standing._replace(fallback=promise.fallback or short)
        aggregate = promise.aggregate
        if self._cancels(aggregate) and not self.planner.chooses_s:
            # The next plan may be no better, so leave it room to err.
            scale = aggregate.scale - (aggregate.inequality.scale if aggregate.inequality else 0.0)
            room = self._uncancelled(scale, self.planner.flat)
            return Promise(promise.bound + room, *promise[1:])
        return promise

    def _leeway(self, aggregate: Aggregate, flat: float) -> float:
        """What rounding can add to a plan's bound, if slopes cancel to the share `flat`."""
        value_error = min(
            ROUNDINGS * aggregate.value_error, PROMISE_ALLOWANCES * self.cuts.best_rounding
        )
        return value_error + self._uncancelled(aggregate.scale, flat)

    def _uncancelled(self, scale: float, flat: float) -> float:
        """What the share `flat` of slopes of this size can amount to across the ball."""
        return 4 * self.radius * scale * flat

    def _cancels(self, aggregate: Aggregate) -> bool:
        return aggregate.norm <= 2 * self.planner.flat * aggregate.scale

    def _propose_near_best(self, calls_left: int) -> Promise | None:
        """Where the slopes cancel, each minimiser of the model in the ball is an optimal plan.

        The one nearest the best point saves many calls on degenerate problems.
        """
        cuts, rule = self.cuts, rules.ball(2 * self.radius)
        plan = self._ties.solve(rule, cuts.at_best, cuts.held[0], from_best=True)
        step = np.empty(cuts.dim)
        square = _from_x0(cuts.x_best, cuts.x0, plan.step, step)
        room = self.radius**2 - calls_left * (plan.depth / self.lipschitz) ** 2
        if not (plan.solved and self._cancels(plan.aggregate) and square <= room):
            return None
        return self._promise(plan.aggregate, step, calls_left)

    def _promise(
        self, aggregate: Aggregate, advice: Array, calls_left: int, most_s: float = math.inf
    ) -> Promise:
        step = np.empty(self.cuts.dim)
        rounding = aggregate.value_error + self.radius * aggregate.slope_error
        flat = self.planner.flat
        if aggregate.inequality is not None:  # It can be steeper than M, and so round more.
            flat *= max(aggregate.scale / self.lipschitz, 1.0)
        bound, share = _promise(
            aggregate.slope, aggregate.norm, aggregate.offset, advice, most_s,
            self.lipschitz, self.radius, calls_left, flat, step,
        )  # fmt: skip
        return Promise(bound + rounding, step, share, aggregate)


@jit_in_place
def _from_x0(x: Array, x0: Array, u: Array, step: Array) -> float:
    """Write the step from x0 to x + u, and return its squared length."""
    for j in range(len(x)):
        step[j] = (x[j] - x0[j]) + u[j]
    return dot(step, step, len(x))


@jit_in_place
def _promise(
    a: Array, norm: float, b: float, advice: Array, most_s: float,
    M: float, R: float, k: int, flat: float, step: Array,
) -> tuple[float, float]:  # fmt: skip
    """Choose beta and write the step; return the bound and the new cut's share of the weights."""
    kappa = k / M**2
    s = rules.multiplier(rules.BALL, R, kappa, norm * norm, 0.0, b)
    if s > most_s:  # The same argument holds for the shorter step -s a, with a higher bound.
        bound = rules.deepest(R, kappa, most_s, most_s * (b - most_s * norm * norm / 2))
        assign(-most_s, a, step, len(a))
        spread = max(bound, 0.0) / M**2 if k > 0 else 0.0
        return bound, spread / (most_s + spread)
    weight, beta = 1.0, 0.0
    if s == 0:
        weight, beta = 0.0, 1.0
    elif s < math.inf and k > 0:
        spread = kappa * max(s * norm * norm - b, 0.0)
        weight, beta = s / (s + spread), spread / (s + spread)
    rho = math.sqrt((weight * norm) ** 2 + beta * beta / kappa) if beta > 0 else norm
    bound = R * rho - weight * b
    assign(-R * weight / rho if rho > 0 else 0.0, a, step, len(a))
    each = beta / k if beta > 0 else 0.0
    if len(advice):
        length = math.sqrt(dot(advice, advice, len(a)))
        shrink, missed = R / max(length, R), 0.0
        for j in range(len(a)):
            missed += (shrink * advice[j] - step[j]) ** 2
        penalty = each * M * math.sqrt(missed)
        if penalty <= 4 * flat * abs(bound):
            assign(shrink, advice, step, len(a))
            bound += penalty
    return bound, each / (weight + each)
