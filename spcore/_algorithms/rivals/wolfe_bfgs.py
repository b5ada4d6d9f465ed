"""BFGS for nonsmooth functions, with the weak Wolfe line search of Lewis and Overton."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dsymv, dsyr2

from spcore._core import checks
from spcore._core.types import Array
from spcore._run.oracles import SubgradientMethod

_C1, _C2 = 1e-4, 0.9
_MOST_BISECTIONS = 50


class WolfeBFGS(SubgradientMethod):
    """BFGS with an inexact line search (Lewis and Overton, 2013), as in their program HANSO.

    Along p = -Hg it tries t = 1, then doubles or bisects t until f(x + tp) < f(x) + c1 t g'p and
    g(x + tp)'p > c2 g'p. Where HANSO gives up, because rounding has spoilt the search or the
    direction, this starts afresh. It stores a dense d x d matrix, and promises nothing in advance.

    Parameters
    ----------
    x0, n_iter, tol, noise
        As in `spcore.klm`.
    radius : float, optional
        A bound on the distance to a minimiser. It is the length of the first trial step, and
        serves the lower bound. Without it, that length is max(1, |x0|).
    rescale : bool
        Set H to s'y / y'y times the identity before its first update. Otherwise H starts as the
        multiple of the identity that gave the first trial step, which suits raw units better.
    """

    __saved__ = "_H _fresh _length _base _f _g _p _t _short _long _bisections"

    def __init__(
        self,
        x0: ArrayLike,
        *,
        n_iter: int,
        radius: float | None = None,
        rescale: bool = True,
        tol: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        super().__init__(x0, n_iter, radius, tol, noise)
        self._rescale = self._arguments["rescale"] = checks.flag("rescale", rescale)
        self._H = np.zeros((self._x.size,) * 2)  # Only its lower triangle is kept.
        self._fresh = True  # whether H awaits its first update
        self._length = float(radius or max(1.0, float(np.linalg.norm(self._x))))
        # The search starts at `_base`, and brackets t between `_short` and `_long`.
        self._base, self._f = self._x, math.inf
        self._g, self._p = np.zeros_like(self._x), np.zeros_like(self._x)
        self._t, self._short, self._long, self._bisections = 1.0, 0.0, math.inf, 0

    def _plan(self) -> Array:
        cuts = self._cuts
        self._certificate.note_held()
        self._share = 1 / (cuts.count + 1)
        f, g = self._run.values[-1], cuts.slopes[cuts.newest]
        descent = self._g.dot(self._p)
        if not descent or self._bisections == _MOST_BISECTIONS:
            self._fresh = True
            self._search_from(f, g)
        elif f >= self._f + _C1 * self._t * descent:
            self._bracket(self._short, self._t)
        elif g.dot(self._p) <= _C2 * descent:
            self._bracket(self._t, self._long)
        else:
            self._update(self._t * self._p, g - self._g)
            self._search_from(f, g)
        return self._base + self._t * self._p

    def _bracket(self, short: float, long: float) -> None:
        self._short, self._long = short, long
        self._t = (short + long) / 2 if long < math.inf else 2 * short
        self._bisections += long < math.inf

    def _update(self, s: Array, y: Array) -> None:
        """H <- V H V' + s s' / s'y, with V = I - s y' / s'y, as one change of rank two."""
        curvature = s.dot(y)
        if curvature <= 0:  # Only rounding can cause this.
            return
        if self._fresh:
            first = self._length / np.linalg.norm(self._g)
            self._H = np.eye(len(s)) * (curvature / y.dot(y) if self._rescale else first)
            self._fresh = False
        Hy = dsymv(1.0, self._H.T, y)
        v = (1 + y.dot(Hy) / curvature) / 2 * s - Hy
        self._H = dsyr2(1 / curvature, s, v, a=self._H.T, overwrite_a=True).T

    def _search_from(self, f: float, g: Array) -> None:
        p = dsymv(-1.0, self._H.T, g)
        self._fresh = self._fresh or not g.dot(p) < 0
        if self._fresh:
            p = -self._length / (math.sqrt(g.dot(g)) or math.inf) * g
        self._base, self._f, self._g, self._p = self._x, f, g.copy(), p
        self._t, self._short, self._long, self._bisections = 1.0, 0.0, math.inf, 0
