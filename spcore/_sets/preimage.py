"""The points whose image A x + b lies in a set, where that has an exact projection."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import brentq

from spcore._core.types import EPS, Array
from spcore._sets.balls import Ball, EuclideanBall
from spcore._sets.base import FEASIBLE_SHARE, FeasibleSet, lower_sum, rounding
from spcore._sets.constraints import Constraint
from spcore._sets.polyhedron import Polyhedron

_ORTHOGONAL = 1e-13  # how far A A' may be from a multiple of the identity
_MOST_WORK = 3e10  # multiplications in a singular value decomposition


def preimage(inner: FeasibleSet, A: Any, b: Any = 0.0) -> FeasibleSet:
    """{x : A x + b in inner}, for a dense or sparse matrix A."""
    A, b = sparse.csr_array(A, dtype=float), np.broadcast_to(b, inner.dim).astype(float)
    if inner.polyhedral:
        free, shift = np.full(A.shape[1], np.inf), np.concatenate([b, inner.rows @ b])
        lower = np.concatenate([inner.lower, inner.row_lower]) - shift
        upper = np.concatenate([inner.upper, inner.row_upper]) - shift
        return Polyhedron(-free, free, sparse.vstack([A, inner.rows @ A]), lower, upper)
    if isinstance(inner, Preimage):
        return preimage(inner.inner, inner.A @ A, inner.A @ b + inner.b)
    if isinstance(inner, Ball) and (factor := _multiple_of_identity(A)):
        return inner.moved(-b, 1 / factor)
    if _has_orthogonal_rows(A):
        return Preimage(inner, A, b)
    if isinstance(inner, EuclideanBall) and math.prod(A.shape) * min(A.shape) <= _MOST_WORK:
        return Ellipsoid(inner, A, b)
    raise ValueError(
        f"no exact projection is known on this set ({inner.kind}) behind this map, so no feasible "
        "point could be returned. The map needs orthogonal rows of equal length. Otherwise make "
        "w = A x the variable, or penalise the norm of A x with a term such as (L1(sigma), A)"
    )


def _multiple_of_identity(A: Any) -> float:
    """The a in A = a I, or 0."""
    diagonal = A.diagonal()
    plain = A.shape[0] == A.shape[1] == A.count_nonzero() and not np.ptp(diagonal)
    return float(diagonal[0]) if plain else 0.0


def _has_orthogonal_rows(A: Any) -> bool:
    if A.shape[0] > A.shape[1] or not A.nnz:
        return False
    B = A.toarray() if 4 * A.nnz > math.prod(A.shape) else A
    gram = sparse.csr_array(B @ B.T) / (A.data @ A.data / A.shape[0])
    return bool(abs(gram - sparse.eye_array(A.shape[0])).max() <= _ORTHOGONAL)


class Preimage(FeasibleSet):
    """For a map whose rows are orthogonal and of equal length, the image is projected."""

    kind = "set behind a map"

    def __init__(self, inner: FeasibleSet, A: Any, b: Array) -> None:
        super().__init__(A.shape[1])
        self.inner, self.A, self.b, self.function = inner, A, b, inner.function
        self.square = float(A.data @ A.data) / A.shape[0]  # of the length of a row

    @cached_property
    def support(self) -> Any:
        return np.bincount(self.A.indices, minlength=self.dim) > 0

    def _step(self, x: Array) -> Array:
        w = self.A @ x + self.b
        return x + ((self.inner.nearest(w) - w) / self.square) @ self.A

    def nearest(self, x: Array) -> Array:
        """Further steps remove the rounding that a distant x leaves."""
        moving, y = self.support, self._step(x)
        while 4 * abs(y[moving]).max(initial=0) < abs(x[moving]).max(initial=0):
            x, y = y, self._step(y)
        return y

    def constraints(self) -> list[Constraint]:
        return [each.behind(self.A, self.b) for each in self.inner.constraints()]

    def multipliers(self, x: Array) -> list[Array]:
        return [y / self.square for y in self.inner.multipliers(self.A @ x + self.b)]

    def _inverse(self, a: Array) -> Array:
        """The u with A'u = a, if there is one."""
        return self.A @ a / self.square

    @property
    def _least_gain(self) -> float:
        """A lower bound on |A x| / |x|."""
        full = self.A.shape[0] == self.dim
        return math.sqrt(self.square * (1 - 2 * self.dim * _ORTHOGONAL)) if full else 0.0

    def least(self, a: Array) -> float:
        if not self._least_gain:
            return super().least(a)
        u = self._inverse(a)
        missed = abs(a - u @ self.A) + rounding(len(u)) * (abs(u) @ abs(self.A))
        drop = 2 * np.linalg.norm(missed) * self.reach(np.zeros(self.dim)) if missed.any() else 0
        return lower_sum(np.append(-u * self.b, [self.inner.least(u), -drop]))

    def reach(self, x: Array) -> float:
        if not self._least_gain:
            return math.inf
        error = rounding(self.dim) * np.linalg.norm(abs(self.A) @ abs(x) + abs(self.b))
        return float(self.inner.reach(self.A @ x + self.b) + error) / self._least_gain

    def arguments(self) -> dict[str, Any]:
        return {"inner": self.inner, "A": self.A, "b": self.b}

    def to_cvxpy(self, x: Any) -> list[Any]:
        return self.inner.to_cvxpy(self.A @ x + self.b)


