"""Bounds and linear constraints."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core.types import EPS, Array
from spcore._sets.base import FEASIBLE, FEASIBLE_SHARE, FeasibleSet
from spcore._sets.constraints import Box, Constraint
from spcore._sets.extent import Extent
from spcore._sets.kernels import project_simplex
from spcore._sets.program import EMPTY, LinearProgram
from spcore._sets.projection import Projector

_PASSES = 24  # each removes all but 1e-13 of the rounding that a distant point leaves
_CLEAN = 16 * EPS


class Polyhedron(FeasibleSet):
    """{x : lower <= x <= upper, row_lower <= rows @ x <= row_upper}.

    Rows that say nothing are dropped, and rows with one entry become bounds.
    """

    kind, polyhedral = "polyhedron", True

    def __init__(
        self,
        lower: Array,
        upper: Array,
        rows: Any = None,
        row_lower: Any = -np.inf,
        row_upper: Any = np.inf,
    ) -> None:
        super().__init__(len(lower))
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        _require_room("entry", self.lower, self.upper)
        if rows is not None and rows.shape[0]:
            self._adopt(sparse.csr_array(rows, dtype=float, copy=True), row_lower, row_upper)
        self._description = (self.lower, self.upper, self.rows, self.row_lower, self.row_upper)

    def _adopt(self, rows: Any, row_lower: Any, row_upper: Any) -> None:
        rows.sum_duplicates()
        rows.eliminate_zeros()
        b, c = (
            np.broadcast_to(side, rows.shape[0]).astype(float) for side in (row_lower, row_upper)
        )
        _require_room("row", b, c)
        counts = np.diff(rows.indptr)
        if np.any((counts == 0) & ((b > 0) | (c < 0))):
            raise ValueError(f"{EMPTY}: a row of zeros has limits that exclude 0")
        single, lower, upper = rows[counts == 1], self.lower.copy(), self.upper.copy()
        ends = np.sort([b[counts == 1] / single.data, c[counts == 1] / single.data], axis=0)
        np.maximum.at(lower, single.indices, ends[0])
        np.minimum.at(upper, single.indices, ends[1])
        # Dividing may have crossed two limits that are equal.
        crossed = (lower > upper) & np.isclose(lower, upper, rtol=_CLEAN, atol=0)
        lower[crossed] = upper[crossed] = np.clip(lower, self.lower, self.upper)[crossed]
        _require_room("entry", lower, upper)
        kept = (counts > 1) & (np.isfinite(b) | np.isfinite(c))
        self.lower, self.upper = lower, upper
        self.rows, self.row_lower, self.row_upper = rows[kept], b[kept], c[kept]
        self.rows.sum_duplicates()  # SciPy would note this at first use, and change the pickle.

    @property
    def support(self) -> Any:
        in_rows = np.bincount(self.rows.indices, minlength=self.dim) > 0
        return in_rows | np.isfinite(self.lower) | np.isfinite(self.upper)

    def nearest(self, x: Array) -> Array:
        if not self.rows.shape[0]:
            return np.minimum(np.maximum(x, self.lower), self.upper)
        if self._simplices is not None:
            columns, total = self._simplices
            y = np.empty(self.dim)
            y[columns] = project_simplex(x[columns], total)
            return y
        y = x
        for _ in range(_PASSES):
            if (solution := self._projector.solve(y)) is None:
                break
            nearby, y = abs(y).max() <= 4 * abs(solution[0]).max(), solution[0]
            if self._keeps_rows(y, 0.0, _CLEAN) or (nearby and self.admits(y)):
                return y
        # Newton's method fails where the columns' units differ too much. No bound rests on it.
        return y if self.contains(y) else self._point_near(x)

    def require_a_point(self) -> None:
        if self.rows.shape[0]:
            self._program.require_a_point()

    def _point_near(self, x: Array) -> Array:
        """A feasible point, found in the units that give the columns one size."""
        units = self._program.units
        rows = sparse.csr_array(self.rows @ sparse.diags_array(units))
        scaled = Projector(self.lower / units, self.upper / units, rows, *self._description[3:])
        for start in (x, self._program.require_a_point()):
            for _ in range(_PASSES):
                if (solution := scaled.solve(start / units)) is None:
                    break
                if self.admits(start := (solution[0] * units).clip(self.lower, self.upper)):
                    return start
        raise ValueError(f"{EMPTY}, or so thin that no point keeps its constraints to 1e-9")

    def constraints(self) -> list[Constraint]:
        box = Constraint(Box(self.lower, self.upper))
        return [box] if self.is_box else [box, Constraint(Box(*self._description[3:]), self.rows)]

    def multipliers(self, x: Array) -> list[Array]:
        if self.is_box:
            return [x - self.nearest(x)]
        if self._simplices is not None:  # The largest entry is not at its bound.
            top = (x - self.nearest(x))[self._simplices[0]].max(axis=1)
            u = top / self.rows.data[0]
        else:
            solution = self._projector.solve(x)
            u = self._projector.scale * (0.0 if solution is None else solution[1])
        z = x - self.rows.T @ u
        return [z - z.clip(self.lower, self.upper), u]

    def admits(self, x: Array) -> bool:
        return not self.rows.shape[0] or self._keeps_rows(x, FEASIBLE, FEASIBLE_SHARE)

    def _keeps_rows(self, x: Array, distance: float, share: float) -> bool:
        """In mixed units a row's largest entry says nothing, so its terms limit the distance."""
        image, (sizes, smallest, largest) = self.rows @ x, self._sizes
        excess, terms = np.maximum(self.row_lower - image, image - self.row_upper), sizes @ abs(x)
        return bool(np.all(excess <= distance * terms.clip(smallest, largest) + share * terms))

    def least(self, a: Array) -> float:
        return self._extent.least(np.asarray(a, float).ravel())

    def reach(self, x: Array) -> float:
        return self._extent.reach(np.asarray(x, float).ravel())

    def arguments(self) -> dict[str, Any]:
        names = ("lower", "upper", "rows", "row_lower", "row_upper")
        return dict(zip(names, self._description, strict=True))

    def to_cvxpy(self, x: Any) -> list[Any]:
        constraints = []
        sides = [(sparse.eye_array(self.dim, format="csr"), self.lower, self.upper)]
        for A, b, c in [*sides, (self.rows, self.row_lower, self.row_upper)]:
            equal, floored, capped = b == c, np.isfinite(b) & (b < c), np.isfinite(c) & (b < c)
            constraints += [A[equal] @ x == b[equal]] if equal.any() else []
            constraints += [A[floored] @ x >= b[floored]] if floored.any() else []
            constraints += [A[capped] @ x <= c[capped]] if capped.any() else []
        return constraints

    @cached_property
    def _sizes(self) -> tuple[Any, Array, Array]:
        sizes = abs(self.rows)
        ends = (end.reduceat(sizes.data, sizes.indptr[:-1]) for end in (np.minimum, np.maximum))
        return sizes, next(ends), next(ends)

    @cached_property
    def _projector(self) -> Projector:
        return Projector(*self._description)

    @cached_property
    def _extent(self) -> Extent:
        return Extent(*self._description)

    @property
    def _program(self) -> LinearProgram:
        """A new one each time, since a model of HiGHS cannot be copied."""
        return LinearProgram(*self._description)

    @cached_property
    def _simplices(self) -> tuple[Any, float] | None:
        """The variables of each simplex and their sum, if the set is a product of equal ones."""
        rows, total = self.rows, float(self.row_upper[0] / self.rows.data[0])
        plain = (
            rows.nnz == self.dim == len(np.unique(rows.indices))
            and not (np.ptp(np.diff(rows.indptr)) or np.ptp(rows.data) or self.lower.any())
            and np.all(np.array([self.row_lower, self.row_upper]) == self.row_upper[0])
            and 0 < total <= self.upper.min()
        )
        return (rows.indices.reshape(rows.shape[0], -1), total) if plain else None


def _require_room(name: str, lower: Array, upper: Array) -> None:
    wrong = np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf))
    if wrong.size:
        k = wrong[0]
        raise ValueError(f"{EMPTY}: {name} {k} must be at least {lower[k]} and at most {upper[k]}")
