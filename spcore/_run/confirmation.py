"""The test by oracle calls that an estimate of the gap has to pass before a run may end on it.

Each probe is the shortest step that takes the model half the `target` below the best value. It goes
along what is left of the aggregate slope, and keeps clear of every rise that the cuts know. If f
follows it down, the run goes on. If not, its cut cancels more of the slope, and the next is longer.

An estimate stands once the slopes cancel to rounding in every coordinate, so that no such step is
left. Otherwise it stands once a probe fails that is longer than max(1, |x0|), and `_BEYOND` times
as long as the first one with that estimate. Probes that stop growing confirm nothing.
"""

import math

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._core.saving import Saved
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.interface import Master, Plan
from spcore._run import estimates
from spcore._run.record import Run

_BEYOND = 30.0
_PATIENCE = 30  # probes in which their length has to double
_NO_PROBE = np.zeros(0)


class Confirmation(Saved):
    __optional__ = "running target probe _anchor _enough _longest _waited _share _not_before"

    def __init__(self, run: Run) -> None:
        self._run, self._unit = run, max(float(np.linalg.norm(run.cuts.x0)), 1.0)
        self.running, self.target, self.probe = False, 0.0, _NO_PROBE
        self._anchor = 0.0  # the best value at the start
        self._longest = self._enough = 0.0  # the length that last doubled, and the one to reach
        self._waited = self._not_before = 0
        self._share = 1.0  # of the step, which shrinks while it leaves the domain of f

    @property
    def may_begin(self) -> bool:
        """After a test that came to nothing, the method gets as many calls of its own."""
        return self._run.calls >= self._not_before

    def begin(self, target: float) -> None:
        self.running, self.target, self.probe = True, target, _NO_PROBE
        self._anchor, self._longest, self._share = self._run.cuts.f_best, 0.0, 1.0
        self._enough, self._waited = math.inf, 0
        self._not_before = self._run.calls

    def settles(self, aggregate: Aggregate, target: float) -> bool:
        """Whether it leaves nothing to probe."""
        run = self._run
        cancel = estimates.slopes_cancel(run.cuts, aggregate) or estimates.absorbed(aggregate)
        return cancel and run.estimated_gap(aggregate) <= target

    def advance(self, master: Master, hold: bool) -> bool:
        """Whether the estimate stands. Otherwise there is a new probe, or the test is over."""
        run, cuts, self.running = self._run, self._run.cuts, False
        if self._anchor - cuts.f_best > self.target / 4:
            return False
        if self.probe.size:
            finite = run.values[-1] < math.inf
            if finite and self._longest >= self._enough:
                return True
            self._share, self._not_before = 1.0 if finite else self._share / 4, self._not_before + 2
        plan = master.step(rules.level(self.target / 2))
        (run.hold_free if hold else run.note)(plan.aggregate)
        tried = [plan.aggregate]
        if plan.depth < self.target / 4:
            tried.append(estimates.refined(cuts, plan.aggregate))
        if any(self.settles(aggregate, self.target) for aggregate in tried):
            return True
        step = self._step(plan)
        length, self._waited = float(np.linalg.norm(step)), self._waited + 1
        if self._enough == math.inf and run.estimated_gap(plan.aggregate) <= self.target:
            self._enough, self._longest = max(self._unit, _BEYOND * length), 0.0
        if length >= min(2 * self._longest, self._enough):
            self._longest, self._waited = length, 0
        if self._waited < _PATIENCE and run.calls_left and 0 < length < math.inf:
            last, probe = self.probe, cuts.x_best + self._share * step
            self.probe = probe if cuts.feasible is None else cuts.feasible.nearest(probe)
            self.running = not np.array_equal(self.probe, last)
        return False

    def _step(self, plan: Plan) -> Array:
        """A plan stops short where the slopes cancel in norm. Go on in each coordinate's units."""
        missing, slope = self.target / 2 - plan.depth, plan.aggregate.slope
        if missing <= self.target / 4:
            return plan.step
        direction = slope / estimates.units_of(self._run.cuts) ** 2
        return plan.step - missing / (float(direction @ slope) or math.inf) * direction
