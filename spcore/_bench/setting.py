"""From a dataset's data to the constants of a run: R, M, L and the optimum."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from spcore._bench.fingerprint import data_digest
from spcore._bench.optimum import Optimum, find_optimum, published
from spcore._bench.waiting import waiting_for
from spcore._core import checks
from spcore._core.protocols import Structured
from spcore._core.types import Array
from spcore._sets import FeasibleSet

_OPTIMA: dict[str, Optimum] = {}


@runtime_checkable
class _MayBeConstrained(Protocol):
    def feasible_set(self, dim: int) -> FeasibleSet | None: ...


class _WithoutEps:
    """An inexact problem, as the search for its optimum takes it: that needs only one slope."""

    def __init__(self, problem: Any) -> None:
        self._problem, self.prox = problem, problem.prox

    def __call__(self, x: Array) -> float:
        return self._problem(x)

    def subgradient(self, x: Array) -> tuple[float, Array]:
        return self._problem.subgradient(x)[:2]


@dataclass(frozen=True)
class Setting:
    """What all solvers of one instance share. No solver sees `optimum`."""

    problem: Any
    data: Any
    feasible: FeasibleSet | None
    x0: Array
    n_iter: int
    lipschitz: float
    radius: float
    L: float
    steepness: float  # |g(x0)|
    f_start: float
    optimum: Optimum
    formula: str
    size: str
    note: str

    @property
    def has_structure(self) -> bool:
        return isinstance(self.problem, Structured)


def prepare(data: Mapping[str, Any], n_iter: int, radius_factor: float) -> Setting:
    """R is `radius_factor` times the distance to a minimiser, and M holds in that ball.

    L = |g(x0)| sqrt(N + 1) / R makes the first prox step as long as a subgradient step.
    """
    n_iter = checks.integer("n_iter", n_iter, 0)
    if checks.number("radius_factor", radius_factor) < 1:
        raise ValueError(f"radius_factor must be at least 1, not {radius_factor}")
    if "for_budget" in data:
        data = data["for_budget"](n_iter)
    if missing := {"problem", "x0"} - set(data):
        raise ValueError(f"get_data() must return {' and '.join(sorted(missing))}")
    needed = ["__call__", "subgradient", "prox"] + ([] if data.get("lipschitz") else ["lipschitz"])
    if lacking := [name for name in needed if not callable(getattr(data["problem"], name, None))]:
        raise ValueError(
            f"The dataset's problem, of type {type(data['problem']).__name__}, lacks "
            f"{' and '.join(lacking)}. Build it with spcore.Problem([(operator, A), ...])"
        )
    x0, key = checks.point("x0", data["x0"]), data_digest(data)
    problem = copy.deepcopy(data["problem"])
    feasible = problem.feasible_set(len(x0)) if isinstance(problem, _MayBeConstrained) else None
    if feasible is not None and not feasible.contains(x0):
        x0 = feasible.project(x0)
    f_start, g, *eps = problem.subgradient(x0.copy())
    size = str(data.get("size", f"{len(x0)} variables"))
    if key not in _OPTIMA:
        with waiting_for(f"Solving for the reference optimum ({size})"):
            solved = _WithoutEps(problem) if eps else problem
            _OPTIMA[key] = find_optimum(solved, x0, data.get("x_star"), data.get("radius"))
            if data.get("f_star") is not None:
                _OPTIMA[key] = published(data["f_star"], _OPTIMA[key])
    radius = radius_factor * _OPTIMA[key].radius
    lipschitz = data.get("lipschitz") or problem.lipschitz(x0.copy(), radius) or 1.0
    steepness = float(np.linalg.norm(g)) or lipschitz
    return Setting(
        problem=data["problem"],
        data=data.get("data"),
        feasible=feasible,
        x0=x0,
        n_iter=n_iter,
        lipschitz=float(lipschitz),
        radius=radius,
        L=data.get("L") or steepness * math.sqrt(n_iter + 1) / radius,
        steepness=steepness,
        f_start=float(f_start),
        optimum=_OPTIMA[key],
        formula=str(data.get("formula", "")),
        size=size,
        note=str(data.get("note", "")),
    )
