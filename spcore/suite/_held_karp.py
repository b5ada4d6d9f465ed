"""The Held-Karp bound on the shortest tour: least 1-trees, with the cities' degrees priced.

A 1-tree spans the cities but the first, and joins the first by two edges. Every tour is one.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from spcore._certify.answers import CutGap
from spcore._core import checks
from spcore._core.types import EPS, Array
from spcore._master.max_affine import MaxAffineProx
from spcore.suite._instance import Instance

_MOST_CITIES = 500  # Its linear program has a variable for each pair.
_MOST_ROUNDS = 1000  # of one prox, which then returns the gap that is left
_VIOLATION = 1e-6  # of a subtour constraint, above the linear program's own tolerance


def draw_held_karp(n: int, rng: np.random.Generator) -> tuple[Array]:
    """The rounded distances between n cities in a square of side 100."""
    if not 3 <= n <= _MOST_CITIES:
        raise ValueError(f"held_karp takes from 3 to {_MOST_CITIES} cities, not {n}")
    cities = 100 * rng.random((n, 2))
    return (cdist(cities, cities).round(),)


def held_karp(cost: Array) -> Instance:
    """Minimise the length of a 1-tree, with "each city has degree 2" dualised."""
    n, problem = len(cost), OneTrees(cost)
    prices = _subtour_prices(cost)
    prices[0], prices[1:] = 0, prices[1:] - prices[1:].mean()  # f changes with neither.
    return Instance(
        problem=problem,  # type: ignore[typeddict-item]
        x0=np.zeros(n),
        x_star=prices,
        formula="max over 1-trees T of Σᵢ uᵢ (degree of i in T - 2) - length of T",
        size=f"{n} cities, {n} variables",
    )


class OneTrees:
    """The negated dual at the prices u = T x. It has too many pieces to show its structure."""

    def __init__(self, cost: Array, T: Array | None = None) -> None:
        self.cost, self.T = cost, np.eye(len(cost)) if T is None else T
        self._pieces = np.zeros((0, len(cost) + 1))  # those that were active in the last prox

    def __call__(self, x: ArrayLike) -> float:
        return self.subgradient(x)[0]

    def subgradient(self, x: ArrayLike) -> tuple[float, Array]:
        x = checks.point("x", x, len(self.cost))
        piece = self._piece(x)
        return float(piece[0] + piece[1:] @ x), piece[1:]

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

    def lipschitz(self, x0: Any, radius: float) -> float:
        """The degrees are furthest from 2 in a star."""
        n = len(self.cost)
        return math.sqrt((n - 3) * (n - 2)) * float(np.linalg.norm(self.T, 2)) * (1 + 16 * EPS)

    def _piece(self, x: Array) -> Array:
        """The offset and the slope of the affine piece that is largest at x."""
        u = self.T @ x
        priced = self.cost - u - u[:, None]
        others = priced[1:, 1:] - priced.min() + 1  # SciPy reads a zero as no edge.
        tree = minimum_spanning_tree(sparse.csr_array(np.triu(others, 1))).tocoo()
        i, j = np.append(tree.row + 1, [0, 0]), np.append(tree.col, priced[0, 1:].argsort()[:2]) + 1
        degrees = np.bincount(np.append(i, j), minlength=len(u))
        return np.append(-self.cost[i, j].sum(), (degrees - 2) @ self.T)


def _subtour_prices(cost: Array) -> Array:
    """A minimiser: the multipliers of the degrees in the subtour linear program.

    Its constraints "a set of k cities holds at most k - 1 edges" are added as they are violated.
    """
    n = len(cost)
    i, j = np.triu_indices(n, 1)
    degrees = sparse.csr_array((np.ones(2 * i.size), (np.append(i, j), np.tile(range(i.size), 2))))
    inside = sparse.csr_array((0, i.size))
    most: list[int] = []
    while True:
        solution = linprog(cost[i, j], inside, most, degrees, np.full(n, 2), bounds=(0, 1))
        weights = np.zeros((n, n))
        weights[i, j] = weights[j, i] = solution.x
        if not (subtours := _light_cuts(weights)):
            return solution.eqlin.marginals
        inside = sparse.vstack([inside, *(sparse.csr_array([S[i] & S[j]]) for S in subtours)])
        most += [S.sum() - 1 for S in subtours]


def _light_cuts(weights: Array) -> list[NDArray[np.bool_]]:
    """Sets without the first city that edges of weight below 2 leave; none only if there is none.

    These are the cuts of the phases in Stoer and Wagner's algorithm for a minimum cut.
    """
    members, found = np.eye(len(weights), dtype=bool), []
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
    return found
