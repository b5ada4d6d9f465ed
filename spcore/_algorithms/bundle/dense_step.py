"""The free step in low dimension, which learns a dense metric from every answer.

With u the step and y the change of slope from the best point, both in B's coordinates:

    BFGS     B <- B (I + s v'), such that t B B' maps y to the step. Here s = u / t. A jump of
             the slope at a kink is no curvature, so y is first damped toward s.
    SR1      takes its place where f looks quadratic and the secant asks for longer steps, which
             BFGS is slow to grant.
    Shor     after a failed step, B shrinks along the new slope less the aggregate one.

Shor's dilation helps ill-conditioned problems and harms the others. So it is weighted by `ill`,
from 0 to 1, which says how much more B shrinks the new slopes than it would a random vector.
"""

import math

import numpy as np

from spcore._algorithms.bundle.free_step import FreeStep
from spcore._core.tolerances import ROUNDINGS
from spcore._core.types import Array
from spcore._master.metric import Metric, column_sizes, differ_in_units
from spcore._master.planner import Plan, Planner
from spcore._run.record import Run

# These were fitted together on the tuning half of speed/families.py, and then rounded.
_LONGEST = 7.0  # the most that the secant lengthens t in one call
_GOOD, _FAIR = 3.2, 1.4  # t's further growth after half the prediction, and after less
_ACROSS_KINK = 2.4  # and still further across a kink, if ill-conditioned
_FAILED, _OVERSHOOT = 0.9, 0.06  # A failure multiplies t by _FAILED / (1 - ratio)^_OVERSHOOT.
_DILATION = 6.0  # Shor's factor
_CAUTION = 0.35  # If ill-conditioned, t grows and the direction just searched does not.
_FOLLOW = 0.8  # After a descent, t follows the change of B's volume by this power.
_REFUND = 0.2, 0.5  # After a failure it makes up for this share of it, so that it recovers.
_ILL_FROM, _ILL_TO, _ILL_RATE = 1.8, 3.2, 0.3  # the range and smoothing of the log anisotropy
_SMOOTH = 1e-4  # f counts as a quadratic while the mean of `kink` is below this.

_WIDEST = 100.0  # A slope that barely turns says little, so one secant adds no more volume.
_PARALLEL = 1e-10  # Below this cosine of u and y, f is affine along the step up to rounding.
_PROBE = 6  # the call at which the slopes' columns are first compared
_CANCELLATION = 1e11  # B'g then keeps five digits, and B would go on to learn rounding.
_REFRESH = 10  # the fewest calls between two fresh computations of the coordinates
_SHARE_OF_TOL = 0.1  # A smaller prediction only polishes the value, while the proof stays open.


