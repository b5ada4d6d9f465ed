"""Where the guarded bundle method queries when a call is free: the prox of the model,

    x = x_best + B u,    u = argmin  max_i cut_i(x_best + B u) + |u|^2 / (2 t).

`dense_step.py` and `wide_step.py` learn B and t from the answers, in low and in high dimension.
"""

import math

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._core.saving import Saved
from spcore._core.tolerances import EXPLAINED, REACH, ROUNDINGS, STATED
from spcore._core.types import EPS, Array
from spcore._master import rules
from spcore._master.interface import Master, Plan
from spcore._run.estimates import slopes_cancel
from spcore._run.record import Run
from spcore._run.step import Step

FIRST_STEP = 0.1  # as a share of the radius


class FreeStep(Saved):
    """While the predicted decrease is lost in the oracle's errors, t grows without a call."""

    __optional__ = "master first_step _t _predicted _f_centre _longest _misses"
    _raise, _most_raises = 4.0, 60

    def __init__(self, master: Master, run: Run) -> None:
        self.master, self._run, self._cuts = master, run, run.cuts
        self._seen: list[Aggregate] = []  # plans of this step that were not taken
        self.first_step, self._t, self._f_centre = FIRST_STEP, 0.0, 0.0
        self._predicted = math.nan  # if the last query was not this step's
        self._longest, self._misses = math.inf, 0  # limit the step after leaving the domain of f

    def observe(self, x: Array, idle: bool) -> None:
        """Take the answer at the last query x, whoever chose it."""
        predicted, self._predicted = self._predicted, math.nan
        decrease = self._f_centre - self._run.values[-1]
        if decrease == -math.inf:
            return
        if -decrease * EPS > predicted > 0 and -decrease > self._run.progress:
            self.step_back(x)  # A rise this steep teaches nothing but that the step was too long.
        elif not math.isnan(predicted):
            self._longest, self._misses = 2 * self._longest, 0
            if idle or not min(predicted, self._t) > 0:
                self._t *= 2
            else:
                self._learn(decrease, predicted)
        self._maintain()

    def step(self) -> Step:
        cuts, self._seen = self._cuts, []
        if not self._t:
            length = self._run.reach() * (self.first_step if self._run.bound.radius else 1.0)
            self._t = length / (cuts.norms.max() or math.inf)
        plan = self._plan()
        step, share = plan.step, 1.0
        if (length := math.sqrt(step @ step)) > (longest := self._limit(length)):
            share = longest / length
            step, self._t = share * step, share * self._t  # Else t would grow without end.
        self._f_centre, self._predicted = cuts.f_best, share * plan.depth
        self._took(plan, share)
        return Step(
            cuts.x_best + step, fallbacks=not plan.solved, free_plan=plan.aggregate,
            seen=tuple(self._seen), predicted=plan.depth, needs_lipschitz=False,
        )  # fmt: skip

    def withdraw(self) -> None:
        """The last query will not be asked."""
        self._predicted = math.nan

    def step_back(self, x: Array) -> None:
        """f is infinite at x. Each miss in a row halves the step once more than the last."""
        self._misses += 1
        self._longest = float(np.linalg.norm(x - self._cuts.x_best)) / 2**self._misses
        self._t /= 2

    def _plan(self) -> Plan:
        """Raise t until the prediction is worth a call, or until the slopes cancel."""
        least, t = self._least_prediction(), self._t
        for _ in range(self._most_raises):
            plan = self.master.step(rules.step(t))
            flat = plan.s < t * (1 - STATED) or not plan.aggregate.norm
            if plan.depth > least or flat or self._run.would_settle(plan.aggregate):
                break
            if slopes_cancel(self._cuts, plan.aggregate):  # A longer step would follow rounding.
                break
            t *= self._raise
        else:  # No t promised more than rounding, so the long step has no meaning.
            self._seen.append(plan.aggregate)
            plan = self.master.step(rules.step(t := self._t))
        self._t = plan.s if 0 < plan.s < t else t
        return plan

    def _limit(self, length: float) -> float:
        """Far outside the ball there is no minimiser to find, only larger rounding errors."""
        radius = self._run.bound.radius
        if radius is None or length <= REACH * radius:
            return self._longest
        return min(self._longest, REACH * (radius + self._run.moved()))

    def _least_prediction(self) -> float:
        """What the errors of the best value can hide."""
        cuts = self._cuts
        rounding = ROUNDINGS * cuts.noise.coarsest * cuts.best_size
        return EXPLAINED * cuts.best_error + cuts.noise.excess + rounding

    def _took(self, plan: Plan, share: float) -> None:
        """Note that this share of the plan's step is the next query."""

    def _learn(self, decrease: float, predicted: float) -> None:
        """Adapt to the answer at this step's own query."""
        raise NotImplementedError

    def _maintain(self) -> None:
        """Look after the metric, once for every answer."""
        raise NotImplementedError
