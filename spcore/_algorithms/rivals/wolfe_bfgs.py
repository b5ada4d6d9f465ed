"""BFGS for nonsmooth functions, with the weak Wolfe line search of Lewis and Overton."""

import math
from typing import Any

import numpy as np
from scipy.linalg.blas import dsymv, dsyr2

from spcore._core.types import Array
from spcore._run.oracles import SubgradientMethod
from spcore._run.step import Step

_C1, _C2 = 1e-4, 0.9
_MOST_BISECTIONS = 50


class WolfeBFGS(SubgradientMethod, takes="rescale"):
    """BFGS with an inexact line search (Lewis and Overton, 2013), as in their program HANSO.

    Along p = -Hg it tries t = 1, then doubles or bisects t until f(x + tp) < f(x) + c1 t g'p and
    g(x + tp)'p > c2 g'p. Where HANSO gives up, because rounding has spoilt the search or the
    direction, this starts afresh. It stores a dense d x d matrix, and promises nothing in advance.
    The first trial step has the length `radius`, or max(1, |x0|) without one.
    """

    __optional__ = "_H _fresh _length _base _f _g _p _t _short _long _bisections"

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._rescale, radius = chosen["rescale"], chosen["radius"]
        self._H = np.zeros((self._x.size,) * 2)  # Only its lower triangle is kept.
        self._fresh = True  # whether H awaits its first update
        self._length = float(radius or max(1.0, float(np.linalg.norm(self._x))))
        # The search starts at `_base`, and brackets t between `_short` and `_long`.
        self._base, self._f = self._x, math.inf
        self._g, self._p = np.zeros_like(self._x), np.zeros_like(self._x)
        self._t, self._short, self._long, self._bisections = 1.0, 0.0, math.inf, 0
        return Step(self._x)

    def _step(self) -> Step:
        cuts = self._cuts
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
        return self._averaging(self._base + self._t * self._p)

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
