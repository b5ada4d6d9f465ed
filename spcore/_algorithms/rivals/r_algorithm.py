"""Shor's r-algorithm: subgradient descent in a space that is dilated after every line search."""

import math
from typing import Any

import numpy as np
from scipy.linalg.blas import dger

from spcore._core.types import EPS, Array
from spcore._run.oracles import SubgradientMethod
from spcore._run.step import Step

_GROWTH, _STEPS_PER_GROWTH = 1.1, 3  # q2 and nh of ralgb5


class RAlgorithm(SubgradientMethod, takes="dilation shrink"):
    """The r(alpha)-algorithm with an adaptive step, as in Stetsyuk's program ralgb5.

    It walks along -B B'g / |B'g| in steps of h until f stops falling. Then it dilates the space
    along the unit vector xi of B'(g_new - g): B <- B (I + (1 / alpha - 1) xi xi'). Every third
    step of a walk lengthens h by a tenth. It stores a dense d x d matrix, and promises nothing in
    advance. The first h is `radius`, or max(1, |x0|) without one.
    """

    __optional__ = "_B _h _direction _dilated_slope _steps"

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._alpha, self._q1, radius = chosen["dilation"], chosen["shrink"], chosen["radius"]
        if self._alpha <= 1:
            raise ValueError(f"dilation must be above 1, not {self._alpha:g}")
        if self._q1 > 1:
            raise ValueError(f"shrink must be at most 1, not {self._q1:g}")
        self._B = np.eye(self._x.size)
        self._h = float(radius or max(1.0, float(np.linalg.norm(self._x))))
        self._direction = np.zeros_like(self._x)
        self._dilated_slope = np.zeros_like(self._x)  # B'g at the start of this walk
        self._steps = 0  # of this walk
        return Step(self._x)

    def _step(self) -> Step:
        cuts = self._cuts
        g = cuts.slopes[cuts.newest]
        if self._steps and self._steps % _STEPS_PER_GROWTH == 0:
            self._h *= _GROWTH
        if g.dot(self._direction) >= 0:
            if self._steps == 1:
                self._h *= self._q1
            self._turn(g)
        self._steps += 1
        return self._averaging(self._x + self._h * self._direction)

    def _turn(self, g: Array) -> None:
        """End a walk at a point with the slope g, and choose the next direction."""
        slope = g @ self._B
        if self._steps:
            xi, change = _unit(slope - self._dilated_slope), 1 / self._alpha - 1
            self._B = dger(change, xi, self._B @ xi, a=self._B.T, overwrite_a=True).T
            slope += change * slope.dot(xi) * xi
        direction = -(self._B @ _unit(slope))
        length = float(np.linalg.norm(direction))
        if 0 < length < EPS:  # B shrinks without end. Only h B matters, so this changes no step.
            self._B /= length
            self._h, direction, slope = self._h * length, direction / length, slope / length
        self._direction, self._dilated_slope, self._steps = direction, slope, 0


def _unit(v: Array) -> Array:
    return v / (math.sqrt(v.dot(v)) or math.inf)
