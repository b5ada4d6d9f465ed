"""The largest eigenvalue: C holds the positive semidefinite matrices of trace sigma."""

from typing import Any

import numpy as np
from scipy import linalg

from spcore._core.types import Array
from spcore._problems.atoms.hessian import Formable, Hessian
from spcore._problems.atoms.support import Support
from spcore._problems.maps import Map
from spcore._sets.kernels import project_simplex


class TopEigenvalue(Support):
    """sigma λmax(F), where F is `offset` plus the symmetric part of w as a matrix."""

    def __init__(self, offset: Array, sigma: float) -> None:
        self.offset, self.n, self.width, self.size = offset, len(offset), sigma, offset.size

    def pieces(self, w: Array) -> Array:
        return self.offset.ravel() + self.increment(w, w)

    def increment(self, w: Array, step: Array) -> Array:
        square = step.reshape(self.n, self.n)
        return ((square + square.T) / 2).ravel()

    def magnitude(self, w: Array, p: Array) -> Array:
        return np.full(w.size, np.linalg.norm(p))

    def _spectrum(self, u: Array) -> tuple[Array, Array, Array]:
        """The eigenvalues, the eigenvectors, and the eigenvalues of the projection on C."""
        values, V = np.linalg.eigh(u.reshape(self.n, self.n))
        values -= values[-1]
        return values, V, project_simplex(values[None], self.width)[0]

    def project(self, u: Array) -> Array:
        _, V, weights = self._spectrum(u)
        return ((V * weights) @ V.T).ravel()

    def vertex(self, F: Array) -> Array:
        F = F.reshape(self.n, self.n)
        top = linalg.eigh(F, subset_by_index=[self.n - 1] * 2)[1]
        if not top.size:  # LAPACK's bisection may fail to single out one of a tight cluster.
            top = np.linalg.eigh(F)[1][:, -1]
        return self.width * np.outer(top, top).ravel()

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        """The projection's derivative.

        In the eigenbasis it scales entry (a, b) by the divided difference of the weights, and
        takes out the trace of the block of positive weights.
        """
        values, V, weights = self._spectrum(u)
        active = weights > 0
        shares = np.ones((active.sum(), self.n))
        # These count twice, for (a, b) and (b, a).
        shares[:, ~active] = 2 * weights[active, None] / (values[active, None] - values[~active])
        return Hessian(matrix=gain * self._derivative(V[:, active], V, shares))

    def _derivative(self, top: Array, V: Array, shares: Array) -> Any:
        trace = (top @ top.T).ravel()

        def apply(directions: Array) -> Array:
            D = directions.T.reshape(-1, self.n, self.n)
            half = top @ (shares * (top.T @ (D + D.transpose(0, 2, 1)) @ V)) @ V.T / 4
            result = (half + half.transpose(0, 2, 1)).reshape(len(D), -1).T
            return result - np.outer(trace, trace @ directions) / len(shares)

        return Formable(trace.size, apply, lambda: apply(np.eye(trace.size)))

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """Around the centre of C."""
        centre = self.pullback(w, np.eye(self.n).ravel() * self.width / self.n)
        return centre, A.norm * self.width * (1 - 1 / self.n) ** 0.5

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        square = cp.reshape(w, self.offset.shape, order="C")
        return self.width * cp.lambda_max(self.offset + (square + square.T) / 2)


class TopEigenvalueOfDiagonal(TopEigenvalue):
    """F = offset + diag w."""

    has_prox = False

    def __init__(self, offset: Array, sigma: float) -> None:
        super().__init__(offset, sigma)
        self.size = self.n

    def increment(self, w: Array, step: Array) -> Array:
        return np.diag(step).ravel()

    def pullback(self, w: Array, p: Array) -> Array:
        return p[:: self.n + 1].copy()

    def _derivative(self, top: Array, V: Array, shares: Array) -> Any:
        trace = (top**2).sum(axis=1)
        hessian = -np.outer(trace, trace) / len(shares)
        for vector, share in zip(top.T, shares, strict=True):
            products = V * vector[:, None]
            hessian += (products * share) @ products.T
        return hessian

    def prox(self, w: Array, tau: float) -> Array:
        raise NotImplementedError("the largest eigenvalue has no closed-form prox in the diagonal")

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return self.width * cp.lambda_max(self.offset + cp.diag(w))
