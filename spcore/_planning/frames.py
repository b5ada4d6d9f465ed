"""Coordinates for the slopes, in which a plan's size does not grow with the dimension."""

import numpy as np

from spcore._planning.compiled import jit
from spcore._planning.cuts import Cuts
from spcore._planning.vectors import assign, orthogonalize, subtract_rows
from spcore._saving import Saved
from spcore._tolerances import DEPENDENT, FLAT, FLAT_GRAM, GRAM_RANK
from spcore._types import Array


class Frame(Saved):
    """The slopes as their own coordinates, for a dimension that is small anyway.

    Row i of `coordinates` is zero from `widths[i]` on, and every row is zero from `rank` on.
    An aggregate slope below `flat` times the slopes' size is rounding.
    """

    flat = FLAT
    moves = False

    def __init__(self, cuts: Cuts) -> None:
        self.cuts = cuts
        self.rank = cuts.dim
        self.widths = np.zeros(0, np.int64)

    def coordinates(self) -> Array:
        """The coordinates of the cuts that are held now."""
        if len(self.widths) != len(self.cuts.slopes):
            self.widths = np.full(len(self.cuts.slopes), self.cuts.dim)
        return self.cuts.slopes

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        """A plan's step in the original space; it equals -s times the aggregate slope."""
        return step


class Basis(Frame):
    """An orthonormal basis of the slopes' span, for full memory."""

    __warm__ = "rank widths _seen _basis _rows"

    def __init__(self, cuts: Cuts) -> None:
        super().__init__(cuts)
        self.rank = self._seen = 0
        self._basis, self._rows = np.zeros((0, cuts.dim)), np.zeros((0, 0))

    def coordinates(self) -> Array:
        cuts = self.cuts
        if more := len(cuts.slopes) - len(self._rows):
            wider = min(len(cuts.slopes), cuts.dim) - self._rows.shape[1]
            self._rows = np.pad(self._rows, ((0, more), (0, wider)))
            self.widths = np.pad(self.widths, (0, more))
            basis = np.zeros((self._rows.shape[1] + 1, cuts.dim))
            basis[: self.rank] = self._basis[: self.rank]
            self._basis = basis
        for i in range(self._seen, cuts.size):
            self.widths[i] = self.rank = _extend(
                self._basis, self.rank, cuts.slopes[i], cuts.norms[i], self._rows[i]
            )
        self._seen = cuts.size
        return self._rows

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        lifted = np.zeros(self.cuts.dim)
        subtract_rows(-step, self._basis, self.rank, lifted, len(lifted))
        return lifted


class Gram(Frame):
    """A square root of the Gram matrix, for limited memory in high dimension.

    It costs no pass over the cuts and resolves half the digits. Bounds do not suffer, since
    they come from the aggregate vector.
    """

    flat = FLAT_GRAM
    moves = True

    def coordinates(self) -> Array:
        cuts, n = self.cuts, self.cuts.size
        norms = np.sqrt(np.maximum(cuts.gram.diagonal()[:n], 0.0))
        norms[norms == 0] = 1.0
        values, vectors = np.linalg.eigh(cuts.gram[:n, :n] / np.outer(norms, norms))
        values[values < GRAM_RANK * values[-1]] = 0.0
        rows = np.zeros_like(cuts.gram)
        rows[:n, :n] = norms[:, None] * vectors * np.sqrt(np.maximum(values, 0.0))
        self.rank, self.widths = n, np.full(len(rows), n)
        return rows

    def lift(self, step: Array, s: float, slope: Array) -> Array:
        return (-s if s < np.inf else 0.0) * slope


def frame_for(cuts: Cuts) -> Frame:
    if cuts.limited:
        return Frame(cuts) if cuts.dim <= max(512, 2 * cuts.limit) else Gram(cuts)
    return Frame(cuts) if cuts.dim <= max(16, min(cuts.limit // 2, 512)) else Basis(cuts)


@jit
def _extend(basis: Array, rank: int, slope: Array, norm: float, row: Array) -> int:
    """Write a slope's coordinates in `row`, and return the rank of the basis that holds it."""
    new, dim = basis[rank], len(slope)
    assign(1.0, slope, new, dim)
    left = orthogonalize(basis, rank, new, dim, row)
    if rank == dim or left <= DEPENDENT * norm:
        return rank
    assign(1 / left, new, new, dim)
    row[rank] = left
    return rank + 1
