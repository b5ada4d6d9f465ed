"""From a dataset's data to the constants of a run: R, M, L and the optimum."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spcore._api.adapters import set_of
from spcore._api.sums import Sum
from spcore._bench.fingerprint import data_digest
from spcore._bench.function import estimate_lipschitz, first_answer, offers
from spcore._bench.optimum import Optimum, find_optimum
from spcore._bench.waiting import waiting_for
from spcore._core import checks
from spcore._core.protocols import Structured
from spcore._core.types import Array
from spcore._sets import FeasibleSet

# The optima that this process knows, by the digest of their data.
OPTIMA: dict[str, Optimum] = {}


@dataclass(frozen=True)
class Setting:
    """What all solvers of one dataset and objective share. No solver sees `optimum`."""

    problem: Any
    data: Any
    digest: str
    feasible: FeasibleSet | None
    x0: Array
    n_iter: int
    lipschitz: float
    lipschitz_holds: bool  # It is otherwise an estimate.
    radius: float
    L: float
    steepness: float  # |g(x0)|
    f_start: float
    n_terms: int  # 0 unless the problem is a sum
    optimum: Optimum
    formula: str
    size: str
    note: str
    certificates: bool

    @property
    def has_structure(self) -> bool:
        return isinstance(self.problem, Structured)


def prepare(
    data: Mapping[str, Any], n_iter: int, radius_factor: float, certificates: bool = False
) -> Setting:
    """R is `radius_factor` times the distance to a minimiser, and M holds in that ball.

    L = |g(x0)| sqrt(N + 1) / R makes the first prox step as long as a subgradient step.
    """
    n_iter = checks.integer("n_iter", n_iter, 0)
    if checks.number("radius_factor", radius_factor) < 1:
        raise ValueError(f"radius_factor must be at least 1, not {radius_factor}")
    if not isinstance(certificates, bool):
        raise ValueError(f"certificates must be True or False, not {certificates!r}")
    if "for_budget" in data:
        data = data["for_budget"](n_iter)
    if missing := {"problem", "x0"} - set(data):
        raise ValueError(f"get_data() must return {' and '.join(sorted(missing))}")
    x0, digest = checks.point("x0", data["x0"]), data_digest(data)
    problem = copy.deepcopy(data["problem"])
    bounds, constraints = data.get("bounds"), data.get("constraints")
    if offers(problem, "prox") and not (bounds is None and constraints is None):
        raise ValueError("The dataset's prox would ignore its set. Put indicators in the Problem")
    feasible = set_of(problem, x0, bounds, constraints)
    if feasible is not None and not feasible.contains(x0):
        x0 = feasible.project(x0)
    f_start, g = first_answer(problem, x0)
    size = str(data.get("size", f"{len(x0)} variables"))
    if digest not in OPTIMA:
        given = data.get("x_star"), data.get("radius"), data.get("f_star")
        noise = checks.nonnegative("The dataset's accuracy", data.get("accuracy", 0.0))
        with waiting_for(f"Solving for the reference optimum ({size})"):
            OPTIMA[digest] = find_optimum(problem, x0, *given, feasible, noise)
    radius, lipschitz = radius_factor * OPTIMA[digest].radius, data.get("lipschitz")
    if not (holds := bool(lipschitz) or offers(problem, "lipschitz")):
        lipschitz = estimate_lipschitz(problem, x0, radius, feasible)
    elif not lipschitz:
        lipschitz = problem.lipschitz(x0.copy(), radius)
    lipschitz = float(lipschitz or 1.0)
    steepness = float(np.linalg.norm(g)) or lipschitz
    return Setting(
        problem=data["problem"],
        data=data.get("data"),
        digest=digest,
        feasible=feasible,
        x0=x0,
        n_iter=n_iter,
        lipschitz=lipschitz,
        lipschitz_holds=holds,
        radius=radius,
        L=data.get("L") or steepness * math.sqrt(n_iter + 1) / radius,
        steepness=steepness,
        f_start=f_start,
        n_terms=len(problem.answers(x0).values) if isinstance(problem, Sum) else 0,
        optimum=OPTIMA[digest],
        formula=str(data.get("formula", "")),
        size=size,
        note=str(data.get("note", "")),
        certificates=certificates,
    )
