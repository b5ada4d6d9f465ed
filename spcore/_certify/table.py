"""The table of cuts, and the kernels that combine its entries."""

import math

import numpy as np

from spcore._core.compiled import jit, jit_in_place
from spcore._core.tolerances import SIMPLEX_MISS
from spcore._core.types import Array
from spcore._core.vectors import add_chosen_rows, clear, dot

# The rows of `Cuts.table`, which has a column for each cut. With u = x - x0, cut i reads
#
#     f(x) >= OFFSET_i + <g_i, u> - VALUE_ERROR_i - SLOPE_ERROR_i |u|.
#
# OFFSET is already lowered by the answer's stated errors, and VALUE_ERROR allows for the oracle's
# rounding. SLOPE_ERROR is stated or from rounding. AT_BEST is the cut's value at the best point,
# and NORM is |g_i|. SIZE is that of the terms that the oracle rounded, and TERMS of those that make
# up OFFSET. VALUE is f at the cut's own point. A merged cut has the mean of its parts.
# Values of f are stored less an earlier one, so that a large constant in f costs no digits.
OFFSET, AT_BEST, VALUE_ERROR, SLOPE_ERROR, NORM, SIZE, TERMS, VALUE = range(8)
ROWS = 8

# Long vectors are read in blocks, so that one pass over the slopes serves several products.
BLOCK = 2048


@jit
def combine(
    slopes: Array, table: Array, n: int, weights: Array, f_best: float, slope: Array
) -> tuple[float, float, float, float, float, float, float, float, float]:
    """Write the weighted sum of the slopes. Return `sums`, its norm and the cuts with weight.

    The errors allow for weights that do not sum to exactly 1.
    """
    offset, at_best, value_error, slope_error, scale, size, terms = sums(table, n, weights, f_best)
    squared, used, count, total = 0.0, np.empty(n, np.int64), 0, 0.0
    for i in range(n):
        used[count], count, total = i, count + (weights[i] > 0), total + weights[i]
    for start in range(0, len(slope), BLOCK):
        length, part = min(BLOCK, len(slope) - start), slope[start:]
        clear(part, length)
        add_chosen_rows(weights, slopes, used[:count], start, part, length)
        squared += dot(part, part, length)
    miss = abs(1 - total)
    value_error = value_error + miss * abs(offset) if miss < SIMPLEX_MISS else math.inf
    slope_error, norm = slope_error + miss * scale, math.sqrt(squared)
    return offset, at_best, value_error, slope_error, scale, size, terms, norm, float(count)


@jit
def heights_at_best(table: Array, n: int, f_best: float, precision: float) -> Array:
    heights = np.zeros(table.shape[1])
    for i in range(n):
        drop = abs(table[VALUE, i] - table[AT_BEST, i])
        heights[i] = min(table[AT_BEST, i] - 2 * precision * drop, f_best)
    return heights


@jit_in_place
def sums(
    table: Array, n: int, weights: Array, f_best: float
) -> tuple[float, float, float, float, float, float, float]:
    """The weighted sums of the rows OFFSET to TERMS, the first two less f_best."""
    offset = at_best = value_error = slope_error = scale = size = terms = 0.0
    for i in range(n):
        if weights[i] > 0:
            offset += weights[i] * (table[OFFSET, i] - f_best)
            at_best += weights[i] * (table[AT_BEST, i] - f_best)
            value_error += weights[i] * table[VALUE_ERROR, i]
            slope_error += weights[i] * table[SLOPE_ERROR, i]
            scale += weights[i] * table[NORM, i]
            size += weights[i] * table[SIZE, i]
            terms += weights[i] * table[TERMS, i]
    return offset, at_best, value_error, slope_error, scale, size, terms
