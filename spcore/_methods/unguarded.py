"""The guarded bundle's free steps alone, for a function whose M or R nobody knows."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore import _checks
from spcore._methods.base import SubgradientMethod
from spcore._methods.free_step import FreeStep
from spcore._planning import rules


class UnguardedBundle(SubgradientMethod):
    """M is estimated by the longest subgradient, R by ten times the distance to the best point.

    With a true `radius` the lower bound is proven. Without one, `tol` applies to the gap within
    the estimated radius.
    """

    _plans = 2
    _relies_on_lipschitz = False

    def __init__(
        self,
        x0: ArrayLike,
        *,
        lipschitz: float | None,
        radius: float | None,
        n_iter: int,
        memory: int | None,
        planner: str,
        tol: float,
    ) -> None:
        super().__init__(x0, n_iter, radius, memory, planner, 0.0 if radius is None else tol)
        self._unproven_tol = _checks.nonnegative("tol", tol) if radius is None else 0.0
        self._longest = 0.0 if lipschitz is None else _checks.positive("lipschitz", lipschitz)
        self._free = FreeStep(self._planner.sibling(), self._certificate)
        self._share = 0.0

    def tell(self, value: float, subgradient: ArrayLike) -> None:
        super().tell(value, subgradient)
        self._longest = max(self._longest, float(self._cuts.norms[self._cuts.newest]))

    def _reach(self) -> float:
        cuts = self._cuts
        moved = float(np.linalg.norm(cuts.x_best - cuts.x0))
        return self._radius or 10 * moved or max(float(np.linalg.norm(cuts.x0)), 1.0)

    def _gap_in_reach(self) -> float:
        plan = self._planner.solve_and_hold(rules.ball(self._reach()), row=0)
        self._certificate.note(plan.aggregate)
        return plan.aggregate.gap(self._reach())

    def _plan(self) -> None:
        self._free.observe(self._values[-1])
        gap = self._gap_in_reach()
        if gap <= self._unproven_tol and self._radius is None and self._cuts.count > 1:
            self._stop = "The gap within the estimated radius is within tol."
        self._x, self._fallbacks = self._free.query(self._reach()), self._free.fallbacks

    def result(self) -> OptimizeResult:
        result = super().result()
        gap = self._gap_in_reach() if self._cuts.count and self._convex else math.inf
        result.update(lipschitz=self._longest, radius=self._reach(), estimated_gap=gap)
        return result
