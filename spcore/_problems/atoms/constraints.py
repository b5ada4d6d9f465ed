"""The constraints that make up a set, as terms of the inner solver's augmented Lagrangian.

Each has the value zero. Its envelope yields a multiplier p, and with it an affine function that
is at most zero wherever the constraint holds. Added to a cut of f, that gives a cut on the set.
"""

import copy
from abc import abstractmethod
from typing import Any

import numpy as np

from spcore._core.types import Array
from spcore._problems.atoms.base import Atom, Envelope
from spcore._problems.atoms.hessian import Formable, Hessian
from spcore._problems.atoms.norms import GroupNorm, NuclearNorm
from spcore._problems.atoms.separable import Separable
from spcore._problems.atoms.support import Support
from spcore._problems.maps import Map
from spcore._sets.balls import Ball, L1Ball, NuclearBall
from spcore._sets.kernels import project_l1_ball

# The multiplier of a ball carries the rounding of its radius divided by the step t. Keeping
# t |multiplier| above this share of the radius leaves it nine digits.
_LEAST_STEP = 1e-7


class ConstraintAtom(Atom):
    width: Any = 1.0  # the expected size of the multipliers

    def with_width(self, width: Array) -> "ConstraintAtom":
        twin = copy.copy(self)
        twin.width = width
        return twin

    def value(self, w: Array) -> float:
        return 0.0

    def subgradient(self, w: Array) -> Array:
        return np.zeros(w.size)

    @abstractmethod
    def trespass(self, w: Array) -> Array:
        """How far each entry of w is from the nearest point that keeps the constraint."""


class Side(ConstraintAtom, Separable):
    """w_i <= limit_i where `sign` is 1, >= where it is -1, and = where `equal`."""

    def __init__(self, limit: Array, sign: int, equal: Any) -> None:
        reach, back = (
            np.where(np.isfinite(limit), sign * np.inf, 0),
            np.where(equal, -sign * np.inf, 0),
        )
        shift = np.where(np.isfinite(limit), limit, 0.0)
        super().__init__(np.minimum(reach, back), np.maximum(reach, back), shift)
        self.jump = 0.0

    def trespass(self, w: Array) -> Array:
        return abs(self.project(w - self.shift))

    def kinks(self, size: int) -> int:
        return int(np.count_nonzero(self.upper > self.lower))


class Sphere(ConstraintAtom):
    """|w - centre| <= radius, in the ball's own norm."""

    def __init__(self, ball: Ball) -> None:
        self.ball, self.size = ball, ball.dim

    def trespass(self, w: Array) -> Array:
        return abs(w - self.ball.nearest(w))

    def envelope(self, w: Array, multiplier: Array | None, mu: float) -> Envelope:
        width = float(np.sqrt(np.mean(self.width**2)))
        gain = min(width**2 / mu, width / (_LEAST_STEP * self.ball.radius or np.inf) or np.inf)
        u = gain * (w - self.ball.centre)
        return _SphereEnvelope(self, w, u if multiplier is None else u + multiplier, gain)

    def norm(self, weight: float) -> Support:
        """`weight` times the ball's norm."""
        if isinstance(self.ball, NuclearBall):
            return NuclearNorm(weight, self.ball.shape)
        return Separable(-weight, weight) if isinstance(self.ball, L1Ball) else GroupNorm(weight)

    def spectrum(self, u: Array) -> Array:
        """The nonnegative numbers whose sum is the ball's norm of u."""
        if isinstance(self.ball, NuclearBall):
            return np.asarray(np.linalg.svdvals(u.reshape(self.ball.shape)), float)
        return abs(u) if isinstance(self.ball, L1Ball) else np.array([np.linalg.norm(u)])

    def prox(self, w: Array, tau: float) -> Array:
        return self.ball.nearest(w)

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        return np.zeros(w.size), 0.0

    def to_cvxpy(self, w: Any) -> Any:
        raise NotImplementedError("a constraint exists in the inner solver only")


class _SphereEnvelope(Envelope):
    """The slope is that of `level` times the norm, where the spectrum of u exceeds `level` by
    gain * radius in all. The level's own derivative adds one direction to the curvature."""

    def __init__(self, constraint: Sphere, w: Array, u: Array, gain: float) -> None:
        self.constraint, self.w, self.u, self.gain = constraint, w, u, gain
        spectrum = constraint.spectrum(u)
        above = project_l1_ball(spectrum, gain * constraint.ball.radius)
        self.level = float((spectrum - above).max())
        self.norm = constraint.norm(self.level)
        self.slope = self.multiplier = self.norm.project(u) if self.level > 0 else np.zeros(u.size)

    def moved(self, step: Array) -> Envelope:
        return _SphereEnvelope(self.constraint, self.w + step, self.u + self.gain * step, self.gain)

    def curvature(self) -> Hessian:
        size = self.u.size
        if self.level > 0:
            W = self.norm.curvature(self.w, self.u, self.slope, self.gain)
            # The level's rise moves only the part of the slope that is at the level.
            rise = (
                self.constraint.norm(self.level + self._next_gap() / 2).project(self.u) - self.slope
            )
            normal = rise * (np.sqrt(self.gain) / (np.linalg.norm(rise) or np.inf))
        else:
            W, normal = Hessian(np.zeros(size)), np.zeros(size)
        rest = W.matrix

        def apply(V: Array) -> Array:
            return np.outer(normal, normal @ V) + (0 if rest is None else rest @ V)

        def form() -> Array:
            return np.outer(normal, normal) + (0 if rest is None else rest.form())

        return Hessian(W.diagonal, W.normals, Formable(size, apply, form))

    def _next_gap(self) -> float:
        spectrum = self.constraint.spectrum(self.u)
        return float(spectrum[spectrum > self.level].min(initial=spectrum.max()) - self.level)

    def minorant(self, point: Array | None = None) -> float:
        ball, point = self.constraint.ball, self.w if point is None else point
        return float(self.slope @ (point - ball.centre)) - ball.radius * self.level
