"""Linear maps of every accepted kind behind one interface that counts its products."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from spcore._core.linear import compact, is_matrix, matrix_of
from spcore._core.types import EPS, Array
from spcore._problems import spectral

_LARGE = 1_000_000  # entries, from which a table stored by columns skips those that meet a zero
_POWER_STEPS = 3
_OPERATOR_ROUNDINGS = 256


class Identity:
    """The map of a term that has none. It costs nothing."""

    shape: tuple[int, int] | None = None
    source: Any = None
    matrix: Any = None
    products = 0.0
    precision = EPS
    norm = norm_estimate = 1.0
    rounding = 0, 1.0
    row_norms: Any = 1.0
    column_norms: Any = 1.0

    def forward(self, x: Array) -> Array:
        return x

    def adjoint(self, p: Array) -> Array:
        return p

    def typical_adjoint(self, sizes: Array) -> Array:
        return sizes

    def gram_diagonal(self, weights: Array) -> Array:
        return weights

    def fresh(self) -> "Identity":
        return self


class LinearMap:
    """A float64 array, a CSR array or a matrix-free operator, with lazily computed norms."""

    def __init__(self, source: Any, precision: float = EPS) -> None:
        self.source, self.precision = source, precision
        self.shape: tuple[int, int] = (int(source.shape[0]), int(source.shape[1]))
        self.products = 0.0
        dense = isinstance(source, np.ndarray) and source.size > _LARGE
        self._by_columns = dense and source.flags.f_contiguous

    def fresh(self) -> "LinearMap":
        """The same map, with no count and nothing cached."""
        return LinearMap(self.source, self.precision)

    def forward(self, x: Array) -> Array:
        self.products += 1
        A = self._pair[0]
        if self._by_columns and 2 * np.count_nonzero(x) < x.size:
            return (sparse.csr_array(x[None]) @ A.T)[0]
        return A @ x

    def adjoint(self, p: Array) -> Array:
        self.products += 1
        return self._pair[1] @ p

    @cached_property
    def _pair(self) -> tuple[Any, Any]:
        return self.source, self.source.T if is_matrix(self.source) else self.source.H

    @cached_property
    def matrix(self) -> Any:
        """The entries, dense or CSR; None for an operator that is too large to probe."""
        matrix = matrix_of(self.source, self.precision > EPS)
        if matrix is not None and matrix is not self.source:
            self.products += min(self.shape)
            self._pair = matrix, matrix.T  # From here on it is the cheaper way to multiply.
        return matrix

    def typical_adjoint(self, sizes: Array) -> Any:
        """The usual size of each entry of A'p, for a p of these sizes and random signs."""
        return np.sqrt(self.gram_diagonal(sizes * sizes))

    def gram_diagonal(self, weights: Array) -> Any:
        """The diagonal of A' diag(weights) A, or for an operator a guess at its mean."""
        self.products += 1
        if self.matrix is None:
            return float(weights @ self._squares) / self.shape[1]
        return weights @ self._squares

    @cached_property
    def _squares(self) -> Any:
        """The squared entries; for an operator, a random estimate of each row's sum of them."""
        if self.matrix is None:
            return self.forward(np.random.default_rng(0).choice([-1.0, 1.0], self.shape[1])) ** 2
        return self.matrix * self.matrix

    @cached_property
    def norm(self) -> float:
        """An upper bound on the spectral norm."""
        if self.matrix is None:
            return spectral.operator_bound(self.forward, self.adjoint, self.shape[1])
        bound, products = spectral.matrix_bound(self.matrix)
        self.products += products
        return bound

    @cached_property
    def norm_estimate(self) -> float:
        """A few steps of the power method, which fall somewhat short of the spectral norm."""
        v, square = np.random.default_rng(0).standard_normal(self.shape[1]), 0.0
        for _ in range(_POWER_STEPS):
            v = self.adjoint(self.forward(v / (np.linalg.norm(v) or 1.0)))
            square = float(np.linalg.norm(v))
        return square**0.5

    @cached_property
    def rounding(self) -> tuple[int, float]:
        """(n, c): an entry of A'p sums at most n products, and c bounds the norm of abs(A).

        For an operator both are allowances, as nothing is known of its arithmetic.
        """
        A = self.source
        if not is_matrix(A):
            return _OPERATOR_ROUNDINGS, 2 * self.norm_estimate
        self.products += 1
        if not sparse.issparse(A):
            return len(A), float(np.linalg.norm(A))
        sums = (abs(A).sum(axis=axis).max() for axis in (0, 1))
        return np.bincount(A.indices).max(initial=0), math.sqrt(math.prod(sums))

    @cached_property
    def row_norms(self) -> Any:
        """Upper bounds on the Euclidean norms of the rows."""
        return self.norm if self.matrix is None else self._norms(axis=1)

    @cached_property
    def column_norms(self) -> Any:
        """The Euclidean norms of the columns, or 0 where they are unknown."""
        return 0.0 if self.matrix is None else self._norms(axis=0)

    def _norms(self, axis: int) -> Array:
        self.products += 1
        return np.sqrt((self.matrix * self.matrix).sum(axis=axis))


Map = Identity | LinearMap


def explicit(matrix: Any) -> LinearMap:
    """The map of a matrix, stored in the cheaper form."""
    return LinearMap(compact(matrix))


def compose(outer: Map, inner: Map) -> Map:
    """The map x -> outer(inner(x))."""
    if isinstance(outer, Identity):
        return inner.fresh()
    if isinstance(inner, Identity):
        return outer
    if outer.shape[1] != inner.shape[0]:
        raise ValueError(
            f"the operator takes {outer.shape[1]} entries but its map gives {inner.shape[0]}"
        )
    left, right = outer.source, inner.source
    # A product of matrices is formed if it has no more entries than its factors, or hardly so.
    thin = sparse.issparse(left) and (sparse.issparse(right) or left.nnz <= left.shape[0])
    if not (thin and is_matrix(right)):
        left, right = aslinearoperator(left), aslinearoperator(right)
    return LinearMap(left @ right, max(outer.precision, inner.precision))
