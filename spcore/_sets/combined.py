"""Intersections whose projection is exact, and the choice among them."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from spcore._core.types import EPS, Array
from spcore._sets.balls import Ball, EuclideanBall, L1Ball
from spcore._sets.base import FEASIBLE, FEASIBLE_SHARE, FeasibleSet, lower_sum
from spcore._sets.constraints import Constraint
from spcore._sets.polyhedron import Polyhedron
from spcore._sets.preimage import Preimage, preimage


def intersect(sets: Sequence[FeasibleSet]) -> FeasibleSet | None:
    """The common part of the sets, or None if that is the whole space."""
    flat = [part for each in sets for part in _parts(each)]
    linear = [each for each in flat if each.polyhedral]
    curved = sorted((each for each in flat if not each.polyhedral), key=_is_round)
    result: FeasibleSet | None = None
    if linear:
        merged = Polyhedron(
            np.max([each.lower for each in linear], axis=0),
            np.min([each.upper for each in linear], axis=0),
            sparse.vstack([each.rows for each in linear]),
            np.concatenate([each.row_lower for each in linear]),
            np.concatenate([each.row_upper for each in linear]),
        )
        merged.require_a_point()
        result = merged if merged.support.any() else None
    for each in curved:
        if result is None:
            result = each
        elif not np.any(result.support & each.support):
            result = Product(result, each)
        elif isinstance(each, EuclideanBall):
            result = WithinBall(result, each)
        elif isinstance(each, L1Ball) and result.polyhedral:
            result = (BoxWithinL1Ball if result.is_box else PolyhedronWithinL1Ball)(result, each)
        else:
            raise ValueError(
                f"no exact projection is known on the intersection of these sets: {result.kind}, "
                f"{each.kind}. Bounds, linear constraints and one l1 ball combine, a Euclidean "
                "ball combines with any set, and so do sets that share no variable. Otherwise "
                "pass as constraints= one function that projects on the intersection"
            )
    return result


class Product(FeasibleSet):
    """The intersection of two sets that share no variable."""

    kind = "product of sets"

    def __init__(self, first: FeasibleSet, second: FeasibleSet) -> None:
        super().__init__(first.dim)
        self.first, self.second, self.function = first, second, first.function or second.function
        self.lower, self.upper = first.lower, first.upper
        self.rows, self.row_lower, self.row_upper = first.rows, first.row_lower, first.row_upper

    @property
    def support(self) -> Any:
        return self.first.support | self.second.support

    def nearest(self, x: Array) -> Array:
        return self.first.nearest(self.second.nearest(x))  # The bounds come last, to hold exactly.

    def constraints(self) -> list[Constraint]:
        return self.first.constraints() + self.second.constraints()

    def multipliers(self, x: Array) -> list[Array]:
        return self.first.multipliers(x) + self.second.multipliers(x)

    @cached_property
    def _factors(self) -> list[tuple[Any, FeasibleSet]]:
        """Each part's variables, and the set that it is in those alone."""
        return [(part.support, _on_its_variables(part)) for part in _parts(self)]

    def least(self, a: Array) -> float:
        if np.any(a[~self.support]):
            return -math.inf
        return lower_sum(np.array([part.least(a[own]) for own, part in self._factors]))

    def reach(self, x: Array) -> float:
        if not self.support.all():
            return math.inf
        return math.hypot(*(part.reach(x[own]) for own, part in self._factors)) * (1 + 4 * EPS)

    def arguments(self) -> dict[str, Any]:
        return {"first": self.first, "second": self.second}

    def to_cvxpy(self, x: Any) -> list[Any]:
        return self.first.to_cvxpy(x) + self.second.to_cvxpy(x)


