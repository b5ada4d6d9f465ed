"""The active cuts and their updated orthogonal factor.

With g_0 the slope of the first member, the differences g_i - g_0 are the columns of Q' R,
and g_0 = Q' w + rest, where `rest` is orthogonal to the rows of Q.

The slopes before `state[FIRST_CUT]` are the normals of inequalities. Such a weight lies outside the
simplex, so its column is the normal itself, and it is never the first member.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spcore._core.compiled import jit, jit_in_place
from spcore._core.tolerances import DEPENDENT
from spcore._core.types import Array
from spcore._core.vectors import (
    add_products,
    assign,
    axpy,
    clear,
    dot,
    orthogonalize,
)

# Entries of `WorkingSet.state`: the number of members; the updates and the largest |g_0| since the
# factor was built; the largest |rest| since it was made orthogonal; the row of the first cut.
SIZE, UPDATES, BASE_NORM, REST_NORM, FIRST_CUT = range(5)


class WorkingSet(NamedTuple):
    members: NDArray[np.int64]
    p: Array
    Q: Array
    R: Array
    w: Array
    rest: Array
    state: Array


def empty_working_set(capacity: int, width: int, first_cut: int = 0) -> WorkingSet:
    """Room for the active ones among `capacity` rows of `width` coordinates."""
    rows = min(capacity, width + 1) + 1
    return WorkingSet(
        members=np.zeros(rows, np.int64),
        p=np.zeros(rows),
        Q=np.zeros((rows, width)),
        R=np.zeros((rows, rows)),
        w=np.zeros(rows),
        rest=np.zeros(width),
        state=np.array([0.0, 0.0, 0.0, 0.0, first_cut]),
    )


@jit_in_place
def append(
    working: WorkingSet, slopes: Array, rank: int, cut: int, weight: float, column: Array
) -> bool:
    """Add a cut. If it is affinely dependent, refuse and leave Q (g - g_0) in `column`."""
    members, p, Q, R, w, rest, state = working
    size = int(state[SIZE])
    if size == 0:
        assign(1.0, slopes[cut], rest, rank)
        state[BASE_NORM] = state[REST_NORM] = math.sqrt(dot(rest, rest, rank))
        state[UPDATES] = 0
    else:
        k = size - 1
        new = Q[k]
        assign(1.0, slopes[cut], new, rank)
        if cut >= state[FIRST_CUT]:
            axpy(-1.0, slopes[members[0]], new, rank)
        length = math.sqrt(dot(new, new, rank))
        clear(column, k)
        if k >= rank:
            add_products(Q, k, 0, new, rank, column)
            return False
        left = orthogonalize(Q, k, new, rank, column)
        if left <= DEPENDENT * length:
            return False
        assign(1 / left, new, new, rank)
        for j in range(k):
            R[j, k] = column[j]
        R[k, k] = left
        w[k] = dot(new, rest, rank)
        axpy(-w[k], new, rest, rank)
        if size < rank and dot(rest, rest, rank) < (0.1 * state[REST_NORM]) ** 2:
            state[REST_NORM] = orthogonalize(Q, size, rest, rank, w)
    members[size], p[size] = cut, weight
    state[SIZE] += 1
    return True


@jit_in_place
def _rotate(cos: float, sin: float, x: Array, y: Array, size: int) -> None:
    for i in range(size):
        x[i], y[i] = cos * x[i] + sin * y[i], cos * y[i] - sin * x[i]


@jit_in_place
def remove(working: WorkingSet, norms: Array, rank: int, position: int) -> None:
    """Drop a member, and make R triangular again by rotations. Inequalities cannot stay alone."""
    members, p, Q, R, w, rest, state = working
    k = int(state[SIZE]) - 1
    if position == 0 < k:  # The next cut becomes g_0, and gives up its own column.
        position = 1
        while members[position] < state[FIRST_CUT]:
            position += 1
        for i in range(position):
            w[i] += R[i, position - 1]
            for j in range(position, k):
                R[i, j] -= R[i, position - 1] if members[j + 1] >= state[FIRST_CUT] else 0.0
        members[0], p[0] = members[position], p[position]
        state[BASE_NORM] = max(state[BASE_NORM], norms[members[0]])
    for i in range(position, k):
        members[i], p[i] = members[i + 1], p[i + 1]
    state[SIZE] -= 1
    state[UPDATES] += 1
    if k == 0:
        return
    gone = position - 1
    for j in range(k):
        start = max(gone, j - 1)
        row = R[j, start:]
        for i in range(k - 1 - start):
            row[i] = row[i + 1]
    for j in range(gone, k - 1):
        length = math.sqrt(R[j, j] ** 2 + R[j + 1, j] ** 2)
        cos, sin = R[j, j] / length, R[j + 1, j] / length
        _rotate(cos, sin, R[j, j:], R[j + 1, j:], k - 1 - j)
        _rotate(cos, sin, Q[j], Q[j + 1], rank)
        w[j], w[j + 1] = cos * w[j] + sin * w[j + 1], cos * w[j + 1] - sin * w[j]
    axpy(w[k - 1], Q[k - 1], rest, rank)
    state[REST_NORM] = max(state[REST_NORM], math.sqrt(dot(rest, rest, rank)))


@jit_in_place
def count_cuts(working: WorkingSet) -> int:
    """Among the members."""
    count = 0
    for i in range(int(working.state[SIZE])):
        count += working.members[i] >= working.state[FIRST_CUT]
    return count


@jit
def transform(working_fields: tuple[Any, ...], slopes: Array, left: Array, right: Array) -> None:
    """Follow the change g <- g + <g, left> right, which `slopes` has already undergone.

    The differences become Q' R + right v' with v = R' Q left. Rotations gather `right` in the first
    row of Q, and then make R triangular again (Golub and Van Loan's rank-one update).
    """
    working = WorkingSet(*working_fields)
    members, _, Q, R, w, rest, state = working
    k, dim = int(state[SIZE]) - 1, len(left)
    if k < 0:
        return
    v, along = np.zeros(k + 1), np.zeros(k + 1)
    for j in range(k):
        axpy(dot(Q[j], left, dim), R[j, j:], v[j:], k - j)
        R[j + 1, j] = 0.0
    assign(1.0, right, Q[k], dim)
    outside = orthogonalize(Q, k, Q[k], dim, along)
    along[k] = outside if k < dim and outside > DEPENDENT * math.sqrt(dot(right, right, dim)) else 0
    assign(1 / outside if along[k] else 0.0, Q[k], Q[k], dim)
    for j in range(k - 1, -1, -1):
        along[j] = _eliminate(working, j, k, along[j], along[j + 1])
    axpy(along[0], v, R[0], k)
    for j in range(k):
        _eliminate(working, j, k, R[j, j], R[j + 1, j])
    assign(1.0, slopes[members[0]], rest, dim)
    clear(w, k)
    state[BASE_NORM] = math.sqrt(dot(rest, rest, dim))
    state[REST_NORM] = orthogonalize(Q, k, rest, dim, w)
    state[UPDATES] += 1


@jit_in_place
def _eliminate(working: WorkingSet, j: int, columns: int, upper: float, lower: float) -> float:
    """Rotate rows j and j + 1 of R and Q as (upper, lower) goes to (length, 0); return that."""
    length = math.sqrt(upper**2 + lower**2)
    if length > 0:
        cos, sin, Q, R = upper / length, lower / length, working.Q, working.R
        _rotate(cos, sin, R[j, j:], R[j + 1, j:], columns - j)
        _rotate(cos, sin, Q[j], Q[j + 1], Q.shape[1])
    return length


@jit
def rebuild(
    working: WorkingSet, slopes: Array, norms: Array, rank: int, weights: Array, n: int
) -> None:
    """Factor afresh the cuts that have weight, with the shortest slope as g_0."""
    first, first_cut = -1, int(working.state[FIRST_CUT])
    for i in range(first_cut, n):
        if weights[i] > 0 and (first < 0 or norms[i] < norms[first]):
            first = i
    first = max(first, first_cut)
    column = np.empty(len(working.p))
    working.state[SIZE] = 0
    total = max(weights[first], 1e-300)
    append(working, slopes, rank, first, total, column)
    for i in range(first_cut, n):
        if i != first and weights[i] > 0 and append(working, slopes, rank, i, weights[i], column):
            total += weights[i]
    assign(1 / total, working.p, working.p, int(working.state[SIZE]))
    for i in range(first_cut):
        if weights[i] > 0:
            append(working, slopes, rank, i, weights[i], column)


@jit_in_place
def solve_transposed(R: Array, k: int, z: Array) -> None:
    """Replace z by the solution of R' x = z."""
    for j in range(k):
        z[j] /= R[j, j]
        axpy(-z[j], R[j, j + 1 :], z[j + 1 :], k - 1 - j)


@jit_in_place
def combination(working: WorkingSet, k: int, y: Array, total: float, out: Array) -> None:
    """The weights whose slope is total g_0 + Q' y, and which sum to `total` over the cuts."""
    R, members, first_cut = working.R, working.members, working.state[FIRST_CUT]
    for j in range(k - 1, -1, -1):
        out[j + 1] = (y[j] - dot(R[j, j + 1 :], out[j + 2 :], k - 1 - j)) / R[j, j]
        total -= out[j + 1] if members[j + 1] >= first_cut else 0.0
    out[0] = total
