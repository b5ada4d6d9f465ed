"""An oracle's answer with its errors, from which every bound is computed."""

import math
from typing import Any, NamedTuple

import numpy as np

from spcore._types import EPS, Array


class CutGap(float):
    """The `eps` of a prox whose slope L (x - y) is exact."""


class Answer(NamedTuple):
    """f(point) <= value, and for all z

    f(z) >= value - value_error + <slope, z - point> - slope_error |z - point|.
    """

    point: Array
    value: float
    slope: Array
    value_error: float = 0.0
    slope_error: float = 0.0
    precision: float = EPS


def subgradient_answer(x: Array, value: float, slope: Array, eps: float = 0.0) -> Answer:
    return Answer(x, value, slope, eps)


def prox_answer(
    x: Array, L: float, y: Array, value: float, eps: float = 0.0, precision: float = EPS
) -> Answer:
    slope = x - y
    slope *= L
    rounding = 2 * precision * L * (math.sqrt(x.dot(x)) + math.sqrt(y.dot(y)))
    return Answer(y, value, slope, float(eps), rounding, precision)


def precision_of(value: Any, array: Any) -> float:
    """The precision of an answer: that of its coarsest floating-point type."""
    if isinstance(value, float) and getattr(array, "itemsize", 8) == 8:
        return EPS
    worst = EPS
    for part in (value, array):
        dtype = getattr(part, "dtype", None)
        if isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize < 8:
            worst = max(worst, float(np.finfo(dtype).eps))
    return worst
