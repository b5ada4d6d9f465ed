"""How the cuts' heights at a projected point change with their weights."""

from typing import Any

import numpy as np

from spcore._core.types import Array
from spcore._master.coordinates import Coordinates, Gram, square_root, weighted_products

_AFRESH = 0.25  # If this share of the variables changes sides, an update saves nothing.
_BLOCK = 2**14


class Curvature(Coordinates):
    """The Gram matrix of the slopes over the free variables, and coordinates for a model of it."""

    __optional__ = "_free _products _seen"
    flat, moves = Gram.flat, True

    def __init__(self, whole: Gram) -> None:
        super().__init__(whole.cuts, whole.scale)
        self._free, self._products, self._seen = np.zeros(0, bool), np.zeros((0, 0)), 0
        self._rows, self._norms = np.zeros((0, 0)), np.zeros(0)

    @property
    def norms(self) -> Array:
        return self._norms

    def slopes(self) -> Array:
        return self._rows

    def use(self, matrix: Array) -> None:
        """Give the cuts coordinates whose products are these."""
        self._rows, self._norms, self.rank = square_root(matrix, self.cuts.size)
        self.widths = np.full(len(matrix), self.rank)

    def over(self, free: Any) -> Array:
        """The products over these variables, from those over the last ones."""
        cuts, n = self.cuts, self.cuts.size
        changed = np.flatnonzero(free != self._free) if self._free.size else free
        if len(self._products) != len(cuts.slopes) or len(changed) > _AFRESH * cuts.dim:
            self._products = np.zeros((len(cuts.slopes), len(cuts.slopes)))
            self._add(np.flatnonzero(free), 1.0)
        else:
            self._add(changed[free[changed]], 1.0)
            self._add(changed[~free[changed]], -1.0)
            if (rows := cuts.rewritten_since(self._seen)).size:
                weights = self.squeeze(free.astype(float))
                products = weighted_products(cuts.slopes, n, rows, weights)
                self._products[rows, :n], self._products[:n, rows] = products, products.T
        self._free, self._seen = free, cuts.count
        return self._products

    def _add(self, variables: Any, sign: float) -> None:
        n = self.cuts.size
        for start in range(0, len(variables), _BLOCK):
            block = variables[start : start + _BLOCK]
            part = self.cuts.slopes[:n].take(block, axis=1)
            if self.scale is not None:
                part *= self.scale[block]
            self._products[:n, :n] += sign * (part @ part.T)
