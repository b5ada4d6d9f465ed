"""The kernels that turn an answer into a cut, and compare it with the earlier ones."""

import math
from typing import Any, NamedTuple

import numpy as np

from spcore._certify.answers import Answer
from spcore._certify.table import (
    AT_BEST,
    BLOCK,
    NORM,
    OFFSET,
    SIZE,
    SLOPE_ERROR,
    TERMS,
    VALUE,
    VALUE_ERROR,
)
from spcore._core.compiled import jit, jit_in_place
from spcore._core.tolerances import QUIET_ALLOWANCES, QUIET_TIE, ROUNDINGS
from spcore._core.types import Array
from spcore._core.vectors import add_in_pairs, add_products, assign


class Store(NamedTuple):
    """The arrays of `Cuts`, and what it knows before an answer. Values are less `base`."""

    slopes: Array
    points: Array
    gram: Array
    table: Array
    held: Array
    steepest: Array
    x0: Array
    x_best: Array
    n: int
    slot: int
    base: float
    f_best: float
    at_x0: float
    steepness: float
    farthest: float
    slope_rounding: float


class Finding(NamedTuple):
    """What the comparison of an answer with the earlier ones found."""

    excess: float  # of a cut over a value, if that is more than ordinary rounding, or else 0
    relative_excess: float  # the same, over the size of the two answers
    quiet: float  # the largest excess that would have been ordinary rounding
    lift: float  # of the model at the new point
    distance: float  # from x0
    size: float  # of the terms of the answer's value, with the slopes at the point itself
    slope_rounding: float
    norm: float  # of its slope


@jit
def insert(
    store_fields: tuple[Any, ...], answer_fields: tuple[Any, ...], share: float
) -> tuple[float, ...]:
    """Store a cut with `share` of the first plan's weight, and return the fields of a `Finding`."""
    store, answer = Store(*store_fields), Answer(*answer_fields)
    table, n, slot, f = store.table, store.n, store.slot, answer.value - store.base
    at_x, products = np.zeros(n), np.zeros(n)
    norm, distance, length, toward_best, own_terms, terms, change, rise = _scan(
        store, answer.point, answer.slope, at_x, products
    )
    spread = change
    if answer.slope_terms > 0:  # A prox rounds its point as a whole, not entry by entry.
        steepness = max(norm, store.steepness)
        terms, change = steepness * (length + distance), steepness * distance
    size = abs(answer.value) + terms + answer.slope_terms * distance / ROUNDINGS
    slope_rounding = answer.precision * (norm + answer.slope_terms)
    stated = answer.value_error + answer.slope_error * distance
    height = f - stated
    table[OFFSET, slot], table[AT_BEST, slot] = height - rise, height + toward_best
    table[VALUE_ERROR, slot] = ROUNDINGS * answer.precision * size
    # The distance is a plain sum, in which a term can go through a rounding for each variable.
    table[TERMS, slot] = abs(f) + stated + spread + len(store.x0) * answer.slope_error * distance
    table[SLOPE_ERROR, slot] = answer.slope_error + slope_rounding
    table[NORM, slot], table[SIZE, slot], table[VALUE, slot] = norm, size, f

    model = -math.inf
    for i in range(n):
        at_x[i] += table[OFFSET, i]
        model = model if i == slot else max(model, at_x[i])
        store.held[0, i] *= 1 - share
        if len(store.gram):
            store.gram[i, slot] = store.gram[slot, i] = products[i]
    store.held[0, slot] = share
    slope_rounding = max(slope_rounding, store.slope_rounding)
    quiet = QUIET_TIE * change + QUIET_ALLOWANCES * slope_rounding * distance
    excess, relative, quiet = _compare(store, at_x, products, distance, quiet)
    if f < store.f_best:
        for i in range(n):
            table[AT_BEST, i] = at_x[i]
        for j in range(len(store.steepest)):
            store.steepest[j] = max(store.steepest[j], abs(answer.slope[j]))
    size = abs(answer.value) + own_terms
    return excess, relative, quiet, height - model, distance, size, slope_rounding, norm


