"""Subgradient methods that choose their step without M. They promise nothing in advance."""

import math
from typing import Any

import numpy as np

from spcore._algorithms.paper.subgradient import within
from spcore._core.types import Array
from spcore._run.options import CONSTRAINED
from spcore._run.oracles import SubgradientMethod
from spcore._run.step import Step

_MOST_REPLAYS = 60


class Polyak(SubgradientMethod, takes=CONSTRAINED):
    """Polyak's step toward the target f_record - delta (Goffin and Kiwiel, 1999).

    The record is renewed after a descent of delta / 2. After a path of length R without one,
    delta halves and the method returns to its best point. At first delta = R |g_0| / 2.
    """

    __optional__ = "_record_value _delta _path _g_best"
    _cycles = True

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._R = self._radius()
        self._record_value, self._delta, self._path = math.inf, 0.0, 0.0
        self._g_best = np.zeros_like(self._x)
        return Step(self._x)

    def _step(self) -> Step:
        # A set can project several steps in a row onto one vertex, whose answer is known.
        for _ in range(_MOST_REPLAYS):
            if not np.array_equal(x := self._within_set(self._trial()), self._x):
                break
        return self._averaging(x)

    def _trial(self) -> Array:
        cuts = self._cuts
        x, f, g = self._x, self._run.values[-1], cuts.slopes[cuts.newest]
        if f == cuts.f_best and np.array_equal(x, cuts.x_best):
            self._g_best = g.copy()
        self._delta = self._delta or self._R * cuts.norms[cuts.newest] / 2
        if f <= self._record_value - self._delta / 2:
            self._record_value, self._path = cuts.f_best, 0.0
        elif self._path > self._R:
            self._record_value, self._path, self._delta = cuts.f_best, 0.0, self._delta / 2
            x, f, g = cuts.x_best, cuts.f_best, self._g_best
        norm = math.sqrt(g.dot(g)) or math.inf  # An inexact oracle's zero slope shows no way.
        length = (f - self._record_value + self._delta) / norm
        self._path += length
        return cuts.x0 + within(self._R, x - cuts.x0 - length / norm * g, cuts)


class DoG(SubgradientMethod, takes=CONSTRAINED):
    """Distance over gradients (Ivgi, Hinder and Carmon, 2023): t = max |x - x0| / sqrt(sum |g|^2).

    The distance starts at 1e-4 (1 + |x0|). `radius` serves the lower bound alone.
    """

    __optional__ = "_distance _gradients"

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._distance = 1e-4 * (1 + float(np.linalg.norm(self._x)))
        self._gradients = 0.0
        return Step(self._x)

    def _step(self) -> Step:
        cuts = self._cuts
        self._distance = max(self._distance, cuts.farthest)
        self._gradients = math.hypot(self._gradients, cuts.norms[cuts.newest])
        t = self._distance / (self._gradients or math.inf)
        return self._averaging(self._x - t * cuts.slopes[cuts.newest])
