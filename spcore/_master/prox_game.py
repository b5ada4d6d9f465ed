"""tau: how far a history of prox calls has come, and what OPPA's steps make of it.

Weights with the aggregate cut (b, a) prove tau (f_best - f*) + |z - x*|^2 / 2 <= |x0 - x*|^2 / 2
for z = x0 - tau a and any tau <= 2 b / |a|^2 (Grimmer and Wang's plan, on the cuts alone).
"""

import math

from spcore._certify.aggregate import Aggregate
from spcore._core.compiled import jit
from spcore._core.types import Array


def proven_tau(aggregate: Aggregate) -> float:
    """The largest tau that the aggregate proves, rounding allowed for."""
    height = aggregate.offset - aggregate.value_error
    return largest_tau(height, aggregate.norm + aggregate.slope_error)


def largest_tau(height: float, norm: float) -> float:
    """2 b / |a|^2."""
    if height <= 0:
        return 0.0
    return 2 * height / norm**2 if norm**2 > 0 else math.inf


@jit
def increment(tau: float, L: float) -> float:
    """What one exact prox call adds to tau (Gueler, 1992)."""
    return (1 + math.sqrt(1 + 2 * L * tau)) / L


@jit
def forecast(tau: float, L: Array, first: int) -> float:
    """Psi: 1 / tau after the calls `first`, ..., N."""
    for n in range(first, len(L)):
        tau += increment(tau, L[n])
    return 1 / tau
