"""Linear maps of every accepted kind behind one interface that counts its products."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from spcore import _checks
from spcore._problems import spectral
from spcore._types import Array

# An operator with at most this many entries is probed for its matrix.
_PROBE_LIMIT = 20_000_000
_PROBE_BLOCK = 1_000_000


class Identity:
    """The map of a term that has none. It costs nothing."""

    shape: tuple[int, int] | None = None
    matrix: Any = None
    products = 0.0
    norm = 1.0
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

    def __init__(self, source: Any) -> None:
        self.source = source
        self.shape: tuple[int, int] = (int(source.shape[0]), int(source.shape[1]))
        self.products = 0.0

    def fresh(self) -> "LinearMap":
        """The same map, with no count and nothing cached."""
        return LinearMap(self.source)

    def forward(self, x: Array) -> Array:
        self.products += 1
        return self._pair[0] @ x

    def adjoint(self, p: Array) -> Array:
        self.products += 1
        return self._pair[1] @ p

    @cached_property
    def _pair(self) -> tuple[Any, Any]:
        if _is_matrix(self.source):
            return self.source, self.source.T
        operator = _checked_operator(self.source)
        return operator, operator.H

    @cached_property
    def matrix(self) -> Any:
        """The entries, dense or CSR; None for an operator that is too large to probe."""
        if _is_matrix(self.source):
            return self.source
        rows, columns = self.shape
        if rows * columns > _PROBE_LIMIT:
            return None
        self.products += min(rows, columns)
        forward, backward = self._pair
        matrix = sparse.csr_array(_probe(forward) if columns <= rows else _probe(backward).T)
        # From here on the matrix is the cheaper way to multiply.
        matrix = matrix.toarray() if 4 * matrix.nnz > rows * columns else matrix
        self._pair = matrix, matrix.T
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


def as_map(A: Any, name: str) -> Map:
    """Check a user's map and wrap it. Float64 arrays and CSR matrices are not copied."""
    if A is None:
        return Identity()
    if getattr(A, "explicit", False) and getattr(getattr(A, "A", None), "shape", 0) == A.shape:
        A = A.A  # a PyLops operator that wraps a matrix
    if sparse.issparse(A):
        A = sparse.csr_array(A)
        _checks.real_array(name, A.data)
        A = A.astype(float, copy=False)
        if not A.has_canonical_format:
            A = A.copy()
            A.sum_duplicates()
    elif hasattr(A, "matvec") and hasattr(A, "shape"):
        if np.dtype(getattr(A, "dtype", float)).kind == "c":
            raise TypeError(f"{name} must be real, not {A.dtype}")
    else:
        A = _checks.real_array(name, A)
    if len(A.shape) != 2 or 0 in A.shape:
        raise ValueError(f"{name} must be a non-empty matrix, but its shape is {A.shape}")
    return LinearMap(A)


def explicit(matrix: Any) -> LinearMap:
    """The map of a matrix, stored in the cheaper form."""
    matrix = sparse.csr_array(matrix)
    return LinearMap(matrix.toarray() if 4 * matrix.nnz > np.prod(matrix.shape) else matrix)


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
    return LinearMap(aslinearoperator(outer.source) @ aslinearoperator(inner.source))


def _is_matrix(source: Any) -> bool:
    return isinstance(source, np.ndarray) or sparse.issparse(source)


def _checked_operator(source: Any) -> LinearOperator:
    """Wrap an operator after testing <A x, p> = <x, A'p>: a wrong adjoint gives false cuts."""
    operator = LinearOperator(
        source.shape, _Copying(source, "matvec"), _Copying(source, "rmatvec"), dtype=float
    )
    rng = np.random.default_rng(0)
    p, x = (rng.standard_normal(size) for size in source.shape)
    try:
        image, back = operator.matvec(x), operator.rmatvec(p)
    except (NotImplementedError, AttributeError) as error:
        raise TypeError("a linear operator needs both matvec and rmatvec") from error
    if not abs(image @ p - x @ back) <= 1e-11 * (abs(image) @ abs(p) + abs(x) @ abs(back)):
        raise ValueError(
            "a linear operator's rmatvec is not the adjoint of its matvec in double precision"
        )
    return operator


class _Copying:
    """A method of a user's operator, which may change its input or reuse its output."""

    def __init__(self, source: Any, method: str) -> None:
        self.source, self.method = source, method

    def __call__(self, v: Array) -> Array:
        return np.array(getattr(self.source, self.method)(v.flatten()), dtype=float).ravel()


def _probe(operator: LinearOperator) -> Any:
    """The operator's matrix, from its products with the unit vectors."""
    rows, columns = operator.shape
    step = max(1, _PROBE_BLOCK // rows)
    blocks = (np.eye(columns, min(step, columns - j), -j) for j in range(0, columns, step))
    return sparse.hstack([sparse.csc_array(operator @ block) for block in blocks])
