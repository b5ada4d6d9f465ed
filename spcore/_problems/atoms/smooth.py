"""Smooth functions with bounded gradients, which are their own envelopes."""

from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import special

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.atoms.base import Atom, Envelope
from spcore._problems.atoms.hessian import Hessian, block_rows
from spcore._problems.atoms.maxima import AffineMaxima
from spcore._problems.atoms.separable import Separable
from spcore._problems.maps import Map


class Softened(Atom):
    """A smooth version of the atom `hard`, with slopes from the same set."""

    has_prox = False
    hard: Atom

    @abstractmethod
    def hessian(self, w: Array) -> Hessian: ...

    def prox(self, w: Array, tau: float) -> Array:
        raise NotImplementedError("this smooth function has no closed-form prox")

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        return self.hard.slopes(A, w, radius)

    def envelope(self, w: Array, multiplier: Array | None, mu: float) -> Envelope:
        return _Tangent(self, w)

    def kinks(self, size: int) -> int:
        return 0


class _Tangent(Envelope):
    def __init__(self, atom: Softened, w: Array) -> None:
        self.atom, self.w = atom, w
        self.slope = self.multiplier = atom.subgradient(w)

    def moved(self, step: Array) -> Envelope:
        return _Tangent(self.atom, self.w + step)

    def curvature(self) -> Hessian:
        return self.atom.hessian(self.w)

    def minorant(self, point: Array | None = None) -> float:
        rise = 0.0 if point is None else float(self.slope @ (point - self.w))
        return self.atom.value(self.w) + rise


class LogisticLoss(Softened):
    """sum_i sigma_i log(1 + exp(-w_i))."""

    floor, smooth = 0.0, True

    def __init__(self, sigma: Array) -> None:
        self.sigma, self.size, self.hard = sigma, checks.common_size(sigma), Separable(-sigma, 0.0)

    def smoothness(self) -> float:
        return float(self.sigma.max()) / 4

    def value(self, w: Array) -> float:
        return -float(np.sum(self.sigma * special.log_expit(w)))

    def subgradient(self, w: Array) -> Array:
        return -self.sigma * special.expit(-w)

    def hessian(self, w: Array) -> Hessian:
        return Hessian(self.sigma * special.expit(w) * special.expit(-w))

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return cp.sum(cp.multiply(self.sigma, cp.logistic(-w)))


class SoftMaxima(Softened):
    """The sum, over equal consecutive blocks of w + offsets, of log sum exp."""

    smooth = True

    def __init__(self, offsets: Array, groups: int) -> None:
        self.offsets, self.multiple, self.hard = offsets, groups, AffineMaxima(offsets, groups)
        self.size = self.hard.size

    def _blocks(self, w: Array) -> Array:
        return (w + self.offsets).reshape(self.multiple, -1)

    def smoothness(self) -> float:
        return 0.5

    def value(self, w: Array) -> float:
        return float(np.sum(special.logsumexp(self._blocks(w), axis=1)))

    def subgradient(self, w: Array) -> Array:
        return special.softmax(self._blocks(w), axis=1).ravel()

    def hessian(self, w: Array) -> Hessian:
        p = self.subgradient(w)
        return Hessian(p, block_rows(p.reshape(self.multiple, -1)))

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        shape = (self.multiple, w.size // self.multiple)
        return cp.sum(cp.log_sum_exp(cp.reshape(w + self.offsets, shape, order="C"), axis=1))
