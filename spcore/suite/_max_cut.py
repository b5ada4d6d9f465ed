"""The eigenvalue bound on the largest cut of a graph, which is the dual of its SDP relaxation."""

import time
from typing import Any

import numpy as np
from scipy import linalg

from spcore._bench.reference import TIME_LIMIT
from spcore._core.types import EPS, Array
from spcore._problems import Problem
from spcore.operators import LargestEigenvalue, Linear
from spcore.suite._input import one_line_errors, symmetric
from spcore.suite._instance import Instance

_SMALL = 300  # Up to this many nodes, the benchmark's own reference solve takes seconds.


def draw_max_cut(n: int, rng: np.random.Generator) -> tuple[Array]:
    """The adjacency matrix of a graph on n nodes, in which each edge has the chance 1/2."""
    upper = np.triu(rng.random((n, n)) < 0.5, 1).astype(float)
    return (upper + upper.T,)


@one_line_errors
def max_cut(adjacency: Any) -> Instance:
    """The eigenvalue bound on the largest cut: the dual of max zᵀLz / 4, with zᵢ² = 1 dualised.

    Parameters
    ----------
    adjacency : array_like or sparse matrix
        The symmetric matrix of the edges' weights, of either sign. L is its Laplacian.
    """
    return eigenvalue_bound(cut_matrix(symmetric("adjacency", adjacency)))


def cut_matrix(adjacency: Array) -> Array:
    """The C for which zᵀCz is the weight of the cut z = ±1: a quarter of the Laplacian."""
    return (np.diag(adjacency.sum(axis=1)) - adjacency) / 4


def eigenvalue_bound(C: Array) -> Instance:
    n = len(C)
    instance = Instance(
        problem=Problem([(LargestEigenvalue(C, n, True), None), (Linear(-np.ones(n)), None)]),
        x0=np.zeros(n),
        formula=f"{n} λmax(L/4 + diag u) - Σᵢ uᵢ",
        size=f"{n} nodes, {np.count_nonzero(np.triu(C, 1))} edges, {n} variables",
    )
    if n > _SMALL and (found := semidefinite_bound(C, time.thread_time() + TIME_LIMIT)):
        u, lower = found
        if digits := shared_digits(lower, instance["problem"](u)):
            instance["f_star"], instance["radius"] = digits, float(np.linalg.norm(u)) or 1.0
            instance["note"] = "Its optimum is not from a table, but from an interior-point solve."
    return instance


def shared_digits(lower: float, upper: float) -> str | None:
    """The longest text, of seven digits or more, to which every number between these rounds."""
    texts = ((f"{lower:#.{count}g}", f"{upper:#.{count}g}") for count in range(12, 6, -1))
    return next((low for low, high in texts if low == high), None)


def semidefinite_bound(C: Array, deadline: float) -> tuple[Array, float] | None:
    """Prices u at which the eigenvalue bound is close to its minimum, and a lower bound on that.

    It is the interior-point method of Helmberg, Rendl, Vanderbei and Wolkowicz (1996) on
    min Σy with Z = diag y - C ⪰ 0, and on its dual max ⟨C, X⟩ with X ⪰ 0 and a unit diagonal.
    Both stay feasible. None is returned if the thread's CPU time passes the deadline.
    """
    n, size = len(C), abs(C).sum()
    X, y = np.eye(n), 1.1 * abs(C).sum(axis=1) + size / n
    mu = np.vdot(np.diag(y) - C, X) / (2 * n)
    while y.sum() - np.vdot(C, X) > 1e-10 * size:
        if time.thread_time() > deadline:
            return None
        Z = np.diag(y) - C
        try:
            inverse = linalg.cho_solve(linalg.cho_factor(Z), np.eye(n))
            dy = linalg.cho_solve(linalg.cho_factor(inverse * X), mu * inverse.diagonal() - 1)
        except linalg.LinAlgError:  # No precision is left.
            break
        dX = mu * inverse - X - (inverse * dy) @ X
        dX = (dX + dX.T) / 2
        np.fill_diagonal(dX, 0)  # as it is, but for rounding
        primal, dual = _step_in_cone(X, dX), _step_in_cone(Z, np.diag(dy))
        X, y = X + primal * dX, y + dual * dy
        mu = np.vdot(np.diag(y) - C, X) / (n * (10 if primal + dual > 1.8 else 2))
    return y.mean() - y, float(np.vdot(C, X))


def _step_in_cone(matrix: Array, direction: Array) -> float:
    """A step of at most 1 that leaves the matrix well inside the positive definite cone."""
    step = 1.0
    while step > EPS and linalg.lapack.dpotrf(matrix + step * direction)[1]:
        step *= 0.8
    return step if step == 1 else 0.95 * step
