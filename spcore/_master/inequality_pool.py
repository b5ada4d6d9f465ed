"""The walls that a planner holds, and the rows of a polyhedron from which it may draw them."""

from typing import Any

import numpy as np
from scipy import sparse

from spcore._certify.inequalities import Wall
from spcore._core.saving import Saved
from spcore._core.tolerances import PROJECTED, ROUNDINGS
from spcore._core.types import EPS, Array
from spcore._sets import FeasibleSet

_DENSE_ENTRIES = 2**18


class WallPool(Saved):
    """Slots for walls with unit normals. An empty slot has the offset -inf."""

    __warm__ = "normals offsets errors sources versions _last_used _clock"

    def __init__(self, slots: int, dim: int) -> None:
        self.normals, self.offsets = np.zeros((slots, dim)), np.full(slots, -np.inf)
        self.errors = np.zeros((slots, 2))  # slack and drift
        self.sources = np.full(slots, -1)  # the row of the polyhedron in each slot
        self.versions = np.zeros(slots, np.int64)  # how often each slot was written
        self._last_used, self._clock = np.zeros(slots), 0

    def heights(self, u: Array | None) -> Array:
        """At the feasible point x0 + u, where no more than rounding can make one positive."""
        return np.minimum(self.offsets if u is None else self.offsets + self.normals @ u, 0.0)

    def combination(self, weights: Array) -> Wall | None:
        """The walls under these weights, if any has one."""
        used = np.flatnonzero(weights)
        if not used.size:
            return None
        self._clock += 1
        self._last_used[used] = self._clock
        offset, scale = float(weights[used] @ self.offsets[used]), float(weights.sum())
        slack, drift = (weights @ self.errors).tolist()
        slack += 2 * EPS * abs(offset)
        return Wall(weights @ self.normals, offset, slack, drift + 2 * EPS * scale, scale)

    def idle(self, busy: Any) -> Any:
        """The slots outside `busy`, those first that have been idle longest."""
        order = np.argsort(self._last_used, kind="stable")
        return order[~busy[order]]

    def put(self, slot: int, wall: Wall, source: int = -1) -> None:
        length = float(np.linalg.norm(wall.normal)) or 1.0
        np.divide(wall.normal, length, out=self.normals[slot])
        self.offsets[slot] = wall.offset / length
        self.errors[slot] = wall.slack / length, wall.drift / length
        self.sources[slot], self._last_used[slot] = source, self._clock + 0.5
        self.versions[slot] += 1


class Rows:
    """A polyhedron as inequalities A x <= h with unit rows."""

    def __init__(self, feasible: FeasibleSet, x0: Array) -> None:
        eye, rows = sparse.eye_array(feasible.dim), feasible.rows
        A = sparse.csr_array(sparse.vstack([eye, -eye, rows, -rows]))
        h = np.concatenate(
            [feasible.upper, -feasible.lower, feasible.row_upper, -feasible.row_lower]
        )
        kept = np.flatnonzero(np.isfinite(h))
        A, h = A[kept], h[kept]
        lengths = np.sqrt((A * A).sum(axis=1))
        A = sparse.csr_array(sparse.diags_array(1 / lengths) @ A)
        self._A = A.toarray() if A.shape[0] * A.shape[1] <= _DENSE_ENTRIES else A
        self._h, self._x0, self._bounds = h / lengths, x0, int(np.sum(kept < 2 * feasible.dim))
        self.count = len(h)

    def violated(self, x: Array, held: Any) -> Any:
        """The rows that x breaks, the worst first, but for those in `held`."""
        excess = self._A @ x - self._h
        excess[held[held >= 0]] = 0.0
        found = np.flatnonzero(excess > 0)
        return found[np.argsort(-excess[found])]

    def wall(self, row: int) -> Wall:
        normal = self._A[[row]].toarray()[0] if sparse.issparse(self._A) else self._A[row]
        h = float(self._h[row])
        offset = float(normal @ self._x0) - h
        if row < self._bounds:
            return Wall(normal, offset, ROUNDINGS * EPS * abs(offset), 0.0, 1.0)
        terms = float(np.abs(normal) @ np.abs(self._x0)) + abs(h)
        return Wall(normal, offset, PROJECTED * terms, PROJECTED, 1.0)
