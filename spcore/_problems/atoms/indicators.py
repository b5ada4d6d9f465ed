"""Indicators of convex sets, with projections that are exact to rounding."""

from abc import abstractmethod
from typing import Any, NoReturn

import numpy as np

from spcore import _checks
from spcore._problems.atoms.base import Atom
from spcore._sets.kernels import project_l1_ball, project_simplex
from spcore._types import Array

# A point belongs to a set if projecting it moves it by less than this share of its norm.
_MEMBERSHIP = 1e-12


class Indicator(Atom):
    extent = 0.0  # the size of the numbers that define the set, which sets their rounding

    @abstractmethod
    def project(self, w: Array) -> Array: ...

    def value(self, w: Array) -> float:
        distance = np.linalg.norm(self.project(w) - w)
        return 0.0 if distance <= _MEMBERSHIP * (np.linalg.norm(w) + self.extent) else np.inf

    def prox(self, w: Array, tau: float) -> Array:
        """The second projection removes the rounding that a distant w leaves behind."""
        return self.project(self.project(w))

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise ValueError(
            f"{self.indicator} is the indicator of a set: it is infinite outside the set, so it "
            "has no subgradient there and no Lipschitz bound. Use it alone with a prox method, "
            "or replace it by a finite penalty"
        )

    subgradient = slopes = envelope = _refuse

    def to_cvxpy(self, w: Any) -> Any:
        raise TypeError(f"{self.indicator} is an indicator: state it to cvxpy as a constraint")


class Box(Indicator):
    indicator = "Box"

    def __init__(self, lower: Any, upper: Any) -> None:
        self.lower = _checks.real_array("Box's lower", lower, finite=False).copy()
        self.upper = _checks.real_array("Box's upper", upper, finite=False).copy()
        self.size = _checks.common_size(self.lower, self.upper)
        if np.any(self.lower > self.upper):
            raise ValueError("Box is empty: lower exceeds upper")

    def project(self, w: Array) -> Array:
        return np.clip(w, self.lower, self.upper)


class EuclideanBall(Indicator):
    indicator = "EuclideanBall"

    def __init__(self, centre: Any, radius: Any) -> None:
        self.centre = _checks.entries("EuclideanBall's center", centre)
        self.extent = _checks.positive("EuclideanBall's radius", radius)
        self.size = _checks.common_size(self.centre)

    def project(self, w: Array) -> Array:
        distance = np.linalg.norm(w - self.centre)
        if distance <= self.extent:
            return w.copy()
        return self.centre + (w - self.centre) * (self.extent / distance)


class L1Ball(Indicator):
    indicator = "L1Ball"

    def __init__(self, size: int, radius: Any) -> None:
        self.size, self.radius = size, _checks.positive("L1Ball's radius", radius)

    def project(self, w: Array) -> Array:
        return project_l1_ball(w.copy(), self.radius)


class NuclearBall(Indicator):
    indicator = "NuclearBall"

    def __init__(self, shape: tuple[int, int], radius: Any) -> None:
        self.shape, self.size = shape, shape[0] * shape[1]
        self.radius = _checks.positive("NuclearBall's radius", radius)

    def project(self, w: Array) -> Array:
        U, s, Vt = np.linalg.svd(w.reshape(self.shape), full_matrices=False)
        if s.sum() <= self.radius:
            return w.copy()
        return ((U * project_l1_ball(s, self.radius)) @ Vt).ravel()


class Simplex(Indicator):
    """Each line of w.reshape(shape) along `axis` is nonnegative and sums to `total`."""

    indicator = "Simplex"

    def __init__(self, shape: tuple[int, int], axis: int, total: Any) -> None:
        self.shape, self.size, self.axis = shape, shape[0] * shape[1], axis
        self.total = _checks.positive("Simplex's radius", total)

    def project(self, w: Array) -> Array:
        rows = w.reshape(self.shape).swapaxes(self.axis, 1)
        return project_simplex(rows, self.total).swapaxes(self.axis, 1).ravel()


class HalfSpace(Indicator):
    indicator = "HalfSpace"

    def __init__(self, normal: Any, level: Any) -> None:
        self.normal = _checks.vector("HalfSpace's w", normal).copy()
        self.level, self.size = _checks.number("HalfSpace's b", level), self.normal.size
        if not self.normal.any():
            raise ValueError("HalfSpace's w must not be zero")

    def project(self, w: Array) -> Array:
        excess = max(float(self.normal @ w) - self.level, 0.0)
        return w - excess / (self.normal @ self.normal) * self.normal


class AffineSet(Indicator):
    indicator = "AffineSet"

    def __init__(self, matrix: Array, target: Any) -> None:
        self.matrix, self.target = matrix, _checks.vector("AffineSet's b", target).copy()
        self.size = matrix.shape[1]
        if self.target.size != len(matrix):
            raise ValueError(f"AffineSet's b must have {len(matrix)} entries")
        point = self.project(np.zeros(self.size))
        scale = np.linalg.norm(matrix) * np.linalg.norm(point)
        if np.linalg.norm(matrix @ point - self.target) > _MEMBERSHIP * scale:
            raise ValueError("AffineSet is empty: Op x = b has no solution")

    def project(self, w: Array) -> Array:
        return w - np.linalg.lstsq(self.matrix, self.matrix @ w - self.target)[0]
