"""The projection on {y : lower <= y <= upper, b <= A y <= c}, by Newton's method on the dual.

For multipliers u of the rows, the nearest point of the box is y(u) = clip(x - A'u). The dual is
concave and piecewise quadratic in u, with the slope A y(u) - c where u > 0 and A y(u) - b where
u < 0. Bounds cost no unknowns, and a shift of the diagonal copes with dependent rows.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from spcore._core.types import EPS, Array

Solution = tuple[Array, Array]  # the projection and its multipliers

_DIRECT_STEPS = 40  # before a point is approached in stages
_STRIDE = 10.0  # each stage is this many times further out
_DENSE_ENTRIES = 40_000  # below this, sparse matrices cost more than they save
_DENSE_ROWS = 150
_LEAST_SHIFT, _NOISE_SHIFT, _MOST_SHIFT = 1e-14, 1e-6, 1e-3  # the diagonal is at most 1
_SWEEP = 20  # steps
_ROUNDINGS = 4  # a residual within this many roundings is zero
_STALLED_ROUNDINGS, _PATIENCE = 1000, 5  # and so is this, once as many steps have not halved it
_NEWTON_TRIALS = 12  # in a line search, before it turns to bisection


class Projector:
    """`rows` has no zero row. They are kept scaled to unit length."""

    def __init__(self, lower: Array, upper: Array, rows: Any, b: Array, c: Array) -> None:
        self.lower, self.upper = lower, upper
        scale = 1 / abs(rows).max(axis=1).toarray().ravel()
        A = sparse.diags_array(scale) @ rows
        scale /= np.sqrt((A * A).sum(axis=1))
        A = sparse.csr_array(sparse.diags_array(scale) @ rows)
        entries = A.shape[0] * A.shape[1]
        self.A = A.toarray() if entries <= max(_DENSE_ENTRIES, 4 * A.nnz) else A
        self.sizes = abs(self.A)
        self.At, self.sizes_t = self.A.T, self.sizes.T
        self.scale, self.b, self.c, self.inequality = scale, b * scale, c * scale, b < c
        self.max_steps = 200 + 20 * sum(A.shape)

    def clip(self, z: Array) -> Array:
        return np.minimum(np.maximum(z, self.lower), self.upper)

    def solve(self, x: Array) -> Solution | None:
        """The projection, to within the rounding of x; None if it is not found."""
        return self._newton(x, np.zeros(len(self.b)), _DIRECT_STEPS) or self._approach(x)

    @cached_property
    def _anchor(self) -> Solution | None:
        return self._newton(self.clip(np.zeros(len(self.lower))), np.zeros(len(self.b)))

    def _approach(self, x: Array) -> Solution | None:
        """For a distant x the dual is nearly a linear program, on which Newton's method is slow.

        So move out to x from a point of the set, and extrapolate the multipliers on the way.
        """
        if self._anchor is None:
            return None
        anchor, zero = self._anchor[0], np.zeros(len(self.b))
        limits = abs(np.concatenate([anchor, self.lower, self.upper, self.b, self.c]))
        limits = limits[(limits > 0) & (limits < np.inf)]
        ratio = abs(x - anchor).max() / np.median(limits) if limits.size else 1.0
        stages = math.ceil(math.log(min(max(ratio, 1.0), 1 / EPS), _STRIDE))
        u = before = zero
        for stage in range(stages, -1, -1):
            point = anchor + (x - anchor) / _STRIDE**stage if stage else x
            guess = u + _STRIDE * (u - before)
            guess[self.inequality & (guess * u <= 0)] = 0
            found = self._newton(point, guess) or self._newton(point, zero)
            before, u = (u, found[1]) if found else (zero, zero)
        return found

    def _newton(self, x: Array, u: Array, steps: int | None = None) -> Solution | None:
        z, size = x - self.At @ u, np.maximum(abs(x), self.sizes_t @ abs(u))
        best, least, idle = None, math.inf, 0
        for _ in range(steps or self.max_steps):
            y = self.clip(z)
            image, free = self.A @ y, (self.lower <= z) & (z <= self.upper)
            nearest = np.minimum(np.maximum(image, self.b), self.c)
            target = np.where(u > 0, self.c, np.where(u < 0, self.b, nearest))
            residual = image - target
            noise = EPS * (self.sizes @ np.where(free, size, abs(y)) + abs(target))
            noise += EPS * noise.max() + 1e-300
            excess = float(np.max(abs(residual) / noise))
            if excess <= _ROUNDINGS:
                return y, u
            # Dependent rows share their rounding, so a stalled row may carry another's.
            excess = float(abs(residual).max() / (noise.max() + EPS * size.max()))
            best, least, idle = (
                ((y, u), excess, 0) if excess < least / 2 else (best, least, idle + 1)
            )
            if least <= _STALLED_ROUNDINGS and idle >= _PATIENCE:
                return best
            residual[(u == 0) & (abs(residual) <= noise)] = 0
            # The shift falls with the residual, but keeps rounding from steering dependent rows.
            # While there is no progress it sweeps downwards, as nearly parallel rows need.
            length = float(np.linalg.norm(residual) or abs(residual).max())  # Squares underflow.
            share = _MOST_SHIFT * length / (length + float(np.linalg.norm(x - y)))
            shift = max(share, min(noise.max() / length, _NOISE_SHIFT)) * 0.3 ** (idle % _SWEEP)
            step = self._direction(u, residual, free, max(shift, _LEAST_SHIFT))
            change = self._advance(u, z, step, target, residual)
            if change is None:
                break
            # Increments keep the rounding in z fixed, so that later steps can correct for it.
            u, z = u + change, z - self.At @ change
            size = np.maximum(size, self.sizes_t @ abs(change))
        return best if least <= _STALLED_ROUNDINGS else None

    def _direction(self, u: Array, residual: Array, free: Any, shift: float) -> Array:
        """Newton's step. A multiplier at zero stays there unless it moves the right way."""
        working = np.flatnonzero((u != 0) | (residual != 0) | ~self.inequality)
        B = self.A[working] if len(working) < len(u) else self.A
        gram = B @ (B * free).T
        if sparse.issparse(gram) and len(working) <= max(_DENSE_ROWS, math.sqrt(8 * gram.nnz)):
            gram = gram.toarray()
        while True:
            part = _factorise(gram, shift)(residual[working])
            kept = (u[working] != 0) | ~self.inequality[working] | (part * residual[working] > 0)
            if kept.all() or not kept.any():
                break
            working, gram = working[kept], gram[kept][:, kept]
        step = np.zeros(len(u))
        step[working] = part * kept
        return step

    def _advance(
        self, u: Array, z: Array, step: Array, target: Array, residual: Array
    ) -> Array | None:
        """The change in u: along `step`, with each multiplier stopping at zero."""
        crossing = np.flatnonzero(self.inequality & (u * step < 0))
        times = -u[crossing] / step[crossing]
        order = np.argsort(times)
        change, now, step = np.zeros(len(u)), 0.0, step.copy()
        for row, time in [*zip(crossing[order], times[order], strict=True), (-1, math.inf)]:
            slope, v = float(step @ residual), self.At @ step
            if not slope > 0:
                break
            v[abs(v) <= _ROUNDINGS * EPS * (self.sizes_t @ abs(step))] = 0
            length = self._line_search(z, v, slope, time - now)
            if length == math.inf:  # Rounding in the slope can cause this, as can an empty set.
                length = self._last_kink(z, v)
            change += length * step
            if length < time - now:
                break
            z, now = z - length * v, time
            change[row], step[row] = -u[row], 0.0
            residual = self.A @ self.clip(z) - target
        moved = u + change
        change[crossing] = np.where(moved * u < 0, -u, change)[crossing]
        return change if change.any() and np.isfinite(change).all() else None

    def _kinks(self, z: Array, v: Array) -> Array:
        """The t at which an entry of z - t v meets a bound."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            times = np.concatenate([(z - self.lower) / v, (z - self.upper) / v])
        return times[np.isfinite(times)]

    def _last_kink(self, z: Array, v: Array) -> float:
        return float(self._kinks(z, v).max(initial=0.0))

    def _line_search(self, z: Array, v: Array, slope: float, limit: float) -> float:
        """The root in (0, limit] of slope - <v, clip(z) - clip(z - t v)>, or else `limit`."""
        y, squares = self.clip(z), v * v
        below, above = self.lower - y, self.upper - y
        offset, low, high, t = z - y, 0.0, math.inf, min(1.0, limit)
        at_low, at_high, kinks, trials = slope, 0.0, None, 0
        while True:
            moved = offset - t * v
            clipped = np.minimum(np.maximum(moved, below), above)
            value, bend = slope + float(v @ clipped), float(squares @ (clipped == moved))
            if abs(value) <= 1e-9 * slope or (value > 0 and t == limit):
                return t
            if value > 0:
                low, at_low = t, value
            else:
                high, at_high = t, value
            trials += 1
            t = min(t + value / bend, limit) if bend and trials < _NEWTON_TRIALS else low
            if low < t < high:
                continue
            kinks = self._kinks(z, v) if kinks is None else kinks
            kinks = kinks[(low < kinks) & (kinks < min(high, limit))]
            if kinks.size:
                t = float(np.partition(kinks, kinks.size // 2)[kinks.size // 2])
            elif high < math.inf:
                return low + (high - low) * at_low / (at_low - at_high)
            else:
                bend = float(squares @ np.isinf(np.where(v > 0, self.lower, self.upper)))
                if limit == math.inf:
                    return low + at_low / bend if bend else limit
                t = limit


def _factorise(gram: Any, shift: float) -> Callable[[Array], Array]:
    """Solves with gram + shift I. The shift grows if rounding makes that indefinite."""
    size = gram.shape[0]
    if sparse.issparse(gram):
        return splu(sparse.csc_array(gram + shift * sparse.eye_array(size))).solve
    while True:
        factor, failed = lapack.dpotrf(gram + shift * np.eye(size))
        if not failed:
            return lambda rhs: lapack.dpotrs(factor, rhs)[0]
        shift *= 100
