"""Errors that the oracle did not declare, as far as its answers show them (docs/errors.md)."""

import math
from typing import Any

import numpy as np

from spcore._certify.answers import Answer
from spcore._core import tolerances
from spcore._core.saving import Saved
from spcore._core.tolerances import SINGLE
from spcore._core.types import EPS

_COARSEST = 2.0**1000


class Noise(Saved):
    """Tells noise from nonconvexity, and says by how much to widen every cut.

    `precision` is relative to a cut's size, and `margin` is absolute. `excess` is the largest
    contradiction that was put down to noise, and `contradiction` one that could not be.
    """

    __saved__ = dict(
        precision="precision", margin="margin", contradiction="contradiction", coarsest="coarsest"
    )
    __optional__ = "excess _grain _largest _lowest _highest _all_single"

    def __init__(self) -> None:
        self.precision = self.margin = self.excess = self.contradiction = 0.0
        self.coarsest = EPS  # precision, declared or found
        self._grain = _COARSEST  # the largest power of 2 that divides every value
        self._largest = 0.0  # the largest size of an answer
        self._lowest, self._highest = math.inf, -math.inf
        self._all_single = True

    def watch(self, answer: Answer, size: float) -> None:
        """Note an answer. Values that all fit in float32 were computed in it."""
        value = answer.value
        if answer.precision > self.coarsest:
            self.coarsest = answer.precision
        if size > self._largest:
            self._largest = size
        if value < self._lowest:
            self._lowest = value
        if value > self._highest:
            self._highest = value
        if value % self._grain:
            self._grain = _grain(value)
        if self._all_single and answer.precision == EPS and self.precision < SINGLE:
            self._test_for_single(answer, size)

    def judge(self, excess: float, relative: float) -> None:
        """Widen for a cut that lies `excess` above a value, unless nothing explains that much."""
        grains = tolerances.QUIET_ALLOWANCES * self._grain
        small = max(tolerances.NOISE_OF_RANGE * (self._highest - self._lowest), grains)
        # Terms that cancel leave a value whose last bits are zero.
        cancelled = min(grains, tolerances.SINGLE_ERROR * self._largest)
        if relative <= tolerances.SINGLE_ERROR and (excess <= small or self.precision >= SINGLE):
            self._coarsen(max(relative, min(tolerances.NOISE_MARGIN * relative, SINGLE)))
        elif excess <= max(cancelled, tolerances.CANCELLATION * self._largest):
            self.margin = max(self.margin, tolerances.NOISE_MARGIN * excess)
        else:
            self.contradiction = excess
            return
        self.excess = max(self.excess, excess)

    def adopt(self, part: "Noise") -> bool:
        """Take over what the answers of a part of f have shown. Tell whether that widens a cut."""
        wider = part.precision > self.precision or part.margin > self.margin
        for name in ("precision", "margin", "excess", "contradiction", "coarsest"):
            setattr(self, name, max(getattr(self, name), getattr(part, name)))
        return wider

    def allowance(self, size: Any) -> Any:
        """What a cut of that size is lowered by."""
        return tolerances.ROUNDINGS * self.precision * size + self.margin

    def _test_for_single(self, answer: Answer, size: float) -> None:
        """A long question with an answer that just fits in float32 gives that precision away.

        To a question of short numbers, an exact oracle can give a short answer too. So it can
        where large terms cancel, which leaves no bits below their own rounding.
        """
        point, slope, number = answer.point, answer.slope, answer.value
        self._all_single = bool(_fits(number))
        if self._all_single and answer.slope_terms:  # A prox's question is in its slope.
            self._all_single, long = bool(_fits(point).all()), not _fits(slope).all()
            number = max(number, float(np.abs(point).max()), key=_bits)
        else:
            long = self._all_single and not _fits(point[slope != 0]).all()
            long = long or (self._all_single and not slope.any())
            long = long and float(f"{number:.4g}") != number  # A round number is exact.
            long = long and _grain(number) > tolerances.TELLING_GRAIN * EPS * size
        if self._all_single and long and _bits(number) >= tolerances.TELLING_BITS:
            self._coarsen(SINGLE)

    def _coarsen(self, precision: float) -> None:
        self.precision = max(self.precision, precision)
        self.coarsest = max(self.coarsest, precision)


def _grain(value: float) -> float:
    """The value of the lowest bit that is set."""
    numerator, denominator = value.as_integer_ratio()
    return (numerator & -numerator) / denominator


def _bits(value: float) -> float:
    return math.log2(abs(value) / _grain(value)) if value else 0.0


def _fits(numbers: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.asarray(numbers).astype(np.float32).astype(float) == numbers
