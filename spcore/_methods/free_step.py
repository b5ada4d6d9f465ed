"""Where the guarded bundle method queries when a call is free."""

import math

import numpy as np

from spcore._methods.run import Run
from spcore._planning import rules
from spcore._planning.planner import Plan, Planner
from spcore._saving import Saved
from spcore._tolerances import EXPLAINED, ROUNDINGS
from spcore._types import Array

FIRST_STEP = 0.1  # as a share of the radius
_MOST_RAISES = 40


class FreeStep(Saved):
    """The prox of the model at the best point, with a step t that follows the model's success.

    Of the decrease that the model predicted, half or more doubles t, and a tenth or more
    multiplies it by 1.3. A value above the best one multiplies t by 0.9, or by 0.7 until the first
    descent. While the prediction is lost in the oracle's errors, t grows without a call.
    """

    __saved__ = "fallbacks _t _predicted _f_centre _descended _longest _misses"
    __warm__ = "_planner"

    def __init__(self, planner: Planner, run: Run) -> None:
        self._planner, self._run, self._cuts = planner, run, run.cuts
        self.fallbacks = 0
        self._t = self._f_centre = 0.0
        self._predicted = math.nan  # if the last query was not this step's
        self._descended = False
        self._longest, self._misses = math.inf, 0  # steps, after leaving the domain of f

    def observe(self, idle: bool) -> None:
        """Take the value at the last query, whoever chose it."""
        predicted, self._predicted = self._predicted, math.nan
        decrease = self._f_centre - self._run.values[-1]
        if math.isnan(predicted) or decrease == -math.inf:
            return
        self._longest, self._misses = 2 * self._longest, 0
        self._descended |= decrease > 0
        if idle or decrease >= 0.5 * predicted:
            self._t *= 2
        elif decrease >= 0.1 * predicted:
            self._t *= 1.3
        elif decrease < 0:
            self._t *= 0.9 if self._descended else 0.7

    def withdraw(self) -> None:
        """The last query will not be asked."""
        self._predicted = math.nan

    def step_back(self, x: Array) -> None:
        """f is infinite at x. Each miss in a row halves the step once more than the last."""
        self._misses += 1
        self._longest = float(np.linalg.norm(x - self._cuts.x_best)) / 2**self._misses
        self._t /= 2

    def query(self) -> Array:
        cuts = self._cuts
        if not self._t:
            self._t = FIRST_STEP * self._run.reach() / (cuts.norms.max() or math.inf)
        plan = self._solve()
        lost = EXPLAINED * cuts.best_error + cuts.noise.excess
        lost += ROUNDINGS * cuts.noise.coarsest * cuts.best_size
        for _ in range(_MOST_RAISES):
            if plan.depth > lost or plan.s < self._t or not plan.aggregate.norm:
                break
            self._t *= 10
            plan = self._solve()
        self.fallbacks += not plan.solved
        self._f_centre, self._predicted, step = cuts.f_best, plan.depth, plan.step
        if self._longest < math.inf and (length := np.linalg.norm(step)) > self._longest:
            self._predicted, step = (self._longest / length * v for v in (plan.depth, step))
        return cuts.x_best + step

    def _solve(self) -> Plan:
        plan = self._planner.solve_and_hold(rules.step(self._t), -1, self._cuts.at_best)
        self._run.certificate.note(plan.aggregate)
        return plan
