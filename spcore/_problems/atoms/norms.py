"""Euclidean, group and nuclear norms: C is the ball of the dual norm."""

from typing import Any

import numpy as np

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.atoms.hessian import EllpackMatrix, Formable, Hessian
from spcore._problems.atoms.support import Support
from spcore._problems.maps import Map


class GroupNorm(Support):
    """sigma times the sum of the norms of the columns of (w - shift).reshape(length, -1).

    With `length=None` all of w is one group.
    """

    floor = 0.0

    def __init__(self, sigma: float, length: int | None = None, shift: Any = 0.0) -> None:
        self.width, self.length, self.shift = sigma, length, np.asarray(shift)
        self.size, self.multiple = checks.common_size(self.shift), length or 1
        self.jump = sigma

    def _groups(self, u: Array) -> tuple[Array, Array]:
        columns = u.reshape(self.length or u.size, -1)
        return columns, np.sqrt(np.einsum("ij,ij->j", columns, columns))

    def project(self, u: Array) -> Array:
        columns, norms = self._groups(u)
        return (columns * (self.width / np.maximum(norms, self.width))).ravel()

    def vertex(self, F: Array) -> Array:
        columns, norms = self._groups(F)
        return (columns * (self.width / np.where(norms > 0, norms, np.inf))).ravel()

    def project_on_face(self, u: Array, before: Array, p: Array) -> tuple[Array, Array, Array]:
        columns, norms = self._groups(before)
        inside = norms <= self.width
        u, q = u.reshape(columns.shape), self.project(u)
        held = np.where(inside, u, q.reshape(columns.shape))
        return held.ravel(), np.where(inside, columns, u).ravel(), q

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        """The projection's derivative is I inside and (I - n n') sigma / |u| outside, n = u/|u|."""
        columns, norms = self._groups(u)
        length, groups = columns.shape
        outer = np.maximum(norms, self.width)
        scale = gain * self.width / outer
        normals: Any = (columns * (np.sqrt(scale) * (norms > self.width) / outer)).T
        if groups > 1:
            normals = EllpackMatrix(normals, np.arange(u.size).reshape(length, groups).T, u.size)
        return Hessian(np.repeat(scale[None], length, axis=0).ravel(), normals)

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        return np.zeros_like(w), self.width * A.norm * self.kinks(w.size) ** 0.5

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        shape = (self.length or w.size, self.kinks(w.size))
        norms = cp.norm(cp.reshape(w - self.shift, shape, order="C"), axis=0)
        if self.rho:
            return cp.sum(cp.huber(norms / self.rho, self.width)) * (self.rho / 2)
        return self.width * cp.sum(norms)

    def kinks(self, size: int) -> int:
        return size // (self.length or size)


class GroupHuber(GroupNorm):
    """The sum of Huber's function, with the threshold alpha, of the norms of the groups."""

    def __init__(self, alpha: float, length: int | None = None) -> None:
        super().__init__(1.0, length)
        self.rho, self.jump, self.smooth = alpha, 0.0, True


class NuclearNorm(Support):
    """sigma times the sum of the singular values of w.reshape(shape)."""

    floor = 0.0

    def __init__(self, sigma: float, shape: tuple[int, int]) -> None:
        self.width, self.shape, self.size = sigma, shape, shape[0] * shape[1]
        self.jump = sigma

    def _svd(self, u: Array) -> tuple[Array, Array, Array]:
        return np.linalg.svd(u.reshape(self.shape), full_matrices=False)

    def project(self, u: Array) -> Array:
        U, s, Vt = self._svd(u)
        return ((U * np.minimum(s, self.width)) @ Vt).ravel()

    def vertex(self, F: Array) -> Array:
        U, s, Vt = self._svd(F)
        return ((U * (self.width * (s > 0))) @ Vt).ravel()

    def prox_and_value(self, w: Array, tau: float, roundings: float = 0.0) -> tuple[Array, float]:
        """Both from one decomposition.

        The Gram matrix's takes half the time, and loses |w| / (tau sigma) more `roundings`.
        """
        W, cut = w.reshape(self.shape), tau * self.width
        if np.linalg.norm(w) >= roundings * cut:
            U, s, Vt = self._svd(w)
            kept = s[s > cut] - cut
            return ((U[:, : kept.size] * kept) @ Vt[: kept.size]).ravel(), self.width * kept.sum()
        wide = len(W) < W.shape[1]
        squares, U = np.linalg.eigh(W @ W.T if wide else W.T @ W)
        s, U = np.sqrt(squares[squares > cut**2]), U[:, squares > cut**2]
        shrunk = U * (1 - cut / s)
        y = shrunk @ (U.T @ W) if wide else (W @ U) @ shrunk.T
        return y.ravel(), self.width * (s - cut).sum()

    def magnitude(self, w: Array, p: Array) -> Array:
        return np.full(p.size, np.linalg.norm(p))

    def curvature(self, w: Array, u: Array, p: Array, gain: Any) -> Hessian:
        """The derivative of the map U diag(s) V' -> U diag(c) V', with c = min(s, sigma).

        In the singular bases it scales the symmetric part of a direction by
        (c_i - c_j) / (s_i - s_j), the skew part by (c_i + c_j) / (s_i + s_j), and the part
        outside the square block by c_i / s_i.
        """
        U, s, Vt = self._svd(u)
        c, inside = np.minimum(s, self.width), s <= self.width
        both_inside = np.outer(inside, inside).astype(float)
        apart, total = s[:, None] - s, s[:, None] + s
        even = np.divide(c[:, None] - c, apart, out=both_inside.copy(), where=apart != 0)
        odd = np.divide(c[:, None] + c, total, out=both_inside, where=total != 0)
        ratio = np.diag(odd)
        wide = self.shape[0] <= self.shape[1]
        outside = (U * ratio) @ U.T if wide else (Vt.T * ratio) @ Vt
        direct = gain * ((even + odd) / 2 - (ratio[:, None] if wide else ratio))
        crossed = gain * (even - odd) / 2

        def apply(directions: Array) -> Array:
            H = np.ascontiguousarray(directions.T).reshape(-1, *self.shape)
            block = U.T @ H @ Vt.T
            result = U @ (direct * block + crossed * block.transpose(0, 2, 1)) @ Vt
            result += gain * (outside @ H if wide else H @ outside)
            return result.reshape(-1, u.size).T

        def form() -> Array:
            """The same map, entry by entry: the weight of H[c, d] in the result's [a, b]."""
            (m, n), V = self.shape, Vt.T
            UU, VV, UV = ((X[:, None] * Y).reshape(-1, s.size) for X, Y in ((U, U), (V, V), (U, V)))
            left, right = (outside, np.eye(n)) if wide else (np.eye(m), outside)
            acbd = (
                np.column_stack([UU @ direct, gain * left.ravel()])
                @ np.column_stack([VV, right.ravel()]).T
            )
            adcb = (UV @ crossed @ UV.T).reshape(m, n, m, n)
            entries = acbd.reshape(m, m, n, n).transpose(0, 2, 1, 3) + adcb.transpose(0, 3, 2, 1)
            return entries.reshape(u.size, u.size)

        return Hessian(matrix=Formable(u.size, apply, form))

    def slopes(self, A: Map, w: Array, radius: float) -> tuple[Array, float]:
        return np.zeros_like(w), self.width * A.norm * min(self.shape) ** 0.5

    def to_cvxpy(self, w: Any) -> Any:
        import cvxpy as cp

        return self.width * cp.normNuc(cp.reshape(w, self.shape, order="C"))

    def kinks(self, size: int) -> int:
        return min(self.shape)
