"""Learn a dense metric B from every answer.

With u the step and y the change of slope from the best point, both in B's coordinates:

    BFGS     B <- B (I + s v'), such that t B B' maps y to the step. Here s = u / t. A jump of
             the slope at a kink is no curvature, so y is first damped toward s.
    Shor     after a failed step, B shrinks along the new slope less the aggregate one.

Shor's dilation helps ill-conditioned problems and harms the others. So it is weighted by `ill`,
from 0 to 1, which says how much more B shrinks the new slopes than it would a random vector.
"""

import math

import numpy as np

from spcore._certify.cuts import Cuts
from spcore._core.saving import Saved
from spcore._core.types import Array
from spcore._master.interface import Master
from spcore._master.metric import Metric, column_sizes

# These were fitted together on the tuning half of speed/families.py, and then rounded.
_DILATION = 6.0  # Shor's factor
_CAUTION = 0.35  # If ill-conditioned, t grows and the direction just searched does not.
_ILL_FROM, _ILL_TO, _ILL_RATE = 1.8, 3.2, 0.3  # the range and smoothing of the log anisotropy

_WIDEST = 100.0  # A slope that barely turns says little, so one secant adds no more volume.
_CANCELLATION = 1e11  # B'g then keeps five digits, and B would go on to learn rounding.


class DenseMetric(Saved):
    """B, with a `master` problem in its coordinates. Each update returns det(B B')'s factor."""

    __optional__ = "metric _units _anisotropy"

    def __init__(self, master: Master, cuts: Cuts) -> None:
        self.metric = Metric(cuts)
        self.master, self._cuts = master.sibling(self.metric), cuts
        self._units, self._anisotropy = np.ones(cuts.dim), 0.0  # B last started from this diagonal.

    @property
    def ill(self) -> float:
        return min(max((self._anisotropy - _ILL_FROM) / (_ILL_TO - _ILL_FROM), 0.0), 1.0)

    def measure_anisotropy(self, g: Array, zz: float) -> None:
        """From a new slope, whose coordinates have the squared length `zz`."""
        B, scaled = self.metric.B, g * self._units
        mean_gain = float(np.einsum("ij,ij->i", B, B) @ self._units**-2) / len(g)
        if zz > 0 and (typical := mean_gain * float(scaled @ scaled)) > 0:
            self._anisotropy += _ILL_RATE * (math.log(typical / zz) - self._anisotropy)

    def bfgs(self, s: Array, y: Array, kink: float, descended: bool) -> float:
        trust = math.exp(-kink * (1 - self.ill))
        y = trust * y + (1 - trust) * s
        ss, sy = float(s @ s), float(s @ y)
        if not min(ss, sy) > 0:  # They underflow at a smooth minimum at the origin.
            return 1.0
        volume = min(ss / sy * (_CAUTION**self.ill if descended else 1.0), _WIDEST)
        self._multiply(s, math.sqrt(volume) / ss * s - y / sy)
        return volume

    def dilate(self, change: Array, share: float) -> float:
        """Shor's dilation along a change of slope, with that share of its strength."""
        r = change @ self.metric.B
        if not (rr := float(r @ r)):
            return 1.0
        shrink = _DILATION ** (-self.ill * share)
        self._multiply((shrink - 1) / rr * r, r)
        return shrink**2

    def has_lost_precision(self, g: Array) -> bool:
        B = self.metric.B
        return bool(np.linalg.norm(np.abs(g) @ np.abs(B)) > _CANCELLATION * np.linalg.norm(g @ B))

    def normalise(self) -> float:
        """Only t B B' matters, so keep B near 1. Return the factor that this puts on t."""
        size = float(np.abs(self.metric.B / self._units[:, None]).max())
        self._replace(self.metric.B / size)
        return size**2

    def start_again(self) -> float:
        """From the diagonal that evens out the slopes' columns. Return a typical slope's norm."""
        n = self._cuts.size
        self._units, self._anisotropy = 1 / column_sizes(self._cuts.slopes[:n]), 0.0
        self._replace(np.diag(self._units))
        return float(np.median(self.metric.norms[:n]))

    def _multiply(self, left: Array, right: Array) -> None:
        self.metric.multiply(left, right)
        self.master.follow(left, right)

    def _replace(self, B: Array) -> None:
        self.metric.replace(B)
        self.master.forget_factor()
