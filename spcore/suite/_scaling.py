"""Standardised features. With a free intercept they span the same fits as the raw ones."""

from typing import TypeAlias

import numpy as np
from scipy import sparse

from spcore._core.types import Array

Matrix: TypeAlias = Array | sparse.csr_array


def standardized(X: Matrix) -> Matrix:
    """Columns of unit standard deviation, centred unless that would fill a sparse matrix.

    A constant column, which only repeats the intercept, becomes zero.
    """
    if isinstance(X, np.ndarray):
        return _dense(X)
    # From this density on, an array takes no more memory than the values and their indices.
    return _dense(X.toarray()) if 3 * X.nnz >= 2 * X.shape[0] * X.shape[1] else _sparse(X)


def _dense(X: Array) -> Array:
    X = X - X[0]  # exactly zero in a constant column, which X - mean is not
    X *= _inverse(np.maximum(X.max(axis=0), -X.min(axis=0)))  # so that no square underflows
    X -= X.mean(axis=0)
    X *= _inverse(X.std(axis=0))
    return X


def _sparse(X: sparse.csr_array) -> sparse.csr_array:
    rows, width = X.shape
    column = X.indices
    largest = abs(X).max(axis=0).toarray().ravel()[column]
    values = X.data / np.where(largest > 0, largest, 1)  # exactly 1 or -1 in a constant column
    mean = np.bincount(column, values, width) / rows
    squares = np.bincount(column, (values - mean[column]) ** 2, width)
    squares += (rows - np.bincount(column, minlength=width)) * mean**2
    values *= _inverse(np.sqrt(squares / rows))[column]
    return sparse.csr_array((values, column, X.indptr), shape=X.shape)


def _inverse(scales: Array) -> Array:
    return np.divide(1, scales, out=np.zeros_like(scales), where=scales >= np.finfo(float).tiny)
