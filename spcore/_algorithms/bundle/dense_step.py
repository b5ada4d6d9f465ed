"""The free step in low dimension: the step size t that goes with a dense metric."""

import math

import numpy as np

from spcore._algorithms.bundle.dense_metric import DenseMetric
from spcore._algorithms.bundle.free_step import FreeStep
from spcore._core.tolerances import ROUNDINGS
from spcore._master.interface import Master, Plan
from spcore._master.metric import column_sizes, differ_in_units
from spcore._run.record import Run

# These were fitted together on the tuning half of speed/families.py, and then rounded.
_LONGEST = 7.0  # the most that the secant lengthens t in one call
_GOOD, _FAIR = 3.2, 1.4  # t's further growth after half the prediction, and after less
_ACROSS_KINK = 2.4  # and still further across a kink, if ill-conditioned
_FAILED, _OVERSHOOT = 0.9, 0.06  # A failure multiplies t by _FAILED / (1 - ratio)^_OVERSHOOT.
_FOLLOW = 0.8  # After a descent, t follows the change of B's volume by this power.
_REFUND = 0.2, 0.5  # After a failure it makes up for this share of it, so that it recovers.
_SHARE_OF_TOL = 0.1  # A smaller prediction only polishes the value, while the proof stays open.

_PARALLEL = 1e-10  # Below this cosine of u and y, f is affine along the step up to rounding.
_FIRST_LOOK = 6  # the call at which the slopes' columns are first compared
_REFRESH = 10  # the fewest calls between two fresh computations of the coordinates


class DenseStep(FreeStep):
    __optional__ = "_learner _curved _u _g_centre _aggregate"

    def __init__(self, master: Master, run: Run) -> None:
        self._learner = DenseMetric(master, run.cuts)
        super().__init__(self._learner.master, run)
        self._curved = False  # whether the metric has seen curvature
        # The last step, the slope at the best point, and the last plan's slope.
        self._u, self._g_centre, self._aggregate = np.zeros((3, run.cuts.dim))

    def _plan(self) -> Plan:
        """A metric that promises no decrease may have lost a direction, so try a fresh one."""
        plan = super()._plan()
        if plan.depth > super()._least_prediction() or self._run.would_settle(plan.aggregate):
            return plan
        self._seen.append(plan.aggregate)
        self._start_again(plan.depth, -plan.aggregate.at_best)
        return super()._plan()

    def _least_prediction(self) -> float:
        return max(super()._least_prediction(), _SHARE_OF_TOL * self._run.tol * self._learner.ill)

    def _took(self, plan: Plan, share: float) -> None:
        self._u, self._aggregate = share * plan.u, plan.aggregate.slope
        if plan.aggregate.inequality is not None:
            self._aggregate = self._aggregate - plan.aggregate.inequality.normal

    def _learn(self, decrease: float, predicted: float) -> None:
        learner, g, u = self._learner, self._cuts.slopes[self._cuts.newest], self._u
        z = learner.metric.slopes()[self._cuts.newest]
        y = z - self._g_centre @ learner.metric.B
        uu, uy, yy, ratio = float(u @ u), float(u @ y), float(y @ y), decrease / predicted
        zz, rounding = float(z @ z), ROUNDINGS * self._cuts.noise.coarsest
        curved = uy > math.sqrt(uu) * max(_PARALLEL * math.sqrt(yy), rounding * math.sqrt(zz))
        # A quadratic's two linearisation errors are equal. That makes this 0, and a kink up to 1.
        kink = min(abs(2 * (decrease + float(u @ z)) / uy - 1), 1.0) if curved else 1.0
        if self._curved:
            learner.measure_anisotropy(g, zz)

        if curved and not self._curved:  # The first curvature sets t, as in L-BFGS.
            self._t, self._curved = uy / yy, True
        elif ratio > 0:
            by_cuts = max(1 - uu / self._t / predicted, 0.0)  # how far they, not t, held it back
            self._t *= min(max(uu / uy / self._t, 1.0), _LONGEST) if curved else _LONGEST
            good = _GOOD**by_cuts * _ACROSS_KINK ** (learner.ill * kink)
            self._t *= good if ratio >= 0.5 else _FAIR**by_cuts
        else:
            self._t *= _FAILED * max((1 - ratio) ** -_OVERSHOOT, 0.1)

        volume = learner.bfgs(u / self._t, y, kink, ratio > 0) if curved else 1.0
        if ratio <= 0 and learner.ill:
            # Where the slope changed along the step alone, BFGS has already done what is right.
            across = max(1 - uy / uu * uy / yy, 0.0) if curved else 1.0
            volume *= learner.dilate(g - self._aggregate, across)
        refund = _REFUND[0] + learner.ill * (_REFUND[1] - _REFUND[0])
        self._t *= volume ** ((_FOLLOW if ratio > 0 else -refund) / len(u))

    def _maintain(self) -> None:
        cuts, g = self._cuts, self._cuts.slopes[self._cuts.newest]
        if cuts.best_row == cuts.newest or (cuts.roomy and cuts.best_row >= 0):
            self._g_centre = cuts.slopes[cuts.best_row].copy()
        if cuts.count == _FIRST_LOOK and differ_in_units(column_sizes(cuts.slopes[: cuts.size])):
            self._start_again(self._run.progress / 100, -self._run.last_plan().at_best)
        elif cuts.count % max(_REFRESH, cuts.dim // 4) == 0:
            if self._learner.has_lost_precision(g):
                self._start_again(0.0, -self._run.last_plan().at_best)
            else:
                self._t *= self._learner.normalise()

    def _start_again(self, depth: float, error: float) -> None:
        """With a t that promises about the `error` of the last plan at the best point."""
        wanted = max(min(error, self._run.progress or error), depth, self._least_prediction())
        self._t, self._curved = wanted / (self._learner.start_again() ** 2 or math.inf), False
