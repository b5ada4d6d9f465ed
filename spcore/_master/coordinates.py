"""Coordinates for the slopes, in which a plan's size does not grow with the dimension."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from spcore._certify.cuts import Cuts
from spcore._certify.table import BLOCK
from spcore._core.compiled import jit, jit_in_place
from spcore._core.saving import Saved
from spcore._core.tolerances import DEPENDENT, FLAT, FLAT_GRAM, GRAM_RANK
from spcore._core.types import Array
from spcore._core.vectors import add_products, assign, dot, grown, orthogonalize, subtract_rows


class Coordinates(Saved):
    """The slopes as their own coordinates, for a dimension that is small anyway.

    Row i of `slopes` is zero from `widths[i]` on, and every row is zero from `rank` on.
    An aggregate slope below `flat` times the slopes' size is rounding. A subclass takes a
    `scale`, and then gives coordinates to the slopes times that diagonal.
    """

    flat = FLAT
    moves = False

    def __init__(self, cuts: Cuts, scale: Array | None = None) -> None:
        self.cuts, self.scale = cuts, scale
        self.rank = cuts.dim
        self.widths = np.zeros(0, np.int64)

    @property
    def norms(self) -> Array:
        """Of the rows that `slopes` last gave."""
        return self.cuts.norms

    def slopes(self) -> Array:
        """The coordinates of the cuts that are held now."""
        if len(self.widths) != len(self.cuts.slopes):
            self.widths = np.full(len(self.cuts.slopes), self.cuts.dim)
        return self.cuts.slopes

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        """A plan's step in the original space; it equals -s times the aggregate slope."""
        return step

    def of(self, slopes: Array) -> Array:
        """The coordinates of other slopes, if there is one for each variable."""
        return slopes

    def squeeze(self, vector: Array) -> Array:
        """Multiply a vector by the square of the scale, in place."""
        if self.scale is not None:
            vector *= self.scale
            vector *= self.scale
        return vector


class Basis(Coordinates):
    """An orthonormal basis of the slopes' span, for full memory."""

    __optional__ = "rank widths _seen _basis _rows _norms"

    def __init__(self, cuts: Cuts, scale: Array | None = None) -> None:
        super().__init__(cuts, scale)
        self._norms = np.zeros(0)
        self.rank = self._seen = 0
        self._basis, self._rows = np.zeros((0, cuts.dim)), np.zeros((0, 0))

    @property
    def norms(self) -> Array:
        return self._norms

    def slopes(self) -> Array:
        cuts = self.cuts
        if (rows := len(cuts.slopes)) > len(self._rows):
            self._rows = grown(self._rows, rows, min(rows, cuts.dim))
            self.widths, self._norms = grown(self.widths, rows), grown(self._norms, rows)
            self._basis = grown(self._basis[: self.rank], min(rows, cuts.dim) + 1)
        for i in range(self._seen, cuts.size):
            slope = cuts.slopes[i] if self.scale is None else cuts.slopes[i] * self.scale
            self.rank, self._norms[i] = _extend(self._basis, self.rank, slope, self._rows[i])
            self.widths[i] = self.rank
        self._seen = cuts.size
        return self._rows

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        lifted = np.zeros(self.cuts.dim)
        subtract_rows(-step, self._basis, self.rank, lifted, len(lifted))
        return lifted if self.scale is None else lifted * self.scale


class Gram(Coordinates):
    """A square root of the Gram matrix, for few cuts in high dimension.

    It costs no pass over the cuts and resolves half the digits. Bounds do not suffer, since
    they come from the aggregate vector.
    """

    flat = FLAT_GRAM
    moves = True

    def __init__(self, cuts: Cuts, scale: Array | None = None) -> None:
        super().__init__(cuts, scale)
        self._products, self._rows = np.zeros((2, 0, 0))
        self._norms, self._seen, self._multiplied = cuts.norms, 0, 0

    @property
    def norms(self) -> Array:
        self.slopes()
        return self.cuts.norms if self.scale is None else self._norms

    def slopes(self) -> Array:
        if self._seen != self.cuts.count:
            self._rows, self._norms, self.rank = square_root(self.products(), self.cuts.size)
            self.widths, self._seen = np.full(len(self._rows), self.rank), self.cuts.count
        return self._rows

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        return self.squeeze((-s if s < np.inf else 0.0) * slope)

    def products(self) -> Array:
        """The Gram matrix of the scaled slopes."""
        cuts, n = self.cuts, self.cuts.size
        if self.scale is None and cuts.by_gram:
            return cuts.gram
        if (rows := len(cuts.slopes)) > len(self._products):
            self._products = grown(self._products, rows, rows)
        if (new := cuts.rewritten_since(self._multiplied)).size:
            products = weighted_products(cuts.slopes, n, new, self.squeeze(np.ones(cuts.dim)))
            self._products[new, :n], self._products[:n, new] = products, products.T
        self._multiplied = cuts.count
        return self._products


def square_root(gram: Array, n: int) -> tuple[Array, Array, int]:
    """Rows whose products are the first n by n of `gram`, with their norms and their rank."""
    norms, cosines = np.sqrt(np.maximum(gram.diagonal(), 0.0)), np.empty((n, n))
    _cosines(gram, norms, cosines)
    factor, order, rank, _ = lapack.dpstrf(cosines.T, GRAM_RANK, 1, 1)
    rows = np.zeros(gram.shape)
    _unpivot(factor.T, order, rank, norms, rows)
    return rows, norms, rank


def coordinates_for(cuts: Cuts, scale: Array | None = None) -> Coordinates:
    small = not cuts.by_gram if cuts.limited else cuts.dim <= max(16, min(cuts.limit // 2, 512))
    if scale is None and small:
        return Coordinates(cuts)
    return Gram(cuts, scale) if cuts.limited else Basis(cuts, scale)


@jit
def weighted_products(slopes: Array, n: int, rows: NDArray[np.intp], weights: Array) -> Array:
    """(slopes[rows] * weights) @ slopes[:n].T, in one pass."""
    products, part = np.zeros((len(rows), n)), np.empty(BLOCK)
    for start in range(0, len(weights), BLOCK):
        size = min(BLOCK, len(weights) - start)
        for i, row in enumerate(rows):
            slope, weight = slopes[row, start:], weights[start:]
            for j in range(size):
                part[j] = slope[j] * weight[j]
            add_products(slopes, n, start, part, size, products[i])
    return products


@jit_in_place
def _cosines(gram: Array, norms: Array, cosines: Array) -> None:
    for i in range(len(cosines)):
        for j in range(i, len(cosines)):
            cosines[i, j] = gram[j, i] / ((norms[i] or 1.0) * (norms[j] or 1.0))


@jit_in_place
def _unpivot(upper: Array, order: NDArray[np.int32], rank: int, norms: Array, rows: Array) -> None:
    for i, place in enumerate(order):
        for j in range(min(i + 1, rank)):
            rows[place - 1, j] = upper[j, i] * (norms[place - 1] or 1.0)


@jit_in_place
def _extend(basis: Array, rank: int, slope: Array, row: Array) -> tuple[int, float]:
    """Write a slope's coordinates in `row`; return the basis's new rank and the slope's norm."""
    new, dim = basis[rank], len(slope)
    assign(1.0, slope, new, dim)
    norm = math.sqrt(dot(slope, slope, dim))
    left = orthogonalize(basis, rank, new, dim, row)
    if rank == dim or left <= DEPENDENT * norm:
        return rank, norm
    assign(1 / left, new, new, dim)
    row[rank] = left
    return rank + 1, norm
