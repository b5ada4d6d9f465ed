"""The vector loops that the planner's kernels share. Taking four rows at once halves their time."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spcore._core.compiled import jit_in_place
from spcore._core.tolerances import DEPENDENT
from spcore._core.types import Array


def grown(array: Any, *shape: int) -> Any:
    """A copy with zeros after it, up to these sizes of its first axes."""
    larger = np.zeros(shape + array.shape[len(shape) :], array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger


@jit_in_place
def dot(x: Array, y: Array, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += x[i] * y[i]
    return total


@jit_in_place
def add_in_pairs(x: Array, size: int) -> float:
    """The sum, with at most log2(size) + 1 additions to a term. It overwrites x."""
    while size > 1:
        half = size // 2
        size -= half
        axpy(1.0, x[size:], x, half)
    return x[0]


@jit_in_place
def axpy(a: float, x: Array, y: Array, size: int) -> None:
    for i in range(size):
        y[i] += a * x[i]


@jit_in_place
def assign(a: float, x: Array, y: Array, size: int) -> None:
    for i in range(size):
        y[i] = a * x[i]


@jit_in_place
def plus_multiple(y: Array, a: float, x: Array, out: Array) -> None:
    for i in range(len(y)):
        out[i] = y[i] + a * x[i]


@jit_in_place
def blend(x: Array, share: float, y: Array) -> None:
    """y = x + share (y - x)"""
    for i in range(len(y)):
        y[i] = x[i] + share * (y[i] - x[i])


@jit_in_place
def clear(y: Array, size: int) -> None:
    for i in range(size):
        y[i] = 0.0


@jit_in_place
def dot4(
    a: Array, b: Array, c: Array, d: Array, y: Array, size: int
) -> tuple[float, float, float, float]:
    ay = by = cy = dy = 0.0
    for i in range(size):
        ay += a[i] * y[i]
        by += b[i] * y[i]
        cy += c[i] * y[i]
        dy += d[i] * y[i]
    return ay, by, cy, dy


@jit_in_place
def add_products(rows: Array, count: int, start: int, y: Array, size: int, out: Array) -> None:
    """out += rows[:count, start : start + size] @ y"""
    for j in range(0, count - 3, 4):
        a, b, c, d = rows[j, start:], rows[j + 1, start:], rows[j + 2, start:], rows[j + 3, start:]
        for i, product in enumerate(dot4(a, b, c, d, y, size)):
            out[j + i] += product
    for j in range(count - count % 4, count):
        out[j] += dot(rows[j, start:], y, size)


@jit_in_place
def subtract_rows(weights: Array, rows: Array, count: int, y: Array, size: int) -> None:
    """y -= weights[:count] @ rows[:count, :size]"""
    for j in range(0, count - 3, 4):
        a, b, c, d = rows[j], rows[j + 1], rows[j + 2], rows[j + 3]
        wa, wb, wc, wd = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        for i in range(size):
            y[i] -= wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
    for j in range(count - count % 4, count):
        axpy(-weights[j], rows[j], y, size)


@jit_in_place
def add_chosen_rows(
    weights: Array, rows: Array, chosen: NDArray[np.int64], start: int, y: Array, size: int
) -> None:
    """y += weights[chosen] @ rows[chosen, start : start + size]"""
    for j in range(0, len(chosen) - 3, 4):
        ia, ib, ic, id = chosen[j], chosen[j + 1], chosen[j + 2], chosen[j + 3]
        a, b, c, d = rows[ia, start:], rows[ib, start:], rows[ic, start:], rows[id, start:]
        wa, wb, wc, wd = weights[ia], weights[ib], weights[ic], weights[id]
        for i in range(size):
            y[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
    for j in chosen[len(chosen) - len(chosen) % 4 :]:
        axpy(weights[j], rows[j, start:], y, size)


@jit_in_place
def orthogonalize(basis: Array, rows: int, v: Array, size: int, coefficients: Array) -> float:
    """Take the span of orthonormal rows out of `v`, and return the norm of what is left.

    What was taken is added to `coefficients`. A sweep is repeated while it cancels much of `v`
    (Daniel, Gragg, Kaufman and Stewart, 1976).
    """
    first = norm = math.sqrt(dot(v, v, size))
    for _ in range(3):
        for j in range(0, rows - 3, 4):
            a, b, c, d = basis[j], basis[j + 1], basis[j + 2], basis[j + 3]
            wa, wb, wc, wd = along = dot4(a, b, c, d, v, size)
            for i in range(size):
                v[i] -= wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
            for i in range(4):
                coefficients[j + i] += along[i]
        for j in range(rows - rows % 4, rows):
            wa = dot(basis[j], v, size)
            axpy(-wa, basis[j], v, size)
            coefficients[j] += wa
        before, norm = norm, math.sqrt(dot(v, v, size))
        if norm >= 0.7 * before or norm <= DEPENDENT * first:
            break
    return norm
