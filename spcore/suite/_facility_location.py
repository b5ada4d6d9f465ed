"""The Lagrangian dual of uncapacitated facility location, with the demands priced."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.atoms.support import Support
from spcore._problems.builtin import Builtin
from spcore._problems.maps import Map
from spcore.operators import Linear
from spcore.suite._input import matrix, one_line_errors
from spcore.suite._instance import Instance


def draw_facility_location(n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The costs of opening n sites, and their rounded distances to n clients in a square."""
    sites, clients = 100 * rng.random((2, n, 2))
    return rng.integers(50, 151, n).astype(float), cdist(sites, clients).round()


@one_line_errors
def facility_location(opening: ArrayLike, cost: ArrayLike) -> Instance:
    """The negated dual of min Σ fᵢ yᵢ + Σ cᵢⱼ zᵢⱼ over binary zᵢⱼ ≤ yᵢ, with Σᵢ zᵢⱼ = 1 dualised.

    Parameters
    ----------
    opening : array_like
        The cost of opening each site.
    cost : array_like
        The cost of service, with a row for each site and a column for each client.
    """
    opening, cost = checks.vector("opening", opening), matrix("cost", cost)
    sites, n = cost.shape
    if opening.size != sites:
        raise ValueError(f"opening has {opening.size} sites, but cost has rows for {sites}")
    profits = Builtin(_SiteProfits(opening, cost))
    return Instance(
        problem=Problem([(profits, None), (Linear(-np.ones(n)), None)]),
        x0=np.zeros(n),
        formula="Σᵢ max(0, Σⱼ max(0, uⱼ - cᵢⱼ) - fᵢ) - Σⱼ uⱼ",
        size=f"{sites} sites, {n} clients, {n} variables",
    )


class _SiteProfits(Support):
    """Σᵢ max(0, Σⱼ max(0, wⱼ - cᵢⱼ) - fᵢ).

    F has a row (-fᵢ, w - cᵢ) for each site, and C a row (y, z) with 0 ≤ zⱼ ≤ y ≤ 1.
    """

    has_prox, polyhedral = False, True

    def __init__(self, opening: Array, cost: Array) -> None:
        self.costs, self.size = np.column_stack([opening, cost]), cost.shape[1]

    def _rows(self, u: Array) -> tuple[Array, Array]:
        """The entries for y, as a column, and those for z."""
        rows = u.reshape(self.costs.shape)
        return rows[:, :1], rows[:, 1:]

    def pieces(self, w: Array) -> Array:
        return (np.append(0, w) - self.costs).ravel()

    def increment(self, w: Array, step: Array) -> Array:
        return np.tile(np.append(0, step), len(self.costs))

    def pullback(self, w: Array, p: Array) -> Array:
        return self._rows(p)[1].sum(axis=0)

    def magnitude(self, w: Array, p: Array) -> Array:
        return self.pullback(w, p)

    def project(self, u: Array) -> Array:
        """Before clipping, y is the largest mean of b with any number of the largest aⱼ."""
        b, a = self._rows(u)
        sums = np.hstack([b, -np.sort(-a)]).cumsum(axis=1)
        y = (sums / np.arange(1, sums.shape[1] + 1)).max(axis=1, keepdims=True).clip(0, 1)
        return np.hstack([y, a.clip(0, y)]).ravel()

    def vertex(self, F: Array) -> Array:
        b, a = self._rows(F)
        y = b + np.maximum(a, 0).sum(axis=1, keepdims=True) > 0
        return np.hstack([y, y & (a > 0)]).ravel().astype(float)

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        """A zⱼ between its bounds follows its aⱼ. Those at a fractional y move with their mean."""
        y, z = self._rows(p)
        free, tied = (z > 0) & (z < y), (z == y) & (y > 0) & (y < 1)
        together = (tied.T / (tied.sum(axis=1) + 1)) @ tied
        return Hessian(matrix=gain * (np.diag(free.sum(axis=0)) + together))

    def prox(self, w: Array, tau: float) -> Array:
        raise NotImplementedError("the sites' profits have no closed-form prox")

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """Entry j counts sites that serve client j, and only those within its price can."""
        half = (self.costs[:, 1:] <= w + radius * A.row_norms).sum(axis=0) / 2
        return half, A.norm * float(np.linalg.norm(half))

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        prices = np.ones((len(self.costs), 1)) @ cp.reshape(w, (1, w.size), order="C")
        return cp.sum(cp.pos(cp.sum(cp.pos(prices - self.costs[:, 1:]), axis=1) - self.costs[:, 0]))

    def kinks(self, size: int) -> int:
        return size
