"""MAXQ as an operator of its own; as a `MaxQuadratic` it would hold n³ numbers."""

from typing import Any

import numpy as np
from pyproximal import ProxOperator

from spcore._core.types import Array


class MaxSquare(ProxOperator):
    """maxᵢ wᵢ²."""

    def __call__(self, w: Array) -> float:
        return float(np.max(w**2))

    def subgradient(self, w: Array) -> Array:
        return np.where(np.arange(w.size) == np.argmax(np.abs(w)), 2 * w, 0.0)

    def prox(self, x: Array, tau: float, **kwargs: Any) -> Array:
        """Clip x at the level t where Σᵢ max(0, |xᵢ| - t) = 2 tau t.

        That t is the largest, over k, of (the sum of the k largest |xᵢ|) / (k + 2 tau).
        """
        sums = np.sort(np.abs(x))[::-1].cumsum()
        level = np.max(sums / (np.arange(1, x.size + 1) + 2 * tau))
        return np.clip(x, -level, level)

    def lipschitz(self, w: Array, radius: float) -> float:
        return 2 * (float(np.abs(w).max()) + radius)

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return cp.max(cp.square(w))