@jit
def _scan(
    store: Store, x: Array, g: Array, at_x: Array, products: Array
) -> tuple[float, float, float, float, float, float, float, float]:
    """One pass that stores g and u = x - x0, and adds <g_i, u> to `at_x`.

    `products` gets <g_i, g> if a Gram matrix is kept, and otherwise <u_i, g>. A value is rounded
    like sum_j |g_j| (|x_j| + |u_j|), whatever the units of x. Since g_j may be small through
    cancellation, the steepest slope so far in that coordinate stands in for it. The last result
    is <g, u>, added in pairs.
    """
    slopes, points, n, slot = store.slopes, store.points, store.n, store.slot
    u, rises = np.empty(min(len(x), BLOCK)), np.empty(-(-len(x) // BLOCK))
    gg = uu = xx = toward_best = own_terms = terms = change = 0.0
    for start in range(0, len(x), BLOCK):
        size = min(BLOCK, len(x) - start)
        point, x0, best = x[start:], store.x0[start:], store.x_best[start:]
        slope, row, steepest = g[start:], slopes[slot, start:], store.steepest[start:]
        for j in range(size):
            row[j], u[j] = slope[j], point[j] - x0[j]
        for j in range(size):
            gg += row[j] * row[j]
            uu += u[j] * u[j]
            xx += point[j] * point[j]
            toward_best += row[j] * (best[j] - point[j])
            extent = abs(point[j]) + abs(u[j])
            steep = abs(row[j]) if abs(row[j]) > steepest[j] else steepest[j]
            own_terms += abs(row[j]) * extent
            terms += steep * extent
            change += steep * abs(u[j])
        add_products(slopes, n, start, u, size, at_x)
        add_products(slopes if len(store.gram) else points, n, start, row, size, products)
        if len(points):
            assign(1.0, u, points[slot, start:], size)
        for j in range(size):
            u[j] *= row[j]
        rises[start // BLOCK] = add_in_pairs(u, size)
    norms = math.sqrt(gg), math.sqrt(uu), math.sqrt(xx)
    return (*norms, toward_best, own_terms, terms, change, add_in_pairs(rises, len(rises)))


@jit_in_place
def _compare(
    store: Store, at_x: Array, products: Array, distance: float, quiet: float
) -> tuple[float, float, float]:
    """Hold each earlier cut against the new value, and the new cut against each known value.

    An excess that is ordinary rounding widens the value error of its cut. Return the largest
    other one, the largest relative to the answers' size, and the limit between the two kinds.
    """
    table, slot = store.table, store.slot
    value_error, offset = table[VALUE_ERROR, slot], table[OFFSET, slot]
    doubt = table[SLOPE_ERROR, slot] * store.farthest
    worst = relative = loosest = largest = 0.0
    for i in range(store.n):
        if i == slot:
            continue
        limit = quiet + QUIET_ALLOWANCES * (value_error + table[VALUE_ERROR, i])
        loosest, largest = max(loosest, limit), max(largest, table[SIZE, i])
        theirs = at_x[i] - table[SLOPE_ERROR, i] * distance - table[VALUE, slot]
        ours = offset + products[i] - doubt - table[VALUE, i] if len(store.points) else 0.0
        excess = max(theirs, ours)
        if excess > limit:
            worst = max(worst, excess)
            relative = max(relative, excess / (table[SIZE, i] + table[SIZE, slot]))
        else:
            table[VALUE_ERROR, i] = max(table[VALUE_ERROR, i], 2 * theirs)
            table[VALUE_ERROR, slot] = max(table[VALUE_ERROR, slot], 2 * ours)
    # With limited memory, the values at x0 and at the best point outlive their cuts.
    excess = max(offset - store.at_x0, table[AT_BEST, slot] - doubt - store.f_best)
    if excess > loosest:
        worst = max(worst, excess)
        relative = max(relative, excess / (largest + table[SIZE, slot]))
    else:
        table[VALUE_ERROR, slot] = max(table[VALUE_ERROR, slot], 2 * excess)
    return worst, relative, loosest
