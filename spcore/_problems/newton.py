"""Solve (L I + sum_k A_k' W_k A_k) step = rhs, and charge the work in products.

Sparse maps with a narrow band: banded Cholesky. Such a band plus a few dense rows: the dual
system, which has one unknown per row. Few variables: dense Cholesky. Otherwise: conjugate
gradients, which need products only.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import LinearOperator, cg

from spcore._core.types import Array
from spcore._problems import kernels
from spcore._problems.assembly import Band, DenseShare, SparseShare, is_sparse
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.maps import LinearMap, Map

Solve = Callable[[Array], Array]

DENSE_LIMIT = 1500  # unknowns
_DUAL_FROM = 100  # variables; with fewer, the dual system's bookkeeping outweighs its savings
_DENSE_COPY = 20_000_000  # entries
_DENSE_ROW = 8  # entries; a map with shorter rows stays sparse
_CG_STEPS = 200
_CG_TOLERANCE = 1e-2
# The diagonal is raised by these shares in turn until rounding lets the factorisation succeed.
_JITTERS = (1e-15, 1e-13, 1e-10, 1e-7, 1e-4, 1e-1)
_UPDATE_ABOVE = 1e-9  # smaller pivots feel the rounding that updating a Gram matrix leaves
# The dual system loses as many digits as the dense rows outweigh the band. The band's diagonal
# is raised to this share of theirs, and from _REFINE_FROM on each solution is corrected once.
_DUAL_JITTER = 1e-13
_REFINE_FROM = 1e9


class NewtonSystem:
    def __init__(self, maps: list[Map], dim: int) -> None:
        self.maps, self.dim = maps, dim
        self.pivot = 1.0  # the last factorisation's least pivot, as a share of its diagonal entry
        self.counted = [A for A in maps if isinstance(A, LinearMap)]
        self.explicit = all(A.matrix is not None for A in self.counted)
        # Work is charged in units of the mean product: one operation per entry, row and column.
        sizes = [A.matrix.size + sum(A.shape) for A in self.counted if A.matrix is not None]
        self.unit = sum(sizes) / len(sizes) if sizes else 0
        # The terms' shares by their place in `maps`. The first curvatures decide their kinds.
        self.sparse: dict[int, SparseShare] = {}
        self.dense: dict[int, DenseShare] = {}
        self.band: Band | None = None

    def factorise(self, L: float, curvatures: list[Hessian]) -> Solve:
        """Return a function that solves the system; conjugate gradients do so to 1%."""
        if self.explicit and not (self.sparse or self.dense):
            self._arrange(curvatures)
        solve = None
        if self.band is not None and not self.dense:
            solve = self._banded(self.band, L, curvatures)
        elif self.band is not None and self._dual_is_cheaper(curvatures):
            solve = self._dual(self.band, L, curvatures)
        if solve is None and self.explicit and self.dim <= DENSE_LIMIT:
            solve = self._dense(L, curvatures)
        return solve or self._iterative(L, curvatures)

    def _arrange(self, curvatures: list[Hessian]) -> None:
        for k, (A, W) in enumerate(zip(self.maps, curvatures, strict=True)):
            M = self._working_matrix(A.matrix)
            if is_sparse(W) and not isinstance(M, np.ndarray):
                identity = sparse.eye_array(self.dim, format="csr")
                self.sparse[k] = SparseShare(identity if M is None else M)
            else:
                self.dense[k] = DenseShare(M)
        if not self.dense or self.dim >= _DUAL_FROM:
            theirs = [curvatures[k] for k in self.sparse]
            self.band = Band.find(list(self.sparse.values()), theirs, self.dim)

    def _working_matrix(self, M: Any) -> Any:
        """A dense copy of a sparse map that is nearly full, or that only the dual system suits."""
        if not sparse.issparse(M):
            return M
        rows, entries = M.shape[0], M.shape[0] * self.dim
        wide = rows <= DENSE_LIMIT < self.dim and 2 * rows <= self.dim
        worth_it = M.nnz > _DENSE_ROW * rows and (wide or 5 * M.nnz > entries)
        return M.toarray() if worth_it and entries <= _DENSE_COPY else M

    def _charge(self, multiplications: float) -> None:
        if self.unit:
            self.counted[0].products += multiplications / self.unit

    def _dual_is_cheaper(self, curvatures: list[Hessian]) -> bool:
        rank = sum(share.rank(curvatures[k]) for k, share in self.dense.items())
        return rank**2 * (3 * self.dim + rank) < min(self.dim, DENSE_LIMIT) ** 3

    def _cholesky(self, assemble: Callable[[], Array], banded: bool = False) -> Array | None:
        """The lower factor, in LAPACK's form. It overwrites the matrix, which a retry rebuilds."""
        for jitter in _JITTERS:
            H = assemble()
            diagonal = H[:, 0] if banded else H.reshape(-1)[:: len(H) + 1]
            diagonal *= 1 + jitter
            before = diagonal.copy()
            if banded:
                factor, failed = lapack.dpbtrf(H.T, lower=True, overwrite_ab=True)
            else:
                factor, failed = lapack.dpotrf(H.T, lower=True, clean=False, overwrite_a=True)
            self._charge(H.size * H.shape[1] / (2 if banded else 6))
            if not failed:
                self.pivot = float((diagonal * diagonal / before).min())
                return factor
            self.pivot = 0.0
        return None

    def _dense(self, L: float, curvatures: list[Hessian]) -> Solve | None:
        def assemble() -> Array:
            H = np.zeros((self.dim, self.dim))
            if self.pivot < _UPDATE_ABOVE:
                for dense in self.dense.values():
                    dense.forget()
            for k, share in (self.dense | self.sparse).items():
                self._charge(share.add(H, curvatures[k]))
            H.reshape(-1)[:: self.dim + 1] += L
            return H

        factor = self._cholesky(assemble)
        return None if factor is None else lambda rhs: self._substitute(factor, rhs)

    def _substitute(self, factor: Array, rhs: Array) -> Array:
        self._charge(factor.size)
        half = blas.dtrsv(factor, rhs, lower=True)
        return blas.dtrsv(factor, half, lower=True, trans=1, overwrite_x=True)

    def _band_factor(self, band: Band, diagonal: Any, curvatures: list[Hessian]) -> Array | None:
        def assemble() -> Array:
            H = np.zeros((self.dim, band.width))
            for k, share in zip(self.sparse, band.shares, strict=True):
                self._charge(share.add(H, curvatures[k], banded=True))
            H[:, 0] += diagonal
            return H

        return self._cholesky(assemble, banded=True)

    def _banded(self, band: Band, L: float, curvatures: list[Hessian]) -> Solve | None:
        factor = self._band_factor(band, L, curvatures)
        if factor is None:
            return None

        def solve(rhs: Array) -> Array:
            self._charge(2 * factor.size)
            return lapack.dpbtrs(factor, rhs[band.order], lower=True)[0][band.place]

        return solve

    def _dual(self, band: Band, L: float, curvatures: list[Hessian]) -> Solve | None:
        """With the band C C' and the dense rows B, the matrix is C (I + Z Z') C' for Z = C^-1 B'.

        By Woodbury's identity, (I + Z Z')^-1 = I - Z (I + Z'Z)^-1 Z'.
        """
        roots = [share.root(curvatures[k]) for k, share in self.dense.items()]
        Z = (roots[0] if len(roots) == 1 else np.vstack(roots)).T.take(band.order, axis=0)
        if not Z.size:
            return self._banded(band, L, curvatures)
        squares = np.einsum("ij,ij->i", Z, Z)
        C = self._band_factor(band, L + _DUAL_JITTER * squares, curvatures)
        if C is None:
            return None
        band_pivot = self.pivot
        kernels.forward_substitute(C.T, Z)

        def assemble() -> Array:
            self._charge(Z.size * (Z.shape[1] / 2 + band.width))
            M = Z.T @ Z
            M.reshape(-1)[:: len(M) + 1] += 1
            return M

        factor = self._cholesky(assemble)
        if factor is None:
            return None
        ratios = 1 + squares / C[0] ** 2
        delicate = ratios.max() > _REFINE_FROM

        def woodbury(v: Array) -> Array:
            self._charge(2 * Z.size)
            return v - Z @ self._substitute(factor, v @ Z)

        def middle(v: Array) -> Array:
            u = woodbury(v)
            return u + woodbury(v - u - Z @ (u @ Z)) if delicate else u

        def solve(rhs: Array) -> Array:
            self._charge(2 * C.size)
            v = middle(blas.dtbsv(band.width - 1, C, rhs[band.order], lower=True))
            return blas.dtbsv(band.width - 1, C, v, lower=True, trans=1)[band.place]

        # No pivot is below 1 / ratios. A random vector tells whether one comes near that.
        least = 1 / ratios.max()
        if delicate:
            v = np.sqrt(ratios) * np.random.default_rng(0).standard_normal(self.dim)
            least = max(least, 1 / abs(v @ middle(v)))
        self.pivot = min(band_pivot, float(least))
        return solve

    def _iterative(self, L: float, curvatures: list[Hessian]) -> Solve:
        """Conjugate gradients, on the system scaled by an estimate of its diagonal."""
        pairs = list(zip(self.maps, curvatures, strict=True))
        diagonal = np.full(self.dim, L)
        for A, W in pairs:
            if W.diagonal is not None:
                diagonal += A.gram_diagonal(W.diagonal)
        scale, self.pivot = diagonal**-0.5, 1.0

        def apply(v: Array) -> Array:
            v = scale * v
            return scale * sum((A.adjoint(W.dot(A.forward(v))) for A, W in pairs), L * v)

        H = LinearOperator((self.dim, self.dim), apply, dtype=float)
        return lambda rhs: scale * cg(H, scale * rhs, rtol=_CG_TOLERANCE, maxiter=_CG_STEPS)[0]
