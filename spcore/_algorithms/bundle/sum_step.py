"""The free step on the model of each term. Its constants come from speed/sum_families.py."""

from spcore._algorithms.bundle.dense_step import DenseStep
from spcore._algorithms.bundle.free_step import FreeStep
from spcore._master.interface import Master
from spcore._master.metric import DENSE
from spcore._run.record import Run

_GOOD, _FAIR, _FAILED = (
    3.0,
    1.3,
    0.8,
)  # t's factor after half the predicted decrease, less, and none
_WIDE_GOOD, _WIDE_FAILED, _OVERSHOOT = 2.0, 0.8, 0.5
_SMOOTH, _RATE = 0.95, 0.3
_FEW_RAISES = 16.0, 5  # Each one costs a solve from the start.


class DenseSumStep(DenseStep):
    """The metric learns only while the model misses all the curvature along the steps.

    That is so for smooth terms. Many polyhedral terms look smooth in total too, but their cuts know
    part of that curvature, and a metric would count it twice.
    """

    __optional__ = "_missed"
    _raise, _most_raises = _FEW_RAISES
    _missed = 1.0

    def _learn(self, decrease: float, predicted: float) -> None:
        change = self._cuts.slopes[self._cuts.newest] - self._g_centre
        curvature = float(change @ self._learner.metric.B @ self._u) / 2
        missed = min((predicted - decrease) / curvature, 1.0) if curvature > 0 else 0.0
        self._missed += _RATE * (missed - self._missed)
        if self._missed >= _SMOOTH:
            super()._learn(decrease, predicted)
        else:
            self._t *= _GOOD if decrease >= predicted / 2 else _FAIR if decrease > 0 else _FAILED


class WideSumStep(FreeStep):
    """It has no metric. A step to a corner of a box overshoots easily, so t is more cautious."""

    _raise, _most_raises = _FEW_RAISES

    def _learn(self, decrease: float, predicted: float) -> None:
        if (ratio := decrease / predicted) >= 0.5:
            self._t *= _WIDE_GOOD
        elif ratio <= 0:
            self._t *= max(_WIDE_FAILED * (1 - ratio) ** -_OVERSHOOT, 0.1)

    def _maintain(self) -> None:
        pass


def sum_step(master: Master, run: Run) -> FreeStep:
    return (
        DenseSumStep(master, run) if run.cuts.dim <= DENSE else WideSumStep(master.sibling(), run)
    )
