"""What a solver plugin is handed."""

from typing import Any

from numpy.typing import ArrayLike

from spcore._bench.meter import Meter
from spcore._bench.setting import Setting
from spcore._types import Array


class Task:
    """Minimise f from `x0` with `n_iter + 1` oracle calls.

    A minimiser lies within `radius` of `x0`, subgradients in that ball are no longer than
    `lipschitz`, and `L` is the default prox parameter. `steepness` is the norm of a subgradient
    at `x0`. Every array is the solver's to change.
    """

    def __init__(self, setting: Setting, meter: Meter) -> None:
        self.x0, self.n_iter = setting.x0.copy(), setting.n_iter
        self.lipschitz, self.radius, self.L = setting.lipschitz, setting.radius, setting.L
        self.has_structure = setting.has_structure
        self.steepness, self._meter = setting.steepness, meter

    @property
    def time_left(self) -> float:
        """The seconds until this run's time limit, or infinity if there is none."""
        return max(self._meter.clock.left, 0.0)

    def subgradient(self, x: ArrayLike) -> tuple[float, Array]:
        """One call: f(x) and a subgradient."""
        return self._meter.subgradient(x)[:2]

    def subgradient_with_eps(self, x: ArrayLike) -> tuple[float, Array, float]:
        """One call: the same, and how far the cut lies below the value. An exact oracle gives 0."""
        return self._meter.subgradient(x)

    def prox(self, x: ArrayLike, L: float) -> tuple[Array, float, float]:
        """One call: y = argmin f + L |. - x|^2 / 2, f(y), and the duality gap of that solve."""
        return self._meter.prox(x, L)

    def structure(self) -> Any:
        """The `Problem` itself. A solver that asks for it is never compared on oracle calls."""
        if not self.has_structure:
            raise ValueError("This task has no structure; check task.has_structure in skip()")
        return self._meter.structure()

    def report(self, x: ArrayLike) -> None:
        """Record an iterate of a solver that sees the structure."""
        self._meter.report(x)
