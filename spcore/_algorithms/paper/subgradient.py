"""The classical subgradient method (Shor, 1962)."""

import math
from typing import Any

import numpy as np

from spcore._certify.cuts import Cuts
from spcore._core.types import Array
from spcore._run.options import CONSTRAINED
from spcore._run.oracles import SubgradientMethod
from spcore._run.step import Step


class Subgradient(SubgradientMethod, takes=f"lipschitz! step project {CONSTRAINED}"):
    """x <- x - t_n g, with t_n = R / (M sqrt(N + 1)) or, diminishing, R / (M sqrt(n + 1)).

    The best point ends within (R^2 + M^2 sum t_n^2) / (2 sum t_n) of f*. With `project`, the
    iterates stay in the ball, so that M need only hold there. A function as `project` is read as
    `constraints`.
    """

    __saved__ = dict(u="_u")
    _cycles = True

    def _checked(self, given: dict[str, Any]) -> dict[str, Any]:
        if callable(project := given.get("project")):
            if given.get("constraints") is not None:
                raise ValueError("Give the set as a callable project= or as constraints=, not both")
            given = given | dict(project=True, constraints=project)
        return super()._checked(given)

    def _start(self, chosen: dict[str, Any]) -> Step:
        M, R, step = chosen["lipschitz"], self._radius(), chosen["step"]
        if step not in ("constant", "diminishing"):
            raise ValueError(f"step must be 'constant' or 'diminishing', not {step!r}")
        n = np.arange(1.0, self.budget + 1)
        t = self._steps = R / (M * np.sqrt(n if step == "diminishing" else n.clip(self.budget)))
        self._shares, self._total = t / np.cumsum(t), t.sum()
        self._reach, self._u = R if chosen["project"] else math.inf, np.zeros_like(self._x)
        return Step(self._x, guarantee=float((R**2 + np.sum((M * t) ** 2)) / (2 * self._total)))

    def _step(self) -> Step:
        cuts = self._cuts
        u = self._u - self._steps[cuts.count - 1] * cuts.slopes[cuts.newest]
        self._u = within(self._reach, u, cuts)
        return Step(cuts.x0 + self._u, self._shares.item(cuts.count), cuts.plan(0))

    def _error_weight(self) -> float:
        return float(self._steps[self._run.calls] / self._total)


def within(radius: float, u: Array, cuts: Cuts | None = None) -> Array:
    """Project x0 + u on the cuts' feasible set, and then on the ball around x0.

    That keeps it feasible, and takes it no further from any point that is in both.
    """
    if cuts is not None and cuts.feasible is not None:
        u = cuts.feasible.nearest(cuts.x0 + u) - cuts.x0
    length = math.sqrt(u.dot(u))
    return u * (radius / length) if length > radius else u
