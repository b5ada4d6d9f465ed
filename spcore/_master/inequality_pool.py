"""The inequalities that a planner holds, and a polyhedron's rows from which it may draw them."""

from typing import Any

import numpy as np
from scipy import sparse

from spcore._certify.inequalities import Inequalities, Inequality
from spcore._core.saving import Saved
from spcore._core.types import Array

_DENSE_ENTRIES = 2**18


class InequalityPool(Saved):
    """Slots for inequalities with unit normals. An empty slot has the offset -inf."""

    __optional__ = "normals offsets _sizes _sources rows versions _depth _last_used _clock"

    def __init__(self, slots: int, source: Inequalities) -> None:
        self.normals, self.offsets = np.zeros((slots, len(source.x0))), np.full(slots, -np.inf)
        self._sizes, self._depth = np.zeros((slots, 4)), 0.0  # as in an `Inequality`
        self._sources = np.zeros((slots * source.certify, source.width))
        self.rows = np.full(slots, -1)  # the row of the polyhedron in each slot
        self.versions = np.zeros(slots, np.int64)  # how often each slot was written
        self._last_used, self._clock = np.zeros(slots), 0

    def heights(self, u: Array | None) -> Array:
        """At the feasible point x0 + u, where no more than rounding can make one positive."""
        return np.minimum(self.offsets if u is None else self.offsets + self.normals @ u, 0.0)

    def combination(self, weights: Array) -> Inequality | None:
        """The inequalities under these weights, if any has one."""
        used = np.flatnonzero(weights)
        if not used.size:
            return None
        self._clock += 1
        self._last_used[used] = self._clock
        sources = self._sources[used if len(self._sources) else used[:0]]
        sources[:, 0] *= weights[used[: len(sources)]]
        offset, sizes = float(weights[used] @ self.offsets[used]), (weights @ self._sizes).tolist()
        return Inequality._make(
            (weights @ self.normals, sources, offset, *sizes, self._depth + used.size)
        )

    def idle(self, busy: Any) -> Any:
        """The slots outside `busy`, those first that have been idle longest."""
        order = np.argsort(self._last_used, kind="stable")
        return order[~busy[order]]

    def put(self, slot: int, inequality: Inequality, row: int = -1) -> None:
        unit = inequality.times(1 / (float(np.linalg.norm(inequality.normal)) or 1.0))
        self.normals[slot], self.offsets[slot], self._sizes[slot] = (
            unit.normal,
            unit.offset,
            unit[3:7],
        )
        if len(self._sources):
            self._sources[slot] = unit.sources[0]
        self._depth = max(self._depth, unit.depth)
        self.rows[slot], self._last_used[slot] = row, self._clock + 0.5
        self.versions[slot] += 1


class HalfSpaces:
    """A polyhedron as inequalities A x <= h, one for each finite limit."""

    def __init__(self, source: Inequalities) -> None:
        feasible, x0, self._source = source.feasible, source.x0, source
        both = sparse.vstack([sparse.eye_array(feasible.dim), feasible.rows])
        h = np.concatenate(
            [feasible.upper, feasible.row_upper, -feasible.lower, -feasible.row_lower]
        )
        self._limits = np.flatnonzero(np.isfinite(h))
        A, h = sparse.csr_array(sparse.vstack([both, -both]))[self._limits], h[self._limits]
        self._A = A.toarray() if A.shape[0] * A.shape[1] <= _DENSE_ENTRIES else A
        self._h, self._lengths, self.count = h, np.sqrt((A * A).sum(axis=1)), len(h)
        self._offsets = A @ x0 - h
        # A bound's offset is one difference, which is rounded like its result.
        self._terms = np.abs(self._offsets) + (np.diff(A.indptr) > 1) * (abs(A) @ np.abs(x0))

    def violated(self, x: Array, held: Any) -> Any:
        """The rows that x breaks, the worst first, but for those in `held`."""
        excess = (self._A @ x - self._h) / self._lengths
        excess[held[held >= 0]] = 0.0
        found = np.flatnonzero(excess > 0)
        return found[np.argsort(-excess[found])]

    def inequality(self, row: int) -> Inequality:
        normal = self._A[[row]].toarray()[0] if sparse.issparse(self._A) else self._A[row]
        source, multipliers = (
            self._source,
            np.zeros((self._source.width - 1) * self._source.certify),
        )
        if source.certify:
            is_lower, place = divmod(self._limits[row], len(multipliers))
            multipliers[place] = -1.0 if is_lower else 1.0
        sizes = self._terms.item(row), self._lengths.item(row), source.depth
        return Inequality(
            normal, source.sources(multipliers), self._offsets.item(row), 0.0, 0.0, *sizes
        )
