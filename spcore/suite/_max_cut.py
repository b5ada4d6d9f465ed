"""The eigenvalue bound on the largest cut of a graph, which is the dual of its SDP relaxation."""

import numpy as np

from spcore._core.types import Array
from spcore._problems import Problem
from spcore.operators import LargestEigenvalue, Linear
from spcore.suite._instance import Instance


def draw_max_cut(n: int, rng: np.random.Generator) -> tuple[Array]:
    """The adjacency matrix of a graph on n nodes, in which each edge has the chance 1/2."""
    upper = np.triu(rng.random((n, n)) < 0.5, 1).astype(float)
    return (upper + upper.T,)


def max_cut(adjacency: Array) -> Instance:
    """Maximise zᵀLz / 4 over |z|² = n, with zᵢ² = 1 dualised. L is the graph's Laplacian."""
    n = len(adjacency)
    eigenvalue = LargestEigenvalue((np.diag(adjacency.sum(axis=1)) - adjacency) / 4, n, True)
    return Instance(
        problem=Problem([(eigenvalue, None), (Linear(-np.ones(n)), None)]),
        x0=np.zeros(n),
        formula=f"{n} λmax(L/4 + diag u) - Σᵢ uᵢ",
        size=f"{n} nodes, {adjacency.sum() / 2:.0f} edges, {n} variables",
    )
