"""The eigenvalue bound on the largest cut of a graph, which is the dual of its SDP relaxation."""

from typing import Any

import numpy as np

from spcore._core.types import Array
from spcore._problems import Problem
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.atoms.maxima import project_simplex
from spcore._problems.atoms.support import Support
from spcore._problems.builtin import Builtin
from spcore._problems.maps import Map
from spcore.operators import Linear
from spcore.suite._instance import Instance


def draw_max_cut(n: int, rng: np.random.Generator) -> tuple[Array]:
    """The adjacency matrix of a graph on n nodes, in which each edge has the chance 1/2."""
    upper = np.triu(rng.random((n, n)) < 0.5, 1).astype(float)
    return (upper + upper.T,)


def max_cut(adjacency: Array) -> Instance:
    """Maximise zᵀLz / 4 over |z|² = n, with zᵢ² = 1 dualised. L is the graph's Laplacian."""
    n = len(adjacency)
    eigenvalue = Builtin(_LargestEigenvalue((np.diag(adjacency.sum(axis=1)) - adjacency) / 4))
    return Instance(
        problem=Problem([(eigenvalue, None), (Linear(-np.ones(n)), None)]),
        x0=np.zeros(n),
        formula=f"{n} λmax(L/4 + diag u) - Σᵢ uᵢ",
        size=f"{n} nodes, {adjacency.sum() / 2:.0f} edges, {n} variables",
    )


class _LargestEigenvalue(Support):
    """n λmax(F), F = offset + diag w. C holds the positive semidefinite matrices of trace n."""

    has_prox = False

    def __init__(self, offset: Array) -> None:
        self.offset, self.n = offset, len(offset)
        self.size = self.width = self.n

    def pieces(self, w: Array) -> Array:
        return (self.offset + np.diag(w)).ravel()

    def increment(self, w: Array, step: Array) -> Array:
        return np.diag(step).ravel()

    def pullback(self, w: Array, p: Array) -> Array:
        return p[:: self.n + 1].copy()

    def magnitude(self, w: Array, p: Array) -> Array:
        return np.full(self.n, np.linalg.norm(p))

    def _spectrum(self, u: Array) -> tuple[Array, Array, Array]:
        """The eigenvalues, the eigenvectors, and the eigenvalues of the projection on C."""
        values, V = np.linalg.eigh(u.reshape(self.n, self.n))
        values -= values[-1]
        return values, V, project_simplex(values[None], self.width)[0]

    def project(self, u: Array) -> Array:
        _, V, weights = self._spectrum(u)
        return ((V * weights) @ V.T).ravel()

    def vertex(self, F: Array) -> Array:
        top = self._spectrum(F)[1][:, -1]
        return self.width * np.outer(top, top).ravel()

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        """The projection's derivative, between diagonal matrices.

        In the eigenbasis it scales entry (a, b) by the divided difference of the weights, and
        takes out the trace of the block of positive weights.
        """
        values, V, weights = self._spectrum(u)
        active = weights > 0
        hessian = np.zeros((self.n, self.n))
        for a in np.flatnonzero(active):
            share = np.ones(self.n)
            share[~active] = 2 * weights[a] / (values[a] - values[~active])  # (a, b) and (b, a)
            products = V * V[:, [a]]
            hessian += (products * share) @ products.T
        trace = (V[:, active] ** 2).sum(axis=1)
        return Hessian(matrix=gain * (hessian - np.outer(trace, trace) / active.sum()))

    def prox(self, w: Array, tau: float) -> Array:
        raise NotImplementedError("the largest eigenvalue has no closed-form prox in the diagonal")

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """A subgradient is nonnegative and sums to n."""
        return np.ones(self.n), A.norm * (self.n * (self.n - 1)) ** 0.5

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return self.n * cp.lambda_max(self.offset + cp.diag(w))
