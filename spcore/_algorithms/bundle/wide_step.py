"""The free step in high dimension, where the metric is one diagonal."""

import math

import numpy as np

from spcore._algorithms.bundle.free_step import FreeStep
from spcore._master.coordinates import coordinates_for
from spcore._master.interface import Master
from spcore._master.metric import column_sizes, differ_in_units
from spcore._run.record import Run

# A new diagonal costs a product of the slopes with each other, so it is sought only at these
# calls, and then once in `_PERIOD`.
_EARLY, _PERIOD = (6, 12, 25), 50
_BAND = 1.5  # Columns this close to the median size are left alone, as the sizes are noisy.
_POWER = 0.6  # An entry also falls as its variable converges, so a full correction overshoots.
_SETTLING, _RISE = 100, 0.7  # the calls in which any rise counts, and the share that does later


class WideStep(FreeStep):
    """B stays the identity until the slopes' columns differ by more than chance.

    Of the decrease that the model predicted, half or more doubles t, and a tenth or more
    multiplies it by 1.3. A rise multiplies t by 0.9, or by 0.7 until the first descent.

    A few cuts cannot describe a kink in many variables, so most calls rise a little whatever t is.
    If that kept shrinking t, the steps would add up to a finite length, and stop short of the
    minimiser. So later on only a rise that is comparable to the prediction counts, or one after a
    prediction of most of the proven gap.
    """

    __optional__ = "_descended _scale"

    def __init__(self, master: Master, run: Run) -> None:
        super().__init__(master.sibling(), run)
        self._descended = False
        self._scale = np.zeros(0)  # the diagonal of B, once it is not the identity

    def __restored__(self) -> None:
        if self._scale.size:
            self._use_scale()

    def _learn(self, decrease: float, predicted: float) -> None:
        if decrease >= 0.1 * predicted:
            self._t *= 2 if decrease >= 0.5 * predicted else 1.3
            self._descended = True
        elif decrease < 0 and not self._descended:
            self._t *= 0.7
        elif decrease < 0:
            too_long = -decrease > _RISE * predicted or predicted > _RISE * self._run.proven_gap
            self._t *= 0.9 if too_long or self._cuts.count < _SETTLING else 1.0

    def _maintain(self) -> None:
        cuts = self.master.coordinates.cuts
        if cuts.count % _PERIOD and cuts.count not in _EARLY:
            return
        scale = self._scale if self._scale.size else 1.0
        sizes = column_sizes(cuts.slopes[max(cuts.size - _PERIOD, 0) : cuts.size], scale)
        if not (self._scale.size or differ_in_units(sizes)):
            return
        logs = np.log(sizes / np.median(sizes), out=sizes)
        logs -= logs.clip(-math.log(_BAND), math.log(_BAND))
        before = self._mean_square()
        self._scale = scale * np.exp(-_POWER * logs)
        self._use_scale()
        if after := self._mean_square():  # t |B'g|^2 stays as it was.
            self._t *= before / after

    def _use_scale(self) -> None:
        cuts = self.master.coordinates.cuts
        self.master = self.master.sibling(coordinates_for(cuts, self._scale))

    def _mean_square(self) -> float:
        """Of the slopes in the current coordinates, under the last plan's weights."""
        coordinates = self.master.coordinates
        cuts, n = coordinates.cuts, coordinates.cuts.size
        coordinates.slopes()
        return float(cuts.held[-1, :n] @ coordinates.norms[:n] ** 2)
