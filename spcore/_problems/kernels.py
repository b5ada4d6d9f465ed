"""The inner solver's compiled loops.

A sparse matrix is passed as its CSR arrays. A symmetric matrix H is kept in a flat array with
H[i, j] at `j * stride + i` for i >= j, which covers LAPACK's full and banded forms alike.
"""

from typing import Any

import numpy as np

from spcore._core.compiled import jit
from spcore._core.types import Array
from spcore._sets.kernels import lower_rows, project_simplex

Csr = tuple[Any, Any, Array]


@jit
def add_sandwich(H: Array, stride: int, A: Csr, W: Csr) -> int:
    """Add A'WA to H, and return the number of multiplications."""
    (starts, columns, entries), (w_starts, w_columns, weights), work = A, W, 0
    for row in range(len(w_starts) - 1):
        for k in range(w_starts[row], w_starts[row + 1]):
            if weights[k] == 0:
                continue
            for a in range(starts[row], starts[row + 1]):
                j, factor = columns[a], weights[k] * entries[a]
                for b in range(starts[w_columns[k]], starts[w_columns[k] + 1]):
                    if columns[b] >= j:
                        H[j * stride + columns[b]] += factor * entries[b]
                        work += 1
    return work


@jit
def subtract_squares(H: Array, stride: int, A: Csr, N: Csr, row: Array, used: Any) -> int:
    """Subtract (NA)'(NA) from H, and return the number of multiplications.

    `row` and `used` are work space, one entry per column; `row` comes and leaves full of NaN.
    """
    (starts, columns, entries), (n_starts, n_columns, normals), work = A, N, 0
    for group in range(len(n_starts) - 1):
        count = 0
        for k in range(n_starts[group], n_starts[group + 1]):
            if not abs(normals[k]) > 0:
                continue
            for a in range(starts[n_columns[k]], starts[n_columns[k] + 1]):
                j = columns[a]
                if row[j] != row[j] and count < len(used):
                    row[j], used[count] = 0.0, j
                    count += 1
                row[j] += normals[k] * entries[a]
        for a in range(count):
            for b in range(count):
                if used[b] >= used[a]:
                    H[used[a] * stride + used[b]] -= row[used[a]] * row[used[b]]
        for a in range(count):
            row[used[a]] = np.nan
        work += count * (count + 1) // 2
    return work


@jit
def forward_substitute(band: Array, Z: Array) -> None:
    """Replace Z by C^-1 Z, for the lower triangular C with C[j + k, j] = band[j, k]."""
    for j in range(len(Z)):
        scale = 1 / band[j, 0]
        for c in range(Z.shape[1]):
            Z[j, c] *= scale
        for k in range(1, min(band.shape[1], len(Z) - j)):
            factor = band[j, k]
            if factor != 0:
                for c in range(Z.shape[1]):
                    Z[j + k, c] -= factor * Z[j, c]


def warm_up() -> None:
    """Compile or load every kernel that the inner solver uses."""
    one = np.arange(2), np.zeros(1, np.int64), np.ones(1)
    add_sandwich(np.zeros(1), 1, one, one)
    subtract_squares(np.zeros(1), 1, one, one, np.full(1, np.nan), np.zeros(1, np.int64))
    forward_substitute(np.ones((1, 1)), np.ones((1, 1)))
    project_simplex(np.ones((1, 1)), 1.0)
    lower_rows(np.ones((1, 1)), np.ones((1, 1)))