class DenseStep(FreeStep):
    __saved__ = "_metric _units _curved _anisotropy _roughness _u _g_centre _aggregate"

    def __init__(self, planner: Planner, run: Run) -> None:
        self._metric = Metric(run.cuts)
        super().__init__(planner.sibling(self._metric), run)
        self._units = np.ones(run.cuts.dim)  # the diagonal that B last started from
        self._curved, self._anisotropy, self._roughness = False, 0.0, 0.0
        # The last step, the slope at the best point, and the last plan's slope.
        self._u, self._g_centre, self._aggregate = np.zeros((3, run.cuts.dim))

    @property
    def _ill(self) -> float:
        return min(max((self._anisotropy - _ILL_FROM) / (_ILL_TO - _ILL_FROM), 0.0), 1.0)

    def _plan(self) -> Plan:
        """A metric that promises no decrease may have lost a direction, so try a fresh one."""
        plan = super()._plan()
        if plan.depth > super()._least_prediction() or self._run.certificate.optimal:
            return plan
        self._start_again(plan.depth)
        return super()._plan()

    def _least_prediction(self) -> float:
        return max(super()._least_prediction(), _SHARE_OF_TOL * self._run.tol * self._ill)

    def _took(self, plan: Plan, share: float) -> None:
        self._u, self._aggregate = share * plan.coordinates, plan.aggregate.slope
        if plan.aggregate.wall is not None:
            self._aggregate = self._aggregate - plan.aggregate.wall.normal

    def _learn(self, decrease: float, predicted: float) -> None:
        g, u = self._cuts.slopes[self._cuts.newest], self._u
        z = self._metric.coordinates()[self._cuts.newest]
        y = z - self._g_centre @ self._metric.B
        uu, uy, yy, ratio = float(u @ u), float(u @ y), float(y @ y), decrease / predicted
        zz, rounding = float(z @ z), ROUNDINGS * self._cuts.noise.coarsest
        curved = uy > math.sqrt(uu) * max(_PARALLEL * math.sqrt(yy), rounding * math.sqrt(zz))
        # A quadratic's two linearisation errors are equal. That makes this 0, and a kink up to 1.
        kink = min(abs(2 * (decrease + float(u @ z)) / uy - 1), 1.0) if curved else 1.0
        self._measure_anisotropy(g, zz)
        self._roughness += _ILL_RATE * (kink - self._roughness)

        smooth = curved and self._curved and self._roughness < _SMOOTH
        if smooth and self._rank_one(u / self._t, y):
            return
        if curved and not self._curved:  # The first curvature sets t, as in L-BFGS.
            self._t, self._curved = uy / yy, True
        elif ratio > 0:
            by_cuts = max(1 - uu / self._t / predicted, 0.0)  # how far they, not t, held it back
            self._t *= min(max(uu / uy / self._t, 1.0), _LONGEST) if curved else _LONGEST
            good = _GOOD**by_cuts * _ACROSS_KINK ** (self._ill * kink)
            self._t *= good if ratio >= 0.5 else _FAIR**by_cuts
        else:
            self._t *= _FAILED * max((1 - ratio) ** -_OVERSHOOT, 0.1)

        volume = self._bfgs(u / self._t, y, kink, ratio > 0) if curved else 1.0
        if ratio <= 0 and self._ill:
            # Where the slope changed along the step alone, BFGS has already done what is right.
            volume *= self._dilate(g, max(1 - uy / uu * uy / yy, 0.0) if curved else 1.0)
        refund = _REFUND[0] + self._ill * (_REFUND[1] - _REFUND[0])
        self._t *= volume ** ((_FOLLOW if ratio > 0 else -refund) / len(u))

    def _rank_one(self, s: Array, y: Array) -> bool:
        """Lengthen B by the symmetric rank-one update, unless the secant asks to shorten it."""
        v = s - y
        vv, vy = float(v @ v), float(v @ y)
        if not vy > _PARALLEL * math.sqrt(vv * float(y @ y)):
            return False
        self._multiply((math.sqrt(1 + min(vv / vy, _WIDEST**2)) - 1) / vv * v, v)
        return True

    def _bfgs(self, s: Array, y: Array, kink: float, descended: bool) -> float:
        """Update B, and return the factor by which det(B B') changed."""
        trust = math.exp(-kink * (1 - self._ill))
        y = trust * y + (1 - trust) * s
        ss, sy = float(s @ s), float(s @ y)
        if not min(ss, sy) > 0:  # They underflow at a smooth minimum at the origin.
            return 1.0
        volume = min(ss / sy * (_CAUTION**self._ill if descended else 1.0), _WIDEST)
        self._multiply(s, math.sqrt(volume) / ss * s - y / sy)
        return volume

    def _dilate(self, g: Array, share: float) -> float:
        """Likewise for Shor's dilation, with that share of its strength."""
        r = (g - self._aggregate) @ self._metric.B
        if not (rr := float(r @ r)):
            return 1.0
        shrink = _DILATION ** (-self._ill * share)
        self._multiply((shrink - 1) / rr * r, r)
        return shrink**2

    def _measure_anisotropy(self, g: Array, zz: float) -> None:
        B, scaled = self._metric.B, g * self._units
        mean_gain = float(np.einsum("ij,ij->i", B, B) @ self._units**-2) / len(g)
        if self._curved and zz > 0 and (typical := mean_gain * float(scaled @ scaled)) > 0:
            self._anisotropy += _ILL_RATE * (math.log(typical / zz) - self._anisotropy)

    def _maintain(self) -> None:
        cuts, B = self._cuts, self._metric.B
        g = cuts.slopes[cuts.newest]
        if cuts.best_row == cuts.newest or not self._g_centre.any():
            self._g_centre = g.copy()
        if cuts.count == _PROBE and differ_in_units(column_sizes(cuts.slopes[: cuts.size])):
            self._start_again(self._run.progress / 100)
        elif cuts.count % max(_REFRESH, cuts.dim // 4) == 0:
            if np.linalg.norm(np.abs(g) @ np.abs(B)) > _CANCELLATION * np.linalg.norm(g @ B):
                self._start_again(0.0)
            else:  # Only t B B' matters, so keep B near 1.
                size = float(np.abs(B / self._units[:, None]).max())
                self._t *= size**2
                self._replace(B / size)

    def _start_again(self, depth: float) -> None:
        """From the diagonal that gives every column of the slopes the same size."""
        cuts, n = self._cuts, self._cuts.size
        self._units = 1 / column_sizes(cuts.slopes[:n])
        self._curved, self._anisotropy = False, 0.0
        self._replace(np.diag(self._units))
        error = cuts.level - float(cuts.held[-1, :n] @ cuts.at_best[:n]) if cuts.count > 1 else 0.0
        wanted = max(min(error, self._run.progress or error), depth, self._least_prediction())
        self._t = wanted / (float(np.median(self._metric.norms[:n])) ** 2 or math.inf)

    def _multiply(self, left: Array, right: Array) -> None:
        self._metric.multiply(left, right)
        self._planner.follow(left, right)

    def _replace(self, B: Array) -> None:
        self._metric.replace(B)
        self._planner.forget_factor()
