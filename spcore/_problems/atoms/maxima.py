"""Sums of maxima: C is a product of simplices."""

from typing import Any

import numpy as np

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.atoms.hessian import Hessian, block_rows
from spcore._problems.atoms.support import Support
from spcore._problems.maps import Map
from spcore._sets.kernels import lower_rows, project_l1_ball, project_simplex


class Maxima(Support):
    """`width` times the sum, over equal consecutive blocks of F(w), of each block's maximum."""

    groups = 1

    def blocks(self, u: Array) -> Array:
        return u.reshape(self.groups, -1)

    def project(self, u: Array) -> Array:
        return project_simplex(self.blocks(u), self.width).ravel()

    def vertex(self, F: Array) -> Array:
        blocks = self.blocks(F)
        p = np.zeros_like(blocks)
        p[np.arange(len(p)), blocks.argmax(axis=1)] = self.width
        return p.ravel()

    def reduce(self, u: Array) -> Array:
        out = np.empty(u.size)
        lower_rows(self.blocks(u), self.blocks(out))
        return out

    def project_on_face(self, u: Array, before: Array, p: Array) -> tuple[Array, Array, Array]:
        active, k = self._active(p)
        level = ((self.blocks(u) * active).dot(np.ones(active.shape[1])) - self.width) / k
        return ((self.blocks(u) - level[:, None]) * active).ravel(), before, p

    def _active(self, p: Array) -> tuple[Array, Array]:
        """Ones at the positive entries of each block, and their number."""
        active = (self.blocks(p) > 0).astype(float)
        return active, active.dot(np.ones(active.shape[1]))

    def _ties(self, p: Array, gain: float) -> tuple[Array, Array]:
        """The projection's derivative, times `gain`, as a diagonal and one normal per block.

        On the k positive entries of a block it is I - 11'/k.
        """
        active, k = self._active(p)
        active *= ((k > 1) * gain)[:, None]
        return active.ravel(), active / np.sqrt(gain * np.maximum(k, 1))[:, None]

    def kinks(self, size: int) -> int:
        return self.groups


class AffineMaxima(Maxima):
    """F(w) = w + offsets."""

    polyhedral = True

    def __init__(self, offsets: Array, groups: int) -> None:
        self.shift, self.groups = -offsets, groups
        self.size, self.multiple, self.tie_jump = checks.common_size(offsets), groups, 1.0

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        diagonal, normals = self._ties(p, gain)
        return Hessian(diagonal, block_rows(normals))

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        """A vertex picks one row of A from each block."""
        by_rows = self.blocks(np.broadcast_to(A.row_norms, w.shape)).max(axis=1).sum()
        return np.zeros_like(w), min(float(by_rows), A.norm * self.groups**0.5)

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        shape = (self.groups, w.size // self.groups)
        return cp.sum(cp.max(cp.reshape(w - self.shift, shape, order="C"), axis=1))


class MaxAbs(Maxima):
    """sigma max_i |r_i| with r = w - shift, as the maximum of F = (r, -r)."""

    floor, polyhedral = 0.0, True

    def __init__(self, sigma: float, shift: Array) -> None:
        self.width, self.shift, self.size = sigma, shift, checks.common_size(shift)
        self.tie_jump = sigma

    def pieces(self, w: Array) -> Array:
        return self.increment(w, w - self.shift)

    def increment(self, w: Array, step: Array) -> Array:
        return np.concatenate([step, -step])

    def pullback(self, w: Array, p: Array) -> Array:
        return p[: w.size] - p[w.size :]

    def magnitude(self, w: Array, p: Array) -> Array:
        return p[: w.size] + p[w.size :]

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        diagonal, normals = self._ties(p, gain)
        return Hessian(diagonal.reshape(2, -1).sum(axis=0), self.pullback(w, normals[0])[None])

    def prox(self, w: Array, tau: float) -> Array:
        return w - project_l1_ball(w - self.shift, tau * self.width)

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        return np.zeros_like(w), self.width * float(np.max(A.row_norms))

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return self.width * cp.norm_inf(w - self.shift)


class SmoothMaxima(Maxima):
    """Maxima of smooth convex pieces. Their prox takes the inner solver."""

    has_prox = False

    def prox(self, w: Array, tau: float) -> Array:
        raise NotImplementedError("a maximum of curved pieces has no closed-form prox")

    def tie_curvature(self, gradients: Array, p: Array, gain: float) -> Array:
        """gain G'(I - 11'/k)G per block, where the rows of G are the k active gradients.

        `gradients` has shape (pieces, variables, blocks). The result too has the blocks last.
        """
        active = np.ascontiguousarray(self.blocks(p).T > 0, dtype=float)[:, None]
        centred = (gradients - (gradients * active).sum(axis=0) / active.sum(axis=0)) * active
        return gain * np.einsum("kib,kjb->ijb", centred, centred)
