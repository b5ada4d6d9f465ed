"""A set as constraints A x + shift in K, whose multipliers give inequalities that hold on it.

For any y, <y, A x + shift> is at most the largest value of <y, w> over K. That needs no projection
to be exact, and it is what `spcore.verify` checks.
"""

import copy
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from spcore._core.types import Array


class Simple(Protocol):
    """A box or a ball."""

    dim: int

    @property
    def depth(self) -> int:
        """The most roundings that a term of `height` goes through."""

    def usable(self, y: Array) -> Array:
        """The multipliers, without those that no limit answers."""

    def height(self, y: Array, w: Array) -> tuple[float, float]:
        """<y, w> less its largest value over the set, and the size of the terms of that."""

    def definition(self) -> dict[str, Any]:
        """As a part of a certificate (docs/certificates.md)."""


class Box:
    def __init__(self, lower: Array, upper: Array) -> None:
        self.lower, self.upper, self.dim = lower, upper, len(lower)
        self.depth = summation_depth(self.dim) + 2
        self._open = not (np.isfinite(lower).all() and np.isfinite(upper).all())

    def usable(self, y: Array) -> Array:
        if not self._open:
            return y
        return np.where(np.isinf(np.where(y > 0, self.upper, self.lower)), 0.0, y)

    def height(self, y: Array, w: Array) -> tuple[float, float]:
        used = np.flatnonzero(y)
        y = y[used]
        terms = y * (w[used] - np.where(y > 0, self.upper[used], self.lower[used]))
        return float(terms.sum()), float(np.abs(terms).sum())

    def definition(self) -> dict[str, Any]:
        return {"kind": "separable", "lower": self.lower, "upper": self.upper}


class Constraint:
    """A x + shift lies in `inner`. With no A, x itself does."""

    def __init__(self, inner: Simple, A: Any = None, shift: Array | None = None) -> None:
        self.inner, self.A, self.depth = inner, A, inner.depth
        self.shift = np.zeros(0 if A is None else inner.dim) if shift is None else shift
        if A is not None:
            self._At = sparse.csr_array(A.T)
            self._sizes, self._sizes_t = abs(A), abs(self._At)
            self.depth += int(np.diff(A.indptr).max() + np.diff(self._At.indptr).max()) + 1

    def behind(self, A: Any, b: Array) -> "Constraint":
        """The same constraint on A x + b."""
        if self.A is None:
            return Constraint(self.inner, A, b)
        return Constraint(self.inner, sparse.csr_array(self.A @ A), self.A @ b + self.shift)

    def image(self, x: Array) -> tuple[Array, Array]:
        """A x + shift, and the size of its terms."""
        if self.A is None:
            return x, np.zeros(0)
        return self.A @ x + self.shift, self._sizes @ np.abs(x) + np.abs(self.shift)

    def normal(self, y: Array) -> tuple[Array, float]:
        """A'y, and the norm of the sizes of its terms."""
        if self.A is None:
            return y, float(np.linalg.norm(y))
        return self._At @ y, float(np.linalg.norm(self._sizes_t @ np.abs(y)))

    def definition(self) -> dict[str, Any]:
        keys = copy.deepcopy(self.inner.definition())
        if self.A is None:
            return keys
        entries = self.A.tocoo(copy=True)
        mapped = dict(map_rows=entries.row, map_columns=entries.col, map_values=entries.data)
        return keys | mapped | {"shift": self.shift.copy()}


def summation_depth(terms: int) -> int:
    """The most additions that a term goes through. NumPy adds pairwise, in blocks of 128."""
    return min(terms, 32 + terms // 8192 + terms.bit_length())
