"""The exact prox of a maximum of affine functions, which is the proximal bundle's rule."""

import numpy as np

from spcore._core.tolerances import FLAT
from spcore._core.types import Array
from spcore._master import active_set, rules
from spcore._master.working_set import empty_working_set


class MaxAffineProx:
    def __init__(self, slopes: Array) -> None:
        self._slopes, self._norms = slopes, np.linalg.norm(slopes, axis=1)
        self._face, self._weights = empty_working_set(*slopes.shape), np.zeros(len(slopes))
        self._pieces = len(slopes) + 1

    def step(self, heights: Array, t: float) -> Array:
        """Minimise max_i (heights_i + <g_i, u>) + |u|^2 / (2 t) over the first pieces."""
        n, dim = len(heights), self._slopes.shape[1]
        u, stale, self._pieces = np.zeros(dim), n < self._pieces, n
        model = active_set.Model(
            self._slopes, np.full(n, dim), self._norms, heights, heights.max(), n, dim, FLAT
        )
        limit = active_set.pivot_limit(n, dim)
        solved, _, _ = active_set.solve(
            self._face[:], model[:], rules.step(t)[:], limit, stale, self._weights, u
        )
        if not solved:
            raise RuntimeError("The prox of the hard function did not converge")
        return u
