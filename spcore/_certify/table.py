"""The table of cuts, and the kernels that combine its entries."""

import math

import numpy as np

from spcore._core.compiled import jit, jit_in_place
from spcore._core.tolerances import SIMPLEX_MISS
from spcore._core.types import EPS, Array
from spcore._core.vectors import add_chosen_rows, clear, dot

# The rows of `Cuts.table`, which has a column for each cut. With u = x - x0, cut i reads
#
#     f(x) >= OFFSET_i + <g_i, u> - SLACK_i - DRIFT_i |u|.
#
# OFFSET is already lowered by the answer's stated errors, and SLACK allows for its rounding.
# DRIFT is the error of the slope, stated or from rounding. AT_BEST is the cut's value at the best
# point, NORM is |g_i|, SIZE is that of the terms that were rounded, and VALUE is f at the cut's own
# point. A merged cut has the mean of its parts in every row. Values of f are stored less an earlier
# one, so that a large constant in f costs no digits.
OFFSET, AT_BEST, SLACK, DRIFT, NORM, SIZE, VALUE = range(7)
ROWS = 7

# Long vectors are read in blocks, so that one pass over the slopes serves several products.
BLOCK = 2048


@jit
def combine(
    slopes: Array, table: Array, n: int, weights: Array, f_best: float, slope: Array
) -> tuple[float, float, float, float, float, float, float]:
    """Write the weighted sum of the slopes; return `sums` and that slope's norm."""
    offset, at_best, slack, drift, scale, size = sums(table, n, weights, f_best)
    squared, used, count = 0.0, np.empty(n, np.int64), 0
    for i in range(n):
        used[count], count = i, count + (weights[i] > 0)
    for start in range(0, len(slope), BLOCK):
        length, part = min(BLOCK, len(slope) - start), slope[start:]
        clear(part, length)
        add_chosen_rows(weights, slopes, used[:count], start, part, length)
        squared += dot(part, part, length)
    return offset, at_best, slack, drift, scale, size, math.sqrt(squared)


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
) -> tuple[float, float, float, float, float, float]:
    """The weighted sums of the rows OFFSET to SIZE, with the rounding of the sums themselves."""
    offset = at_best = slack = drift = scale = size = total = 0.0
    for i in range(n):
        if weights[i] > 0:
            b = table[OFFSET, i] - f_best
            offset += weights[i] * b
            at_best += weights[i] * (table[AT_BEST, i] - f_best)
            slack += weights[i] * (table[SLACK, i] + 2 * EPS * abs(b))
            drift += weights[i] * table[DRIFT, i]
            scale += weights[i] * table[NORM, i]
            size += weights[i] * table[SIZE, i]
            total += weights[i]
    miss = abs(1 - total)
    slack = slack + miss * abs(offset) if miss < SIMPLEX_MISS else math.inf
    return offset, at_best, slack, drift + (2 * EPS + miss) * scale, scale, size
