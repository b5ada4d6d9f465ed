"""The chained LQ and chained CB3 I test functions, as operators on w = [x[:-1], x[1:]].

Each is a sum over the pairs (a_i, b_i) = (x_i, x_{i+1}) of a maximum of smooth pieces.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from spcore._core.types import Array
from spcore._problems.atoms.hessian import EllpackMatrix, Hessian
from spcore._problems.atoms.maxima import SmoothMaxima
from spcore._problems.builtin import Builtin
from spcore._problems.maps import Map


class _PairMaxima(SmoothMaxima):
    """Subclasses list, piece by piece, a formula in a and b and its derivatives."""

    multiple = 2
    count: int  # pieces per pair

    @abstractmethod
    def formulas(self, a: Any, b: Any, exp: Any = np.exp) -> list[Any]: ...

    @abstractmethod
    def changes(self, a: Array, b: Array, da: Array, db: Array) -> list[Array]: ...

    @abstractmethod
    def gradients(self, a: Array, b: Array) -> list[list[Array]]: ...

    @abstractmethod
    def hessian(self, a: Array, b: Array, p: Array) -> list[list[Array]]:
        """The Hessian in (a, b) of sum_k p[k] piece_k."""

    @abstractmethod
    def steepest(self, a: Array, b: Array, s: float) -> Array:
        """Per pair, a bound on the gradients' norms within s of (a, b). It is convex in s."""

    def blocks(self, u: Array) -> Array:
        return u.reshape(-1, self.count)

    def pieces(self, w: Array) -> Array:
        return np.array(self.formulas(*w.reshape(2, -1))).T.ravel()

    def increment(self, w: Array, step: Array) -> Array:
        return np.array(self.changes(*w.reshape(2, -1), *step.reshape(2, -1))).T.ravel()

    def _combine(self, gradients: Any, p: Array) -> Array:
        return (np.asarray(gradients) * self.blocks(p).T[:, None]).sum(axis=0).ravel()

    def pullback(self, w: Array, p: Array) -> Array:
        return self._combine(self.gradients(*w.reshape(2, -1)), p)

    def magnitude(self, w: Array, p: Array) -> Array:
        return self._combine(np.abs(self.gradients(*w.reshape(2, -1))), p)

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        a, b = w.reshape(2, -1)
        blocks = self.tie_curvature(np.array(self.gradients(a, b)), p, gain)
        blocks += self.hessian(a, b, self.blocks(p).T)
        pairs = np.arange(w.size).reshape(2, -1).T
        entries = blocks.transpose(0, 2, 1).reshape(w.size, 2)
        return Hessian(matrix=EllpackMatrix(entries, np.concatenate([pairs, pairs]), w.size))

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """No pair moves by more than stretch radius; together they move by |A| radius at most.

        Over that range each pair's bound lies below its chord.
        """
        a, b = w.reshape(2, -1)
        stretch = A.norm or 1.0
        if A.matrix is not None:  # Gershgorin's bound on each pair of rows
            overlap = abs((A.matrix[: a.size] * A.matrix[a.size :]).sum(axis=1))
            stretch = float(np.sqrt(np.max(A.row_norms) ** 2 + overlap.max())) or 1.0
        here = self.steepest(a, b, 0.0)
        with np.errstate(over="ignore"):
            rise = np.max(self.steepest(a, b, stretch * radius) - here)
        return np.zeros_like(w), A.norm * float(np.linalg.norm(here) + rise * A.norm / stretch)

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return cp.sum(cp.maximum(*self.formulas(w[: w.size // 2], w[w.size // 2 :], cp.exp)))

    def kinks(self, size: int) -> int:
        return size // 2


class _LQ(_PairMaxima):
    count = 2

    def formulas(self, a: Any, b: Any, exp: Any = np.exp) -> list[Any]:
        return [-a - b, -a - b + a**2 + b**2 - 1]

    def changes(self, a: Array, b: Array, da: Array, db: Array) -> list[Array]:
        return [-da - db, da * (2 * a + da - 1) + db * (2 * b + db - 1)]

    def gradients(self, a: Array, b: Array) -> list[list[Array]]:
        return [[np.full(a.size, -1.0)] * 2, [2 * a - 1, 2 * b - 1]]

    def hessian(self, a: Array, b: Array, p: Array) -> list[list[Array]]:
        return [[2 * p[1], 0 * a], [0 * a, 2 * p[1]]]

    def steepest(self, a: Array, b: Array, s: float) -> Array:
        return np.maximum(2**0.5, np.hypot(2 * a - 1, 2 * b - 1) + 2 * s)


class _CB3(_PairMaxima):
    count = 3

    def formulas(self, a: Any, b: Any, exp: Any = np.exp) -> list[Any]:
        return [a**4 + b**2, (2 - a) ** 2 + (2 - b) ** 2, 2 * exp(b - a)]

    def changes(self, a: Array, b: Array, da: Array, db: Array) -> list[Array]:
        return [
            da * (2 * a + da) * (a**2 + (a + da) ** 2) + db * (2 * b + db),
            da * (2 * a + da - 4) + db * (2 * b + db - 4),
            2 * np.exp(b - a) * np.expm1(db - da),
        ]

    def gradients(self, a: Array, b: Array) -> list[list[Array]]:
        e = 2 * np.exp(b - a)
        return [[4 * a * a * a, 2 * b], [2 * a - 4, 2 * b - 4], [-e, e]]

    def hessian(self, a: Array, b: Array, p: Array) -> list[list[Array]]:
        e = 2 * np.exp(b - a) * p[2]
        return [[12 * a**2 * p[0] + 2 * p[1] + e, -e], [-e, 2 * p[0] + 2 * p[1] + e]]

    def steepest(self, a: Array, b: Array, s: float) -> Array:
        quartic = np.hypot(4 * (abs(a) + s) ** 3, 2 * (abs(b) + s))
        quadratic = 2 * (np.hypot(a - 2, b - 2) + s)
        return np.max([quartic, quadratic, 8**0.5 * np.exp(b - a + 2**0.5 * s)], axis=0)


class ChainedLQ(Builtin):
    """sum_i max(-a_i - b_i, -a_i - b_i + a_i^2 + b_i^2 - 1), for w = [a, b]."""

    def __init__(self) -> None:
        super().__init__(_LQ())


class ChainedCB3(Builtin):
    """sum_i max(a_i^4 + b_i^2, (2 - a_i)^2 + (2 - b_i)^2, 2 exp(b_i - a_i)), for w = [a, b]."""

    def __init__(self) -> None:
        super().__init__(_CB3())
