"""The indicator of a convex set: zero on the set, and infinite outside it."""

from typing import Any

import numpy as np

from spcore._core.types import Array
from spcore._problems.atoms.base import Atom, Envelope
from spcore._problems.maps import Map
from spcore._sets import FeasibleSet

# A point may miss a bound by this share of its norm, as a bound behind a map is rounded.
_MEMBERSHIP = 1e-12


class Indicator(Atom):
    floor = 0.0
    indicator: str

    def __init__(self, feasible: FeasibleSet, name: str) -> None:
        self.feasible, self.indicator, self.size = feasible, name, feasible.dim
        self.separable = feasible.polyhedral and not feasible.rows.shape[0]

    def value(self, w: Array) -> float:
        clipped = np.clip(w, self.feasible.lower, self.feasible.upper)
        close = np.linalg.norm(clipped - w) <= _MEMBERSHIP * np.linalg.norm(w)
        return 0.0 if close and self.feasible.contains(clipped) else np.inf

    def subgradient(self, w: Array) -> Array:
        if self.value(w):
            raise ValueError(
                f"{self.indicator} is the indicator of a set, and the point lies outside it, "
                "where f is infinite and has no subgradient. Project the point first"
            )
        return np.zeros(w.size)

    def prox(self, w: Array, tau: float) -> Array:
        return self.feasible.nearest(w)

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """Of the subgradients that `subgradient` gives."""
        return np.zeros(w.size), 0.0

    def to_cvxpy(self, w: Any) -> Any:
        from cvxpy.transforms import indicator

        return indicator(self.feasible.to_cvxpy(w))

    def envelope(self, w: Array, multiplier: Array | None, mu: float) -> Envelope:
        raise NotImplementedError("the inner solver replaces an indicator by its constraints")