class WithinBall(FeasibleSet):
    """The part of a set inside a Euclidean ball.

    With a multiplier for the ball, the projection of x is that of a point between x and the centre
    on the set alone. Its distance from the centre is monotone along that path.
    """

    kind = "set within a ball"
    order = 2

    def __init__(self, inner: FeasibleSet, ball: Ball) -> None:
        super().__init__(inner.dim)
        self.inner, self.ball, self.function = inner, ball, inner.function
        self.lower, self.upper = inner.lower, inner.upper
        self.rows, self.row_lower, self.row_upper = inner.rows, inner.row_lower, inner.row_upper
        if self._is_empty():
            raise ValueError("the feasible set is empty: the ball misses the other constraints")

    @cached_property
    def core(self) -> Array:
        return self.inner.nearest(self.ball.centre)

    def _is_empty(self) -> bool:
        return self._excess(self.core) > FEASIBLE_SHARE * self.ball.radius

    def _excess(self, y: Array) -> float:
        return float(np.linalg.norm(y - self.ball.centre, self.order)) - self.ball.radius

    def _path(self, v: Array, t: float) -> Array:
        """From 0 at t = 0 to v at t = 1."""
        return t * v

    def _pull(self, x: Array, p: Array, t: float) -> Array:
        """The ball's part of the normal x - p."""
        return (1 / t - 1) * (p - self.ball.centre) if t else np.zeros(self.dim)

    def _search(self, x: Array) -> tuple[Array, float]:
        """The projection, and its place on the path."""
        y, centre = self.inner.nearest(x), self.ball.centre
        if self._excess(y) <= 0:
            return y, 1.0
        if self._excess(self.core) >= 0:
            return self.core.copy(), 0.0

        def point(t: float) -> Array:
            return y if t == 1 else self.inner.nearest(centre + self._path(x - centre, t))

        found = point(t := _root(lambda t: self._excess(point(t))))
        if (excess := self._excess(found)) > FEASIBLE:  # the rounding of a distant x
            found += (self.core - found) * (excess / (excess - self._excess(self.core)))
        return np.clip(found, self.lower, self.upper), t

    def nearest(self, x: Array) -> Array:
        return self._search(x)[0]

    def constraints(self) -> list[Constraint]:
        return self.inner.constraints() + self.ball.constraints()

    def multipliers(self, x: Array) -> list[Array]:
        pull = self._pull(x, *self._search(x))
        return [*self.inner.multipliers(x - pull), pull]

    def admits(self, x: Array) -> bool:
        return self.inner.admits(x) and self.ball.admits(x)

    def least(self, a: Array) -> float:
        return max(self.inner.least(a), self.ball.least(a))

    def reach(self, x: Array) -> float:
        return min(self.inner.reach(x), self.ball.reach(x))

    def arguments(self) -> dict[str, Any]:
        return {"inner": self.inner, "ball": self.ball}

    def to_cvxpy(self, x: Any) -> list[Any]:
        return self.inner.to_cvxpy(x) + self.ball.to_cvxpy(x)


class BoxWithinL1Ball(WithinBall):
    """Here the multiplier of the ball shrinks every entry by the same amount."""

    kind = "box within an l1 ball"
    order = 1

    def _path(self, v: Array, t: float) -> Array:
        top = abs(v).max()
        return np.sign(v) * np.maximum(abs(v) - top + t * top, 0.0)

    def _pull(self, x: Array, p: Array, t: float) -> Array:
        v = x - self.ball.centre
        return _l1_pull(v, p - self.ball.centre, (1 - t) * abs(v).max())


class PolyhedronWithinL1Ball(WithinBall):
    """With y - centre = p - q and p, q >= 0, the ball is the row sum(p + q) <= radius.

    For v = x - centre, |p - v|^2 + |q + v|^2 is |y - x|^2 + 2 <p, q> plus a constant. It is least
    with <p, q> = 0, so the projection of (v, -v) on that polyhedron gives the projection of x.
    """

    kind = "polyhedron within an l1 ball"

    @cached_property
    def _lifted(self) -> Polyhedron:
        centre, rows = self.ball.centre, self.rows
        lower, upper, shift = self.lower - centre, self.upper - centre, rows @ centre
        return Polyhedron(
            np.concatenate([lower, -upper]).clip(0),
            np.concatenate([upper, -lower]).clip(0),
            sparse.vstack([sparse.hstack([rows, -rows]), np.ones((1, 2 * self.dim))]),
            np.append(self.row_lower - shift, -np.inf),
            np.append(self.row_upper - shift, self.ball.radius),
        )

    def _is_empty(self) -> bool:
        try:
            self._lifted.require_a_point()
        except ValueError:
            return True
        return False

    def _lift(self, x: Array) -> Array:
        return np.concatenate([x - self.ball.centre, self.ball.centre - x])

    def nearest(self, x: Array) -> Array:
        p, q = self._lifted.nearest(self._lift(x)).reshape(2, -1)
        return np.clip(self.ball.centre + (p - q), self.lower, self.upper)

    def multipliers(self, x: Array) -> list[Array]:
        u, rest = np.split(self._lifted.multipliers(self._lift(x))[1], [self.rows.shape[0]])
        z, level = x - u @ self.rows, float(rest.sum())
        v = z - self.ball.centre
        y = np.clip(self.ball.centre + (v - v.clip(-level, level)), self.lower, self.upper)
        pull = _l1_pull(v, y - self.ball.centre, level)
        return [z - pull - np.clip(z - pull, self.lower, self.upper), u, pull]


def _l1_pull(v: Array, p: Array, level: float) -> Array:
    """The subgradient of level |.|_1 at p that is nearest to v."""
    return np.where(p, level * np.sign(p), v.clip(-level, level))


def _on_its_variables(each: FeasibleSet) -> FeasibleSet:
    own = each.support
    if isinstance(each, Preimage):
        return preimage(each.inner, each.A[:, own], each.b)
    rows = each.rows[:, own]
    return Polyhedron(each.lower[own], each.upper[own], rows, each.row_lower, each.row_upper)


def _root(rising: Callable[[float], float]) -> float:
    return brentq(rising, 0.0, 1.0, xtol=math.ulp(0.0), rtol=4 * EPS, maxiter=2000, disp=False)


def _is_round(each: FeasibleSet) -> bool:
    return isinstance(each, EuclideanBall)


def _parts(each: FeasibleSet) -> list[FeasibleSet]:
    if isinstance(each, Product):
        return _parts(each.first) + _parts(each.second)
    return [*_parts(each.inner), each.ball] if isinstance(each, WithinBall) else [each]
