"""The coordinates of the cuts, with those of the inequalities in the rows before them."""

import numpy as np

from spcore._core.types import Array
from spcore._core.vectors import grown
from spcore._master.coordinates import Coordinates
from spcore._master.inequality_pool import InequalityPool


class JointCoordinates(Coordinates):
    """`inner` has one coordinate for each variable."""

    __optional__ = "_rows _versions"

    def __init__(self, inner: Coordinates, pool: InequalityPool) -> None:
        super().__init__(inner.cuts)
        self.inner, self.pool, self.flat = inner, pool, inner.flat
        self._rows, self._norms = np.zeros((0, self.cuts.dim)), np.zeros(0)
        self._versions = np.zeros_like(pool.versions)  # of the slots in `_rows`

    @property
    def norms(self) -> Array:
        return self._norms

    def slopes(self) -> Array:
        rows, first_cut, n = self.inner.slopes(), len(self._versions), self.cuts.size
        if first_cut + len(rows) > len(self._rows):
            self._rows = grown(self._rows, first_cut + len(rows))
        if len(self.widths) != len(self._rows):
            self.widths = np.full(len(self._rows), self.rank)
        if (new := np.flatnonzero(self._versions != self.pool.versions)).size:
            self._versions[new] = self.pool.versions[new]
            self._rows[new] = self.inner.of(self.pool.normals[new])
        self._rows[first_cut : first_cut + n] = rows[:n]
        of_walls = np.sqrt(np.einsum("ij,ij->i", self._rows[:first_cut], self._rows[:first_cut]))
        self._norms = np.concatenate([of_walls, self.inner.norms])
        return self._rows

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        return self.inner.lift(step, s, slope)

    def follow(self, left: Array, right: Array) -> None:
        """The inner coordinates z have become z + <z, left> right."""
        rows = self._rows[: len(self._versions)]
        rows += np.outer(rows @ left, right)

    def forget(self) -> None:
        """They have changed in another way."""
        self._versions[:] = 0
