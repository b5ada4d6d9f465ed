"""The planner's rules as cone programs, through cvxpy with Clarabel or MOSEK."""

import math
import sys
import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from spcore._core.types import Array
from spcore._master.rules import BALL, LEVEL, RATIO, Rule

# A plan is too small to share among threads. Whatever MOSEK returns is judged by its weights.
_OPTIONS: dict[str, dict[str, Any]] = {
    "clarabel": dict(max_threads=1),
    "mosek": dict(accept_unknown=True, mosek_params={"MSK_IPAR_NUM_THREADS": 1}),
}


@dataclass(frozen=True)
class Conic:
    name: str

    def __post_init__(self) -> None:
        if self.name == "mosek":
            _require_mosek()

    def __call__(
        self, slopes: Array, offsets: Array, rule: Rule, first_cut: int = 0
    ) -> tuple[Array, Array, float, float] | None:
        norms = np.linalg.norm(slopes, axis=1)
        unit_slope = float(norms[first_cut:].max()) or 1.0
        length = unit_length(slopes[first_cut:], offsets[first_cut:], rule, unit_slope)
        height, is_cut = unit_slope * length, np.arange(len(slopes)) >= first_cut
        kept = np.flatnonzero(is_cut | (np.isfinite(offsets) & (norms > 0)))
        units = np.where(is_cut, unit_slope, norms)[kept]
        u, depth = cp.Variable(max(slopes.shape[1], 1)), cp.Variable()
        scaled = slopes[kept] / units[:, None] if slopes.size else np.zeros((len(kept), 1))
        below = offsets[kept] / (units * length) + scaled @ u + 1.0 * is_cut[kept] * depth <= 0
        constraints = [below]
        if rule.kind == BALL:
            zeta = cp.Variable(1)
            constraints.append(math.sqrt(rule.kappa) * unit_slope * depth <= zeta)
            constraints.append(cp.norm(cp.hstack([u, zeta])) <= 1)
            cost = -depth
        elif rule.kind == RATIO:
            cost = cp.quad_over_lin(u, 2 * depth)
        elif rule.kind == LEVEL:
            constraints.append(depth == rule.size / height)
            cost = cp.sum_squares(u)
        else:
            cost = cp.sum_squares(u) / 2 - depth
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # An inaccurate answer is judged by its weights.
                program = cp.Problem(cp.Minimize(cost), constraints)
                program.solve(solver=self.name.upper(), **_OPTIONS[self.name])
        except _failures(self.name):
            return None
        if u.value is None or depth.value is None or below.dual_value is None:
            return None
        weights = np.zeros(len(slopes))
        weights[kept] = np.maximum(below.dual_value, 0.0) * (unit_slope / units)
        if not 0 < weights[first_cut:].sum() <= weights.sum() < np.inf:
            return None
        weights /= weights[first_cut:].sum()
        step, norm = length * u.value[: slopes.shape[1]], np.linalg.norm(weights @ slopes)
        s = float(np.linalg.norm(step) / norm) if norm > 0 else math.inf
        return weights, step, s, height * float(depth.value)


def unit_length(slopes: Array, offsets: Array, rule: Rule, unit_slope: float) -> float:
    """A length near that of the step; unscaled programs make the solvers fail."""
    if rule.kind == BALL:
        return rule.size
    if rule.kind == RATIO:
        norms = np.linalg.norm(slopes, axis=1)
        return float((offsets / np.where(norms > 0, norms, np.inf)).clip(min=0).max()) or 1.0
    return rule.size / unit_slope if rule.kind == LEVEL else rule.size * unit_slope


def _failures(name: str) -> tuple[type[Exception], ...]:
    """cvxpy lets MOSEK's own errors through."""
    return (cp.SolverError, sys.modules["mosek"].Error) if name == "mosek" else (cp.SolverError,)


def _require_mosek() -> None:
    advice = "Use planner='native' or planner='clarabel', which need neither"
    try:
        import mosek
    except ImportError:
        raise ValueError(
            f"planner='mosek' needs the mosek package, which is missing, and a licence. {advice}."
        ) from None
    try:
        with mosek.Env() as environment:
            for feature in (mosek.feature.pts, mosek.feature.pton):  # Cones need the second.
                environment.checkoutlicense(feature)
    except mosek.Error as error:
        raise ValueError(
            f"planner='mosek' needs the mosek package and a licence, and MOSEK found no valid "
            f"licence ({error.errno}). {advice}."
        ) from None
