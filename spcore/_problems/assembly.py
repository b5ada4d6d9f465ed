"""Each term's share A'WA of Newton's matrix, for the curvature W of its envelope.

A share is added to a C-ordered array H in which only the entries H[j, i] with i >= j count. The
methods that do so return the multiplications that it took.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator

from spcore._core.types import EPS, Array
from spcore._problems import kernels
from spcore._problems.atoms.hessian import EllpackMatrix, Formable, Hessian, operand

_GRAM_LIMIT = 5_000_000  # multiplications in the Gram matrix of a sparse pattern
BAND_LIMIT = 20_000_000  # entries
_UPDATE_FROM = 32  # variables; with fewer, a fresh Gram matrix costs less than an update


class SparseShare:
    """The share of a CSR map whose curvature is sparse too."""

    def __init__(self, A: Any) -> None:
        self.A, self.arrays = A, _arrays(A)
        self.count = np.arange(A.shape[0] + 1)
        self.space = np.full(A.shape[1], np.nan), np.zeros(A.shape[1], np.int64)

    def add(self, H: Array, W: Hessian, banded: bool = False) -> float:
        """If `banded`, H[j, k] stands for the entry in row j + k and column j."""
        target, work = (H.reshape(-1), H.shape[1] - banded, self.arrays), 0
        if W.diagonal is not None:
            work += kernels.add_sandwich(*target, (self.count, self.count[:-1], W.diagonal))
        if W.matrix is not None:
            work += kernels.add_sandwich(*target, _arrays(W.matrix))
        if W.normals is not None:
            work += kernels.subtract_squares(*target, W.normals.arrays(), *self.space)
        return work

    def couplings(self, W: Hessian) -> list[Any]:
        """Matrices whose rows each list variables that the share may couple."""
        A = _pattern(self.A)
        parts = [] if W.diagonal is None else [A]
        if W.matrix is not None:
            parts.append(A + _pattern(W.matrix) @ A)
        return parts if W.normals is None else [*parts, _pattern(W.normals) @ A]


class DenseShare:
    """The share of any other term. `A` is an array, a CSR matrix or None for the identity."""

    def __init__(self, A: Any) -> None:
        self.A = A
        self.rows = SparseShare(A) if sparse.issparse(A) else None
        # The last A' diag(weights) A, and how many rows may change before it is formed afresh.
        self.gram, self.weights, self.credit = np.zeros((0, 0)), np.zeros(0), -1

    def add(self, H: Array, W: Hessian) -> float:
        A, work = self.A, 0.0
        if W.diagonal is not None:
            work += self._add_diagonal(H, W.diagonal)
        if W.normals is not None:
            N = _dense(W.normals if A is None else operand(W.normals) @ A)
            work += _add_gram(H, N, -1.0) + (0 if A is None else A.size)
        if W.matrix is not None and A is None:
            H += _dense(W.matrix)
        elif W.matrix is not None:
            image = operand(W.matrix) @ _dense(A)
            H += A.T @ image
            work += A.size * len(H)
        return work

    def _add_diagonal(self, H: Array, weights: Array) -> float:
        if self.A is None:
            H.reshape(-1)[:: len(H) + 1] += weights
            return 0
        if self.rows is not None:
            return self.rows.add(H, Hessian(weights))
        if len(H) < _UPDATE_FROM:
            return _add_gram(H, self._weighted_rows(weights))
        scale = float(weights.max())
        if not scale > 0:
            return 0
        work = self._update_gram(weights / scale)
        blas.daxpy(self.gram.reshape(-1), H.reshape(-1), a=scale)
        return work

    def forget(self) -> None:
        """Form the next Gram matrix afresh, without the rounding that updates leave."""
        self.credit = -1

    def _update_gram(self, weights: Array) -> float:
        """From one step to the next, few rows enter or leave a kink."""
        if self.credit >= 0:
            change = weights - self.weights
            change[abs(change) <= 4 * EPS * weights] = 0
            self.credit -= int(np.count_nonzero(change))
        if self.credit < 0:
            self.gram = np.zeros((self.A.shape[1],) * 2)
            self.weights, self.credit = weights, int(np.count_nonzero(weights))
            return _add_gram(self.gram, self._weighted_rows(weights))
        self.weights = self.weights + change
        rows = np.flatnonzero(change)
        if rows.size:
            B = self.A[rows]
            signed = B * change[rows, None]
            blas.dgemm(1.0, B.T, signed.T, 1.0, self.gram.T, trans_b=True, overwrite_c=True)
        return rows.size * self.gram.size

    def _weighted_rows(self, weights: Array) -> Array:
        """The nonzero rows of diag(sqrt(weights)) A."""
        rows = weights.nonzero()[0]
        B = self.A.take(rows, axis=0)
        B *= np.sqrt(weights[rows])[:, None]
        return B

    def rank(self, W: Hessian) -> float:
        """The number of rows of `root(W)`, or infinity if there is none."""
        simple = W.normals is None or (isinstance(W.normals, np.ndarray) and len(W.normals) == 1)
        if not (isinstance(self.A, np.ndarray) and simple and W.matrix is None):
            return np.inf
        return 0 if W.diagonal is None else int(np.count_nonzero(W.diagonal))

    def root(self, W: Hessian) -> Array:
        """B with B'B = A'WA. It uses I - uu' = (I - c uu')^2 for c = 1 / (1 + sqrt(1 - u'u))."""
        if W.diagonal is None:
            return self.A[:0]
        B = self._weighted_rows(W.diagonal)
        if W.normals is not None:
            rows = W.diagonal.nonzero()[0]
            u = W.normals[0, rows] / np.sqrt(W.diagonal[rows])
            B -= np.outer(u / (1 + np.sqrt(max(1 - u @ u, 0.0))), u @ B)
        return B


class Band:
    """The sum of sparse shares, with the variables in an order that makes it a narrow band."""

    def __init__(self, shares: list[SparseShare], order: Any, width: int) -> None:
        self.order, self.place, self.width = order, np.argsort(order), width
        self.shares = [SparseShare(share.A[:, order]) for share in shares]

    @classmethod
    def find(cls, shares: list[SparseShare], curvatures: list[Hessian], dim: int) -> "Band | None":
        """The narrower of the given order and reverse Cuthill-McKee's, if it is narrow enough."""
        parts = [B for share, W in zip(shares, curvatures, strict=True) for B in share.couplings(W)]
        if any(np.sum(np.diff(B.indptr) ** 2.0) > _GRAM_LIMIT for B in parts):
            return None
        H = sparse.csr_array(sum((B.T @ B for B in parts), sparse.eye_array(dim)))

        def width(order: Any) -> int:
            place = np.argsort(order)
            return int(np.max(np.repeat(place, np.diff(H.indptr)) - place[H.indices])) + 1

        order = min(np.arange(dim), reverse_cuthill_mckee(H, symmetric_mode=True), key=width)
        least = width(order)
        return cls(shares, order, least) if least <= min(dim / 3, BAND_LIMIT / dim) else None


def is_sparse(W: Hessian) -> bool:
    return all(
        isinstance(part, EllpackMatrix | sparse.csr_array | None) for part in (W.normals, W.matrix)
    )


def _add_gram(H: Array, B: Array, sign: float = 1.0) -> float:
    if len(B):
        blas.dsyrk(sign, B.T, 1.0, H.T, lower=True, overwrite_c=True)
    return len(B) * H.size / 2


def _arrays(M: Any) -> kernels.Csr:
    """The CSR arrays, in the one set of types that the kernels are compiled for."""
    if isinstance(M, EllpackMatrix):
        return M.arrays()
    return np.asarray(M.indptr, np.int64), np.asarray(M.indices, np.int64), M.data


def _pattern(M: Any) -> Any:
    M = operand(M)
    return sparse.csr_array((np.ones(M.data.size), M.indices, M.indptr), shape=M.shape)


def _dense(M: Any) -> Array:
    if isinstance(M, LinearOperator):
        return M.form() if isinstance(M, Formable) else M @ np.eye(M.shape[1])
    M = operand(M)
    return M.toarray() if sparse.issparse(M) else M
