"""Balls of the Euclidean, l1 and nuclear norms."""

import copy
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from spcore._core.types import Array
from spcore._sets.base import FeasibleSet, lower_sum, rounding
from spcore._sets.constraints import Constraint
from spcore._sets.kernels import project_l1_ball


class Ball(FeasibleSet):
    """{x : |x - centre| <= radius}, for a norm that is nowhere below the Euclidean one."""

    def __init__(self, centre: Array, radius: float) -> None:
        super().__init__(len(centre))
        self.centre, self.radius = np.array(centre, float), float(radius)
        if radius < 0:
            raise ValueError(f"the feasible set is empty: a ball has the radius {radius}")

    @abstractmethod
    def shrink(self, v: Array) -> Array:
        """The projection on the ball around 0; v itself if it lies inside."""

    @abstractmethod
    def dual_norm(self, a: Array) -> float: ...

    def moved(self, step: Array, factor: float = 1.0) -> "Ball":
        """The points factor * (x + step) for x in the ball."""
        twin = copy.copy(self)
        twin.centre, twin.radius = factor * (self.centre + step), abs(factor) * self.radius
        return twin

    def nearest(self, x: Array) -> Array:
        offset = x - self.centre
        shrunk = self.shrink(offset)
        return x.copy() if shrunk is offset else self.centre + shrunk

    def constraints(self) -> list[Constraint]:
        return [Constraint(self)]

    def multipliers(self, x: Array) -> list[Array]:
        return [x - self.centre - self.shrink(x - self.centre)]

    @property
    def depth(self) -> int:
        return self.dim + 4

    def usable(self, y: Array) -> Array:
        return y

    def height(self, y: Array, w: Array) -> tuple[float, float]:
        drop = self.radius * self.dual_norm(y)
        return float(y @ (w - self.centre)) - drop, float(abs(y) @ abs(w - self.centre)) + drop

    def definition(self) -> dict[str, Any]:
        return dict(kind="ball", centre=self.centre, size=self.radius, norm="columns", height=1)

    def least(self, a: Array) -> float:
        a = np.asarray(a, float).ravel()
        drop = self.radius * self.dual_norm(a) * (1 + 4 * rounding(self.dim))
        return lower_sum(np.append(a * self.centre, -drop))

    def reach(self, x: Array) -> float:
        """The farthest point is an extreme one, and those have the Euclidean length `radius`."""
        v = np.asarray(x, float).ravel() - self.centre
        square = v @ v + 2 * self.radius * self.dual_norm(v) + self.radius**2
        return math.sqrt(square) * (1 + 4 * rounding(self.dim))

    def arguments(self) -> dict[str, Any]:
        return {"centre": self.centre, "radius": self.radius}


class EuclideanBall(Ball):
    kind = "euclidean ball"

    def shrink(self, v: Array) -> Array:
        length = self.dual_norm(v)
        return v if length <= self.radius else v * (self.radius / length)

    def dual_norm(self, a: Array) -> float:
        size = float(abs(a).max())
        return size * float(np.linalg.norm(a / size)) if size else 0.0

    def definition(self) -> dict[str, Any]:
        return super().definition() | {"height": self.dim}

    def to_cvxpy(self, x: Any) -> list[Any]:
        import cvxpy as cp

        return [cp.norm2(x - self.centre) <= self.radius]


class L1Ball(Ball):
    kind = "l1 ball"

    def shrink(self, v: Array) -> Array:
        return project_l1_ball(v, self.radius)

    def dual_norm(self, a: Array) -> float:
        return float(abs(a).max())

    def to_cvxpy(self, x: Any) -> list[Any]:
        import cvxpy as cp

        return [cp.norm1(x - self.centre) <= self.radius]


class NuclearBall(Ball):
    """A ball of the nuclear norm, for matrices with `height` rows."""

    kind = "nuclear ball"

    def __init__(self, centre: Array, radius: float, height: int) -> None:
        super().__init__(centre, radius)
        self.shape = (int(height), self.dim // int(height))

    def shrink(self, v: Array) -> Array:
        U, s, Vt = np.linalg.svd(v.reshape(self.shape), full_matrices=False)
        return v if s.sum() <= self.radius else ((U * project_l1_ball(s, self.radius)) @ Vt).ravel()

    def dual_norm(self, a: Array) -> float:
        return float(np.linalg.norm(a.reshape(self.shape), 2))

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"height": self.shape[0]}

    @property
    def depth(self) -> int:
        """With room for the error of a singular value, here and in the checker."""
        return 4 * super().depth

    def definition(self) -> dict[str, Any]:
        return super().definition() | {"norm": "nuclear", "height": self.shape[0]}

    def to_cvxpy(self, x: Any) -> list[Any]:
        import cvxpy as cp

        return [cp.normNuc(cp.reshape(x - self.centre, self.shape, order="C")) <= self.radius]
