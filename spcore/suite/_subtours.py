"""The subtour linear program, whose multipliers minimise the Held-Karp dual.

Each city has edges of total weight 2, and a set of k cities holds edges of weight k - 1 at most.
Those sets are added as they are violated, and edges as their reduced costs turn negative.
"""

import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from spcore._core.types import Array

Sets = NDArray[np.bool_]
"""A row for each set, and a column for each city."""

_NEIGHBOURS = 8  # edges of each city in the first program, and the most that one round adds
_VIOLATION = 1e-6  # of a subtour constraint, above the linear program's own tolerance


def subtour_prices(cost: Array, deadline: float) -> Array | None:
    """The multipliers of the degrees, or None if the thread's CPU time passes the deadline."""
    n = len(cost)
    apart = cost + np.diag(np.full(n, math.inf))
    scale = float(np.median(np.sort(abs(apart))[:, :_NEIGHBOURS].clip(max=abs(cost).max()))) or 1.0
    edges = _least_in_rows(apart) | np.roll(np.eye(n, dtype=bool), 1, axis=1)  # with a tour
    sets = np.zeros((0, n), bool)
    while (seconds := deadline - time.thread_time()) > 0:
        edges |= edges.T
        i, j = np.nonzero(np.triu(edges, 1))
        degrees = sparse.csr_array((np.ones(2 * i.size), (np.r_[i, j], np.tile(range(i.size), 2))))
        inside, most = sparse.csr_array(sets[:, i] & sets[:, j]), sets.sum(axis=1) - 1
        program = cost[i, j] / scale, inside, most, degrees, np.full(n, 2), (0, 1)
        options = {"time_limit": seconds, "dual_feasibility_tolerance": 1e-10}
        if not (solution := linprog(*program, options=options)).success:
            break
        if len(violated := _subtours(sparse.csr_array((solution.x, (i, j)), (n, n)))):
            sets = np.vstack([sets, violated ^ violated[:, :1]])  # the side without the first city
            continue
        prices, y = solution.eqlin.marginals, solution.ineqlin.marginals
        reduced = (
            apart / scale - prices - prices[:, None] - (sets[y < 0].T * y[y < 0]) @ sets[y < 0]
        )
        reduced[edges] = 0
        if not (wanted := _least_in_rows(reduced) & (reduced < -1e-9)).any():
            return scale * prices
        edges |= wanted
    return None


def _least_in_rows(matrix: Array) -> NDArray[np.bool_]:
    chosen = np.zeros(matrix.shape, bool)
    np.put_along_axis(chosen, matrix.argsort()[:, :_NEIGHBOURS], True, axis=1)
    return chosen


def _subtours(x: sparse.csr_array) -> Sets:
    """Sets that edges of weight below 2 leave; none only if there is none."""
    if len(components := _components(x > 0)) > 1:
        return components
    paths = _components(x > 1 - _VIOLATION / x.shape[0])  # Shrinking these keeps a light cut.
    weights = paths @ (x + x.T) @ paths.T
    np.fill_diagonal(weights, 0)
    return _light_cuts(weights, paths)


def _components(graph: sparse.csr_array) -> Sets:
    count, labels = connected_components(graph, directed=False)
    return labels == np.arange(count)[:, None]


def _light_cuts(weights: Array, members: Sets) -> Sets:
    """The light ones among the cuts of the phases in Stoer and Wagner's minimum cut algorithm."""
    found = []
    while len(weights) > 1:
        attached, last = np.zeros(len(weights)), 0
        for _ in range(len(weights) - 1):
            attached += weights[last]
            attached[last] = -math.inf
            before, last = last, int(attached.argmax())
        if attached[last] < 2 - _VIOLATION:
            found.append(members[last].copy())
        members[before] |= members[last]
        weights[before] += weights[last]
        weights[:, before] += weights[:, last]
        keep = np.arange(len(weights)) != last
        members, weights = members[keep], weights[keep][:, keep]
    return np.array(found)
