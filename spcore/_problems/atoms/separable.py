"""Sums of functions of one entry each: C is a box."""

from typing import Any

import numpy as np

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.atoms.support import Support
from spcore._problems.maps import Map


class Separable(Support):
    """sum_i max(lower_i r_i, upper_i r_i) with r = w - shift, rounded off if rho > 0."""

    separable = True

    def __init__(self, lower: Any, upper: Any, shift: Any = 0.0, rho: float = 0.0) -> None:
        self.lower, self.upper = np.asarray(lower), np.asarray(upper)
        self.shift, self.rho, self.smooth = np.asarray(shift), rho, rho > 0
        self.polyhedral = not rho
        self.size = checks.common_size(self.lower, self.upper, self.shift)
        self.width = np.where(self.upper > self.lower, self.upper - self.lower, 1.0)
        self.jump = 0.0 if rho else self.upper - self.lower
        if np.all((self.lower <= 0) & (self.upper >= 0)):
            self.floor = 0.0

    def project(self, u: Array) -> Array:
        return np.minimum(np.maximum(u, self.lower), self.upper)

    def vertex(self, F: Array) -> Array:
        return np.where(F > 0, self.upper, np.where(F < 0, self.lower, self.project(F)))

    def project_on_face(self, u: Array, before: Array, p: Array) -> tuple[Array, Array, Array]:
        return np.where(self._inside(before), u, p), before, p

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        return Hessian(gain * self._inside(u))

    def _inside(self, u: Array) -> Any:
        return (u > self.lower) & (u < self.upper)

    def prox(self, w: Array, tau: float) -> Array:
        """Entries that land on a kink are put exactly on it."""
        if self.rho:
            return super().prox(w, tau)
        return np.minimum(np.maximum(self.shift, w - tau * self.upper), w - tau * self.lower)

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """Around the box's centre, |A'q| <= min(|A| |q|, sum_i |q_i| |row_i|)."""
        half = np.broadcast_to((self.upper - self.lower) / 2, w.shape)
        spread = min(A.norm * float(np.linalg.norm(half)), float(np.sum(half * A.row_norms)))
        return self.lower + half, spread

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        r = w - self.shift
        if np.all(self.lower == -self.upper):
            return cp.sum(cp.multiply(self.upper, cp.abs(r)))
        if not self.upper.any():
            return cp.sum(cp.multiply(-self.lower, cp.neg(r)))
        return cp.sum(cp.maximum(cp.multiply(self.lower, r), cp.multiply(self.upper, r)))

    def kinks(self, size: int) -> int:
        return size


class Affine(Separable):
    """<slope, w> + constant."""

    def __init__(self, slope: Any, constant: float = 0.0) -> None:
        super().__init__(slope, slope)
        self.constant, self.smooth = constant, True
        self.floor += constant

    def vertex(self, F: Array) -> Array:
        return self.project(F)

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        return Hessian()

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        return self.subgradient(w), 0.0

    def to_cvxpy(self, w: Any) -> Any:
        return np.broadcast_to(self.lower, w.shape) @ w + self.constant

    def kinks(self, size: int) -> int:
        return 0


class Huber(Separable):
    """sum_i of w_i^2 / (2 alpha) where |w_i| <= alpha, and of |w_i| - alpha / 2 elsewhere."""

    def __init__(self, alpha: float) -> None:
        super().__init__(-1.0, 1.0, rho=alpha)

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return cp.sum(cp.huber(w / self.rho)) * (self.rho / 2)


class Squares(Separable):
    """sigma |w - shift|^2 / 2."""

    def __init__(self, sigma: float, shift: Array) -> None:
        super().__init__(-np.inf, np.inf, shift, rho=1.0 / sigma)

    def project(self, u: Array) -> Array:
        return u

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        return self.subgradient(w), A.norm**2 * radius / self.rho

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return cp.sum_squares(w - self.shift) / (2 * self.rho)

    def kinks(self, size: int) -> int:
        return 0
