"""The classical subgradient method (Shor, 1962)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spcore._certify.answers import Answer
from spcore._certify.cuts import Cuts
from spcore._certify.insertion import Finding
from spcore._core import checks
from spcore._core.types import Array
from spcore._run.documentation import documented
from spcore._run.oracles import SubgradientMethod


@documented
class Subgradient(SubgradientMethod):
    """x <- x - t_n g, with t_n = R / (M sqrt(N + 1)) or, diminishing, R / (M sqrt(n + 1)).

    The best point ends within (R^2 + M^2 sum t_n^2) / (2 sum t_n) of f*. With `project`, the
    iterates stay in the ball, so that M need only hold there.
    """

    __saved__ = "_u"
    _cycles = True

    def __init__(
        self,
        x0: ArrayLike,
        *,
        lipschitz: float,
        radius: float | None = None,
        n_iter: int,
        step: str = "constant",
        project: bool | Callable[[Array], ArrayLike] = True,
        tol: float = 0.0,
        noise: float = 0.0,
        bounds: Any = None,
        constraints: Any = None,
    ) -> None:
        if callable(project):
            if constraints is not None:
                raise ValueError("Give the set as a callable project= or as constraints=, not both")
            project, constraints = True, project
        super().__init__(x0, n_iter, radius, tol, noise, bounds=bounds, constraints=constraints)
        R = self._radius()
        M = self._lipschitz = checks.positive("lipschitz", lipschitz)
        if step not in ("constant", "diminishing"):
            raise ValueError(f"step must be 'constant' or 'diminishing', not {step!r}")
        project = checks.flag("project", project)
        self._arguments.update(lipschitz=M, step=step, project=project)
        n = np.arange(1.0, self.budget + 1)
        t = self._steps = R / (M * np.sqrt(n if step == "diminishing" else n.clip(self.budget)))
        self._shares, self._total = t / np.cumsum(t), t.sum()
        self._run.guarantee = float((R**2 + np.sum((M * t) ** 2)) / (2 * self._total))
        self._reach = R if project else math.inf
        self._u = np.zeros_like(self._x)

    def _plan(self) -> Array:
        cuts = self._cuts
        self._certificate.note_held()
        u = self._u - self._steps[cuts.count - 1] * cuts.slopes[cuts.newest]
        u = within(self._reach, u, cuts)
        self._u, self._share = u, float(self._shares[cuts.count])
        return cuts.x0 + u

    def _record(self, answer: Answer) -> Finding:
        """An answer's error enters the guarantee with the weight of its step."""
        if answer.value_error:
            weight = self._steps[self._run.calls] / self._total
            self._run.guarantee += float(weight) * answer.value_error
        return super()._record(answer)


def within(radius: float, u: Array, cuts: Cuts | None = None) -> Array:
    """Project x0 + u on the cuts' feasible set, and then on the ball around x0.

    That keeps it feasible, and takes it no further from any point that is in both.
    """
    if cuts is not None and cuts.feasible is not None:
        u = cuts.feasible.nearest(cuts.x0 + u) - cuts.x0
    length = math.sqrt(u.dot(u))
    return u * (radius / length) if length > radius else u
