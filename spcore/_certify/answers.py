"""An oracle's answer with its errors. Every bound is computed from these (docs/errors.md)."""

import math
from typing import Any, NamedTuple

import numpy as np

from spcore._core.tolerances import ROUNDINGS, SINGLE
from spcore._core.types import EPS, Array

_PRECISIONS = {"float32": SINGLE, "float16": 2.0**-10, "bfloat16": 2.0**-7}


class CutGap(float):
    """The `eps` of a prox whose slope L (x - y) is exact, so that only the cut's height is off.

    Return ``CutGap(eps)`` in place of `eps` if f(z) >= f(y) - eps + <L (x - y), z - y> holds for
    all z. That is so if y = x - g / L was computed from a dual point, as in `Problem.prox`. An
    ordinary duality gap promises less, and gives false bounds if it is passed off as this one.
    """


CutGap.__module__ = "spcore"  # Users pickle answers, which must not name a private module.


class Answer(NamedTuple):
    """f(point) <= value, and for all z

        f(z) >= value - value_error + <slope, z - point> - slope_error |z - point|.

    Rounding adds to both errors when the answer becomes a cut. It is `precision` times the size of
    the terms, which for the slope of a prox is `slope_terms`. Only a prox has an `L` and a
    `query`, which are what it was asked.
    """

    point: Array
    value: float
    slope: Array
    value_error: float = 0.0
    slope_error: float = 0.0
    precision: float = EPS
    slope_terms: float = 0.0
    L: float = 0.0
    query: Array = np.zeros(0)


def subgradient_answer(
    x: Array, value: float, g: Array, eps: float = 0.0, noise: float = 0.0, precision: float = EPS
) -> Answer:
    """The cut lies `eps` below a value that is known to within `noise`."""
    return Answer(x, value + noise, g, eps + 2.0 * noise, 0.0, precision)


def prox_answer(
    x: Array,
    L: float,
    y: Array,
    value: float,
    eps: float = 0.0,
    noise: float = 0.0,
    precision: float = EPS,
) -> Answer:
    """The slope is g = L (x - y).

    If the prox objective at y is within `eps` of its minimum, then by strong convexity y is within
    sqrt(2 eps / L) of the prox, and g is off by L times that. A gap is a difference of values of
    that objective, so it is rounded like their term L |x - y|^2.
    """
    g = x - y
    g *= L
    slope_error = 0.0 if isinstance(eps, CutGap) else math.sqrt(2 * L * eps)
    terms = 2 * L * (math.sqrt(x.dot(x)) + math.sqrt(y.dot(y)))
    rounding = ROUNDINGS * precision * float(g.dot(g)) / L if eps else 0.0
    value_error = eps + rounding + 2.0 * noise
    return Answer(y, value + noise, g, value_error, slope_error, precision, terms, L, x)


def precision_of(value: Any, array: Any) -> float:
    """The precision of the coarser of two NumPy, torch or JAX values."""
    if isinstance(value, float) and type(array) is np.ndarray and array.itemsize == 8:
        return EPS
    parts = (value, array[0] if isinstance(array, list | tuple) and array else array)
    names = (str(getattr(part, "dtype", "")).removeprefix("torch.") for part in parts)
    return max(_PRECISIONS.get(name, EPS) for name in names)
