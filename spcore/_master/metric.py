"""Coordinates that change as a run learns the shape of f: x = x_best + B u.

A slope g has the coordinates B'g. Only the steps depend on B. Every bound is still computed from
the weights and the slopes themselves, so no choice of B can make one false.
"""

import math

import numpy as np

from spcore._certify.cuts import Cuts
from spcore._core.compiled import jit_in_place
from spcore._core.types import Array
from spcore._core.vectors import axpy, dot
from spcore._master.coordinates import Coordinates

# Up to this dimension, a dense metric costs no more than the pivots of a plan.
DENSE = 400
# Columns whose first and last deciles are this far apart differ in their units. One Gaussian
# slope gives 13 by chance.
_SPREAD = 30.0


class Metric(Coordinates):
    """A dense factor B, with the cuts' coordinates kept up to date."""

    __optional__ = "B _rows _norms _seen widths"

    def __init__(self, cuts: Cuts) -> None:
        super().__init__(cuts)
        self.B = np.eye(cuts.dim)
        self._rows, self._norms, self._seen = np.zeros((0, cuts.dim)), np.zeros(0), 0

    @property
    def norms(self) -> Array:
        return self._norms

    def slopes(self) -> Array:
        cuts = self.cuts
        if len(self._rows) != len(cuts.slopes):
            self.replace(self.B)
        for row in cuts.rewritten_since(self._seen) if self._seen < cuts.count else ():
            z = self._rows[row] = cuts.slopes[row] @ self.B
            self._norms[row] = math.sqrt(z @ z)
        self._seen = cuts.count
        return self._rows

    def of(self, slopes: Array) -> Array:
        return slopes @ self.B

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        return self.B @ step

    def replace(self, B: Array) -> None:
        """Compute all coordinates afresh. A planner's factor is then out of date."""
        self.B, self._rows, self._seen = B, super().slopes() @ B, self.cuts.count
        self._norms = np.linalg.norm(self._rows, axis=1)

    def multiply(self, left: Array, right: Array) -> None:
        """B <- B (I + left right'), with the coordinates. A planner has to `follow`."""
        _multiply(self.B, self.slopes(), self._norms, self.cuts.size, left, right)


def column_sizes(slopes: Array, scale: Array | float = 1.0) -> Array:
    """Each column's root mean square over the scaled unit slopes. An empty one gets the largest."""
    squares, square = np.zeros(slopes.shape[1]), np.empty(slopes.shape[1])
    for slope in slopes:  # Row by row, since the slopes may fill most of the memory.
        np.square(np.multiply(slope, scale, out=square), out=square)
        square /= square.sum() or 1.0
        squares += square
    squares[squares == 0] = squares.max() or 1.0
    return np.sqrt(squares, out=squares)


def differ_in_units(sizes: Array) -> bool:
    low, high = np.quantile(np.log(sizes), (0.1, 0.9), overwrite_input=True)
    return bool(high - low > math.log(_SPREAD))


@jit_in_place
def _multiply(B: Array, rows: Array, norms: Array, n: int, left: Array, right: Array) -> None:
    dim = len(left)
    for i in range(dim):
        axpy(dot(B[i], left, dim), right, B[i], dim)
    for i in range(n):
        axpy(dot(rows[i], left, dim), right, rows[i], dim)
        norms[i] = math.sqrt(dot(rows[i], rows[i], dim))