class Ellipsoid(Preimage):
    """A Euclidean ball behind any map A = U diag(s) V'.

    The constraint's multiplier t divides the residual along each column of U by 1 + t s^2.
    """

    kind = "ellipsoid"

    def __init__(self, inner: EuclideanBall, A: Any, b: Array) -> None:
        super().__init__(inner, A, b)
        U, s, Vt = linalg.svd(A.toarray(), full_matrices=False)
        kept = s > rounding(max(A.shape)) * s[0]
        self.U, self.s, self.Vt = U[:, kept], s[kept], Vt[kept]
        target = inner.centre - b
        self.target = target @ self.U
        self._missed = target - self.U @ self.target
        missed = float(np.linalg.norm(self._missed))
        if missed > inner.radius + FEASIBLE_SHARE * np.linalg.norm(target):
            raise ValueError(
                f"the feasible set is empty: the map's range is {missed:.6g} away from the centre "
                f"of a ball of radius {inner.radius:.6g}"
            )
        self.room = math.sqrt(max(inner.radius**2 - missed**2, 0.0))

    def _step(self, x: Array) -> Array:
        residual = self.s * (self.Vt @ x) - self.target
        length, squares = float(np.linalg.norm(residual)), (self.s / self.s[:1]) ** 2
        if length <= self.room:
            return x.copy()

        def excess(log_t: float) -> float:
            return float(np.linalg.norm(residual / (1 + math.exp(log_t) * squares))) - self.room

        if self.room > EPS * length:
            ends = 2 * math.log(EPS), math.log(2 * length / self.room / squares[-1])
            weights = math.exp(brentq(excess, *ends, xtol=EPS, rtol=4 * EPS, maxiter=500)) * squares
            residual *= weights / (1 + weights)
        return x - (residual / self.s) @ self.Vt

    def multipliers(self, x: Array) -> list[Array]:
        """They are parallel to the residual, a part of which lies outside the range of A."""
        y = self._inverse(x - self.nearest(x))
        return [y - self._missed * (np.linalg.norm(y) / self.room) if self.room else y]

    def _inverse(self, a: Array) -> Array:
        return self.U @ (self.Vt @ a / self.s)

    @cached_property
    def _least_gain(self) -> float:
        full = len(self.s) == self.dim
        return float(self.s[-1] - rounding(max(self.A.shape)) * self.s[0]) if full else 0.0
