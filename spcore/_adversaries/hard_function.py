"""A maximum of affine functions whose oracles give away as little as they may."""

import numpy as np
from numpy.typing import ArrayLike

from spcore._adversaries.history import History
from spcore._core import checks
from spcore._core.types import Array
from spcore._master.max_affine import MaxAffineProx

# Pieces tie, and points coincide, within this share of the problem's size. A method's own rounding
# may grow with its step, so pieces also tie within a larger share of that.
_TIE, _TIE_OF_STEP = 2e-15, 1e-12


class HardFunction:
    """The history's cuts, the constant `f_star`, and a chain of pieces, each in a new direction.

    No span method that shares the history ends below `bound`, which is Theta_n or Psi_n.
    """

    def __init__(
        self,
        history: History,
        chain: tuple[Array, Array, Array],
        x_star: Array,
        f_star: float,
        bound: float,
    ) -> None:
        self.x_star, self.f_star, self.bound, self.dim = x_star, f_star, bound, len(x_star)
        self._x0, self._known = history.cuts.x0, len(history.values)
        self._points = np.vstack([history.points, x_star, chain[0]])
        self._values = np.hstack([history.values, f_star, chain[1]])
        self._slopes = np.vstack([history.slopes, np.zeros(self.dim), chain[2]])
        self._norms = np.linalg.norm(self._slopes, axis=1)
        self._offsets = self._values + np.sum(self._slopes * (self._x0 - self._points), axis=1)
        self._extent = float(np.linalg.norm(self._x0) + np.linalg.norm(x_star - self._x0))
        self._prox = MaxAffineProx(self._slopes)

    def __call__(self, x: ArrayLike) -> float:
        return self.subgradient(x)[0]

    def subgradient(self, x: ArrayLike) -> tuple[float, Array]:
        """The recorded answer at a point of the history; elsewhere the earliest active piece."""
        point = checks.point("x", x, self.dim)
        i = self._recorded(point, self._points[: self._known])
        if i is not None:
            return float(self._values[i]), self._slopes[i].copy()
        heights = self._heights(point)
        i = int(np.argmax(heights >= heights.max() - self._rounding(point)))
        return float(heights[i]), self._slopes[i].copy()

    def prox(self, x: ArrayLike, L: float) -> tuple[Array, float, float]:
        """The exact prox, as (y, f(y), 0). It uses no more of the chain than it must."""
        point, L, known = checks.point("x", x, self.dim), checks.positive("L", L), self._known
        i = self._recorded(point, self._points[:known] + self._slopes[:known] / L)
        if i is not None:
            return self._points[i].copy(), float(self._values[i]), 0.0
        heights, rounding = self._heights(point), self._rounding(point)
        moved = np.abs(heights - self._offsets)[known + 1 :] > rounding
        reached = known + 1 + (np.flatnonzero(moved)[-1] + 1 if moved.any() else 0)
        for pieces in (min(int(reached) + 1, len(heights)), len(heights)):
            y = point + self._prox.step(heights[:pieces], 1 / L)
            at_y = self._heights(y)
            if at_y[:pieces].max() >= at_y.max() - rounding:
                break
        return y, float(at_y[:pieces].max()), 0.0

    def lipschitz(self, x0: ArrayLike, radius: float) -> float:
        """The largest norm of a subgradient, anywhere."""
        return float(self._norms.max())

    def _heights(self, x: Array) -> Array:
        return self._offsets + self._slopes @ (x - self._x0)

    def _rounding(self, x: Array) -> float:
        blur = _TIE * self._extent + _TIE_OF_STEP * np.linalg.norm(x - self._x0)
        return float(self._norms.max() * blur + 4 * np.spacing(abs(self.f_star)))

    def _recorded(self, x: Array, queries: Array) -> int | None:
        distances = np.linalg.norm(queries - x, axis=1)
        if distances.min(initial=np.inf) <= _TIE * self._extent:
            return int(distances.argmin())
        return None
