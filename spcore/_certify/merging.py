"""Make room in limited memory without losing a plan."""

import numpy as np
from numpy.typing import NDArray

from spcore._certify.table import (
    BLOCK,
    VALUE,
    sums,
)
from spcore._core.compiled import jit
from spcore._core.types import Array
from spcore._core.vectors import axpy, clear, dot


@jit
def merge(
    slopes: Array, gram: Array, table: Array, held: Array, rows: NDArray[np.int64], f_best: float
) -> Array:
    """Replace the cuts `rows` by each plan's combination of them, which frees the last row.

    Return the weights of these combinations.
    """
    n, plans, dim = len(slopes), len(rows) - 1, slopes.shape[1]
    mix, fields, totals = np.zeros((plans, n)), np.zeros((plans, VALUE)), np.zeros(plans)
    for plan in range(plans):
        for row in rows:
            totals[plan] += held[plan, row]
        for row in rows:
            mix[plan, row] = held[plan, row] / totals[plan] if totals[plan] > 0 else 1 / len(rows)
        for field, mean in enumerate(sums(table, n, mix[plan], 0.0)):
            fields[plan, field] = mean
    merged, products = np.empty((plans, min(dim, BLOCK))), np.zeros((plans, n))
    for plan in range(plans):
        for i in range(len(gram)):
            products[plan, i] = dot(mix[plan], gram[i], n)
        for row in rows:
            products[plan, row] = 0.0
    for start in range(0, dim, BLOCK):
        size = min(BLOCK, dim - start)
        for plan in range(plans):
            clear(merged[plan], size)
            for row in rows:
                axpy(mix[plan, row], slopes[row, start:], merged[plan], size)
        for plan in range(plans):
            clear(slopes[rows[plan], start:], size)
            axpy(1.0, merged[plan], slopes[rows[plan], start:], size)
        for plan in range(plans):
            for other in range(plans):
                products[plan, rows[other]] += dot(merged[plan], merged[other], size)
    for plan in range(len(held)):
        for row in rows:
            held[plan, row] = 0.0
    for plan in range(plans):
        row = rows[plan]
        table[VALUE, row] = f_best  # A merged cut has no point, and borrows the best one.
        held[plan, row] = totals[plan]
        for i in range(len(gram)):
            gram[row, i] = gram[i, row] = products[plan, i]
        for field in range(VALUE):
            table[field, row] = fields[plan, field]
    return mix
