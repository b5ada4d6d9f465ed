"""The Held-Karp bound on the shortest tour: least 1-trees, with the cities' degrees priced.

A 1-tree spans the cities but the first, and joins the first by two edges. Every tour is one.
"""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.spatial.distance import cdist

from spcore._bench.reference import TIME_LIMIT
from spcore._certify.answers import CutGap
from spcore._core import checks
from spcore._core.types import EPS, Array
from spcore._master.max_affine import MaxAffineProx
from spcore.suite._input import one_line_errors, symmetric
from spcore.suite._instance import Instance
from spcore.suite._subtours import subtour_prices

_MOST_FOR_PROX = 500  # cities; beyond it, one prox can take minutes
_MOST_ROUNDS = 1000  # of one prox, which then returns the gap that is left


def draw_held_karp(n: int, rng: np.random.Generator) -> tuple[Array]:
    """The rounded distances between n cities in a square of side 100."""
    cities = 100 * rng.random((n, 2))
    return (cdist(cities, cities).round(),)


@one_line_errors
def held_karp(cost: ArrayLike) -> Instance:
    """The negated dual of the shortest tour, with "each city has two edges" dualised.

    It has a minimiser `x_star` if the subtour linear program takes under a minute, and a prox
    if there are at most 500 cities.

    Parameters
    ----------
    cost : array_like
        The symmetric matrix of the distances between three or more cities.
    """
    if (n := len(cost := symmetric("the matrix of distances", cost))) < 3:
        raise ValueError(f"a tour needs at least 3 cities, not {n}")
    instance = Instance(
        problem=(OneTreesWithProx if n <= _MOST_FOR_PROX else OneTrees)(cost),
        x0=np.zeros(n),
        formula="max over 1-trees T of Σᵢ uᵢ (degree of i in T - 2) - length of T",
        size=f"{n} cities, {n} variables",
    )
    if (prices := subtour_prices(cost, time.thread_time() + TIME_LIMIT)) is not None:
        instance["x_star"] = np.append(0, prices[1:] - prices[1:].mean())  # f is the same there.
    return instance


class OneTrees:
    """The negated dual at the prices u = T x. It has too many pieces to show its structure."""

    def __init__(self, cost: Array, T: Array | None = None) -> None:
        self.cost, self.T = cost, sparse.eye_array(len(cost), format="csr") if T is None else T

    def __call__(self, x: ArrayLike) -> float:
        return self.subgradient(x)[0]

    def subgradient(self, x: ArrayLike) -> tuple[float, Array]:
        x = checks.point("x", x, len(self.cost))
        piece = self._piece(x)
        return float(piece[0] + piece[1:] @ x), piece[1:]

    def lipschitz(self, x0: Any, radius: float) -> float:
        """The degrees are furthest from 2 in a star."""
        n = len(self.cost)
        stretch = 1.0 if sparse.issparse(self.T) else float(np.linalg.norm(self.T, 2))
        return math.sqrt((n - 3) * (n - 2)) * stretch * (1 + 16 * EPS)

    def _piece(self, x: Array) -> Array:
        """The offset and the slope of the affine piece that is largest at x."""
        u = self.T @ x
        i = np.append(_spanning_tree(self.cost[1:, 1:], u[1:]) + 1, [0, 0])
        j = np.append(range(2, len(u)), (self.cost[0] - u)[1:].argsort(kind="stable")[:2] + 1)
        degrees = np.bincount(np.append(i, j), minlength=len(u))
        return np.append(-self.cost[i, j].sum(), self.T.T @ (degrees - 2))


class OneTreesWithProx(OneTrees):
    def __init__(self, cost: Array, T: Array | None = None) -> None:
        super().__init__(cost, T)
        self._pieces = np.zeros((0, len(cost) + 1))  # those that were active in the last prox

    def prox(self, x: ArrayLike, L: float) -> tuple[Array, float, float]:
        """Take the prox of the pieces found so far, and add the piece there, until none is new."""
        x, t = checks.point("x", x, len(self.cost)), 1 / checks.positive("L", L)
        pieces, new = self._pieces, self._piece(x)
        for _ in range(_MOST_ROUNDS):
            pieces = np.vstack([pieces, new])
            slopes = np.ascontiguousarray(pieces[:, 1:])
            y = x + MaxAffineProx(slopes).step(pieces[:, 0] + slopes @ x, t)
            heights, new = pieces[:, 0] + slopes @ y, self._piece(y)
            value = float(new[0] + new[1:] @ y)
            rounding = 16 * EPS * (abs(new[0]) + abs(new[1:]) @ abs(y))
            if value <= heights.max() + rounding:
                break
        self._pieces = pieces[np.argsort(heights)[-2 * len(x) :]]
        return y, value, CutGap(max(value - heights.max(), 0.0))


def _spanning_tree(cost: Array, u: Array) -> NDArray[np.int_]:
    """The parent of each node but the root 0, in a least tree for the lengths cᵢⱼ - uᵢ - uⱼ.

    It is Prim's algorithm. SciPy's sorts all the edges, which is slow on a complete graph.
    """
    n, last = len(u), 0
    parent, distance, toll = np.zeros(n, int), np.full(n, math.inf), -u
    for _ in range(n - 1):
        toll[last] = distance[last] = math.inf
        lengths = cost[last] - u[last] + toll
        parent[lengths < distance] = last
        np.minimum(distance, lengths, out=distance)
        last = int(distance.argmin())
    return parent[1:]
