"""How far a polyhedron extends: bounds on linear functions over it, proven by weak duality.

For any multipliers u, and x in a box with b <= A x <= c,

    <a, x>  >=  min over the box of <a - A'u, .>  +  sum_i min(u_i b_i, u_i c_i).

A solver only proposes u, so its tolerances cannot make a bound false.
"""

import functools
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from spcore._core.types import EPS, Array
from spcore._sets.base import lower_sum, rounding
from spcore._sets.program import LinearProgram

_SWEEPS = 50  # rounds in which the rows pass bounds on from one variable to the next


def least_on_box(a: Array, lower: Array, upper: Array) -> Array:
    """The least value of each a_i x_i."""
    return a * np.where(a > 0, lower, np.where(a < 0, upper, 0.0))


class Extent:
    def __init__(self, lower: Array, upper: Array, rows: Any, b: Array, c: Array) -> None:
        self.lower, self.upper, self.rows, self.b, self.c = lower, upper, rows, b, c
        self.counts = np.bincount(rows.indices, minlength=len(lower))

    def least(self, a: Array) -> float:
        if not len(self.b):
            return lower_sum(least_on_box(a, self.lower, self.upper))
        lower, upper = self.box
        plain, u = lower_sum(least_on_box(a, lower, upper)), self._multipliers(a, self._program)
        if u is None:
            return plain
        low, high, level = self._reduced(a, u)
        ends = np.minimum(least_on_box(low, lower, upper), least_on_box(high, lower, upper))
        return max(plain, lower_sum(np.concatenate([ends, level])))

    def reach(self, x: Array) -> float:
        """Over the box, each (z_i - x_i)^2 lies below its secant, which is linear in z."""
        lower, upper = self.box
        if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
            return math.inf
        below, above = lower - x, upper - x
        far = np.maximum(abs(below), abs(above))
        square = float(far @ far)
        if len(self.b):
            slope = below + above
            error = rounding(x.size) * 4 * (square + far @ abs(x))
            square = min(square, float(error - self.least(-slope) - slope @ x - below @ above))
        return math.sqrt(max(square, 0.0)) * (1 + rounding(x.size))

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """A box around the set, finite wherever that could be proven."""
        lower, upper = self.lower, self.upper
        for _ in range(_SWEEPS if len(self.b) else 0):
            before = np.isinf(lower).sum() + np.isinf(upper).sum()
            lower, upper = self._tighten(lower, upper)
            if np.isinf(lower).sum() + np.isinf(upper).sum() in (0, before):
                return self._close(lower, upper)
        return self._close(lower, upper)

    def _tighten(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """In a row <w, x> <= c, each w_j x_j is at most c less the least of the other terms."""
        lower, upper, entries = lower.copy(), upper.copy(), self.rows.tocoo()
        i, j, count = entries.row, entries.col, len(self.b)
        for w, level in ((entries.data, self.c), (-entries.data, -self.b)):
            terms = least_on_box(w, lower[j], upper[j])
            open_ended = np.isinf(terms)
            terms[open_ended] = 0
            error = rounding(len(lower)) * (np.bincount(i, abs(terms), count) + abs(level))
            room = ((level + error - np.bincount(i, terms, count))[i] + terms) / w
            known = np.bincount(i, open_ended, count)[i] == open_ended
            np.minimum.at(upper, j[known & (w > 0)], room[known & (w > 0)])
            np.maximum.at(lower, j[known & (w < 0)], room[known & (w < 0)])
        return lower, upper

    def _close(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Find the missing sides by one linear program each, warm-started.

        Each proves +-x_j >= level - leak |x|_inf with a tiny leak, and together they bound |x|_inf.
        """
        sides = np.concatenate([lower, -upper])
        missing, dim = np.flatnonzero(np.isinf(sides)), len(lower)
        if not (missing.size and self.counts[missing % dim].all()):
            return lower, upper
        leak, program = 0.0, functools.cache(self._program)
        for side in missing:
            a = np.zeros(dim)
            a[side % dim] = 1.0 if side < dim else -1.0
            if (u := self._multipliers(a, program)) is None:
                return lower, upper
            low, high, level = self._reduced(a, u)
            ends = np.minimum(least_on_box(low, lower, upper), least_on_box(high, lower, upper))
            leak = max(leak, float(np.maximum(abs(low), abs(high))[np.isinf(ends)].sum()))
            sides[side] = lower_sum(np.concatenate([ends[np.isfinite(ends)], level]))
        if not leak < 0.25:
            return lower, upper
        sides[missing] -= 2 * (leak + EPS) * abs(sides).max()
        return sides[:dim], -sides[dim:]

    def _reduced(self, a: Array, u: Array) -> tuple[Array, Array, Array]:
        """An interval around a - A'u, and the terms min(u_i b_i, u_i c_i)."""
        u = np.where(np.isinf(np.where(u > 0, self.b, self.c)), 0.0, u)
        pull = abs(u) @ abs(self.rows)
        reduced, error = a - u @ self.rows, (self.counts + 4) * EPS * (pull + abs(a) * (pull > 0))
        return reduced - error, reduced + error, least_on_box(u, self.b, self.c)

    def _multipliers(self, a: Array, program: Callable[[], LinearProgram]) -> Array | None:
        size = float(abs(a).max())
        if not 0 < size < math.inf:
            return None
        if self.counts.max() == 1 and self._finite_box is not None:
            return self._knapsacks(a, *self._finite_box)
        return program().multipliers(a)

    def _program(self) -> LinearProgram:
        return LinearProgram(self.lower, self.upper, self.rows, self.b, self.c)

    @cached_property
    def _finite_box(self) -> tuple[Array, Array] | None:
        """The bounds that one sweep gives each entry of the rows, if they are all finite."""
        lower, upper = (side[self.rows.indices] for side in self._tighten(self.lower, self.upper))
        return (lower, upper) if np.isfinite(upper - lower).all() else None

    def _knapsacks(self, a: Array, lower: Array, upper: Array) -> Array:
        """Rows that share no variable: each takes the cheapest entries until it is satisfied."""
        w, starts, u = self.rows.data, self.rows.indptr, np.zeros(len(self.b))
        prices, bottom = a[self.rows.indices] / w, least_on_box(w, lower, upper)
        widths = abs(w) * (upper - lower)
        for i in range(len(u)):
            row = slice(starts[i], starts[i + 1])
            base, price, width = bottom[row].sum(), prices[row], widths[row]
            unforced = base + width[price < 0].sum()
            if not self.b[i] < unforced < self.c[i]:
                order = np.argsort(price)
                level = min(max(unforced, self.b[i]), self.c[i]) - base
                last = np.searchsorted(np.cumsum(width[order]), level)
                u[i] = price[order[min(last, len(order) - 1)]]
        return u
