"""Convex quadratics and their maxima."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from spcore._core.tolerances import SINGLE
from spcore._core.types import EPS, Array
from spcore._problems import spectral
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.atoms.maxima import SmoothMaxima
from spcore._problems.maps import Map

_EIGENVALUE_LIMIT = 3000


def semidefinite(Q: Any, name: str) -> Any:
    """The symmetric part of Q, which defines the same quadratic, once it is known to be convex."""
    Q = (Q + Q.T) / 2
    if np.all(2 * Q.diagonal() >= abs(Q).sum(axis=1) * (1 - 4 * EPS)):
        return Q  # diagonally dominant
    if sparse.issparse(Q) and Q.shape[0] > _EIGENVALUE_LIMIT:
        raise ValueError(
            f"{name} is too large to be checked for convexity: "
            "write w'B'Bw / 2 as the term (pyproximal.L2(), B)"
        )
    values = np.linalg.eigvalsh(Q.toarray() if sparse.issparse(Q) else Q)
    if values[0] < -4 * EPS * len(values) * abs(values[-1]):
        raise ValueError(
            f"{name} has the eigenvalue {values[0]:.3g}, so it is not positive semidefinite "
            "and the function is not convex"
        )
    return Q


def semidefinite_in_single(Q: Any) -> Array | None:
    """Q with its diagonal raised to make it convex; None if float32 does not explain the need."""
    if Q.shape[0] > _EIGENVALUE_LIMIT:
        return None
    Q = Q.toarray() if sparse.issparse(Q) else Q
    Q, diagonal = (Q + Q.T) / 2, Q.diagonal()
    if np.any(Q[diagonal <= 0]):
        return None
    lengths = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    values = np.linalg.eigvalsh(Q / lengths / lengths[:, None])
    if values[0] < -SINGLE * (4 * len(Q) + 16 * values[-1]):
        return None
    return Q + np.diag(diagonal * (4 * EPS * len(Q) * values[-1] - min(values[0], 0.0)))


class QuadraticMaxima(SmoothMaxima):
    """F_k(w) = w'Q_k w + <b_k, w> + c_k, for symmetric positive semidefinite Q_k."""

    def __init__(self, Q: list[Any], b: Array, c: Array) -> None:
        self.b, self.c, self.size = b, c, b.shape[1]
        self.floor = float(c[~b.any(axis=1)].max(initial=-np.inf))
        # All Q_k on top of each other, so that one product gives every Q_k w.
        self.stack: Any = sparse.vstack([sparse.csr_array(part) for part in Q], format="csr")
        if 8 * self.stack.nnz > b.size * self.size or b.size * self.size < 10_000:
            self.stack = self.stack.toarray()

    def _images(self, w: Array) -> Array:
        return (self.stack @ w).reshape(self.b.shape)

    def _gradients(self, w: Array) -> Array:
        return 2 * self._images(w) + self.b

    def _matrices(self) -> list[Any]:
        size = self.b.shape[1]
        return [self.stack[start : start + size] for start in range(0, self.b.size, size)]

    def pieces(self, w: Array) -> Array:
        return (self._images(w) + self.b) @ w + self.c

    def increment(self, w: Array, step: Array) -> Array:
        return self._gradients(w + step / 2) @ step

    def pullback(self, w: Array, p: Array) -> Array:
        return p @ self._gradients(w)

    def magnitude(self, w: Array, p: Array) -> Array:
        return p @ (2 * abs(self._images(w)) + abs(self.b))

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        hessian = 2 * (p @ self.stack.reshape(p.size, -1)).reshape(w.size, w.size)
        ties = self.tie_curvature(self._gradients(w)[:, :, None], p, gain)
        return Hessian(matrix=hessian + ties[:, :, 0])

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """A subgradient is a mean of gradients, and each moves by at most 2 |Q_k| |A| radius."""
        bounds = [
            np.linalg.norm(A.adjoint(gradient))
            + 2 * spectral.matrix_bound(Q)[0] * A.norm**2 * radius
            for Q, gradient in zip(self._matrices(), self._gradients(w), strict=True)
        ]
        return np.zeros_like(w), float(max(bounds))

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        forms = []
        for Q in self._matrices():
            values, vectors = np.linalg.eigh(Q.toarray() if sparse.issparse(Q) else Q)
            keep = values > EPS * values[-1]
            root = (vectors[:, keep] * np.sqrt(values[keep])).T
            forms.append(cp.sum_squares(root @ w) if keep.any() else 0.0)
        return cp.max(cp.hstack(forms) + self.b @ w + self.c)


class QuadraticForm(QuadraticMaxima):
    """w'Q w / 2 + <b, w> + c: a maximum of one piece, whose prox is a linear solve."""

    has_prox = smooth = True

    def __init__(self, Q: Any, b: Array, c: float) -> None:
        super().__init__([Q / 2], b[None], np.array([c]))

    def smoothness(self) -> float:
        return 2 * spectral.matrix_bound(self.stack)[0]

    def prox(self, w: Array, tau: float) -> Array:
        """The step s = prox - w solves (I / tau + Q) s = -gradient(w)."""
        if sparse.issparse(self.stack):
            return w - spsolve(sparse.eye_array(w.size) / tau + 2 * self.stack, self.subgradient(w))
        return w - np.linalg.solve(np.eye(w.size) / tau + 2 * self.stack, self.subgradient(w))

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        return Hessian(matrix=2 * self.stack)

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return cp.quad_form(w, self.stack, assume_PSD=True) + self.b[0] @ w + self.c[0]

    def kinks(self, size: int) -> int:
        return 0
