"""Lagrangian duals of integer programs; each minimum is the bound of a relaxation.

An inequality is dualised as an equation with a slack, within bounds that the program implies.
Its multiplier is then free, and the dual is finite everywhere.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore.operators import Linear, MaxAffine
from spcore.suite._facility_location import draw_facility_location, facility_location
from spcore.suite._held_karp import draw_held_karp, held_karp
from spcore.suite._input import check_entries, generator, matrix, one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._max_cut import draw_max_cut, max_cut
from spcore.suite._set_cover import draw_set_cover


@one_line_errors
def lagrangian(problem: str = "set_cover", n: int | None = None, seed: int = 0) -> Instance:
    """The Lagrangian dual of a random integer program, negated if that program minimises.

    Parameters
    ----------
    problem : str
        `set_cover`, `gap`, `assignment`, `facility_location`, `held_karp` or `max_cut`.
    n : int, optional
        The number of multipliers. docs/suite.md gives each default.
    seed : int
        The seed of the random data.

    Returns
    -------
    dict
        The `problem`, the start `x0`, and a `formula` and a `size` for reports.
        `held_karp` also has a minimiser `x_star`.
    """
    draw, dual, usual = _PROGRAMS[checks.one_of("problem", problem, _PROGRAMS)]
    n = usual if n is None else checks.whole("n", n, 2)
    check_entries(10 * n * n)  # no program has more
    return dual(*draw(n, generator(seed)))


def _penalised_set_cover(cost: Array, covers: Array) -> Instance:
    """Minimise cᵀz over binary z with Az - s = 1, where 0 ≤ sᵢ ≤ Kᵢ = Σⱼ Aᵢⱼ - 1."""
    n, sets = covers.shape
    slack = sparse.diags_array(1 - covers.sum(axis=1))
    excess = _positive_parts(sparse.vstack([sparse.csr_array(covers.T), slack]), cost, np.zeros(n))
    return Instance(
        problem=Problem([excess, (Linear(-np.ones(n)), None)]),
        x0=np.zeros(n),
        formula="Σⱼ max(0, (Aᵀu)ⱼ - cⱼ) - Σᵢ uᵢ + Σᵢ Kᵢ max(0, -uᵢ)",
        size=f"{n} elements, {sets} sets, {n} variables",
    )


def draw_gap(n: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Costs, weights and capacities of n agents for 10n jobs; a lighter job costs more."""
    weight = rng.integers(1, 101, (n, 10 * n)).astype(float)
    cost = 111 - weight + rng.integers(-10, 11, weight.shape)
    lightest = np.bincount(weight.argmin(axis=0), weight.min(axis=0), n)  # keeps it feasible
    return cost, weight, np.maximum(np.floor(0.8 * weight.sum(axis=1) / n), lightest)


def _gap(cost: Array, weight: Array, capacity: Array) -> Instance:
    """Give each job one agent at least cost, with Σⱼ aᵢⱼ zᵢⱼ + sᵢ = bᵢ, where 0 ≤ sᵢ ≤ bᵢ."""
    n, jobs = cost.shape
    prices = sparse.diags_array(-weight.T.ravel(), format="csr") @ _copies(n, jobs)
    choices = MaxAffine(-cost.T.ravel(), groups=jobs), prices
    return Instance(
        problem=Problem([choices, _positive_parts(sparse.diags_array(capacity), np.zeros(n))]),
        x0=np.zeros(n),
        formula="Σⱼ maxᵢ (-cᵢⱼ - aᵢⱼ uᵢ) + Σᵢ bᵢ max(0, uᵢ)",
        size=f"{n} agents, {jobs} jobs, {n} variables",
    )


def draw_assignment(n: int, rng: np.random.Generator) -> tuple[Array]:
    """Costs of n agents for n jobs."""
    return (rng.integers(1, 101, (n, n)).astype(float),)


@one_line_errors
def assignment(cost: ArrayLike) -> Instance:
    """The negated dual of giving each job one agent, with "each agent has one job" dualised.

    Parameters
    ----------
    cost : array_like
        A square matrix, with a row for each agent and a column for each job.
    """
    if (n := len(cost := matrix("cost", cost))) != cost.shape[1]:
        raise ValueError(f"cost must be square, but its shape is {cost.shape}")
    choices = MaxAffine(-cost.T.ravel(), groups=n), _copies(n, n)
    return Instance(
        problem=Problem([choices, (Linear(-np.ones(n)), None)]),
        x0=np.zeros(n),
        formula="Σⱼ maxᵢ (uᵢ - cᵢⱼ) - Σᵢ uᵢ",
        size=f"{n} agents, {n} jobs, {n} variables",
    )


def _copies(n: int, count: int) -> sparse.csr_array:
    """The map from u to that many copies of it."""
    return sparse.eye_array(n, format="csr")[np.tile(np.arange(n), count)]


def _positive_parts(B: sparse.sparray, *shifts: Array) -> tuple[MaxAffine, sparse.csr_array]:
    """The term Σⱼ max(0, (Bu)ⱼ - shiftⱼ)."""
    offsets = np.kron(-np.concatenate(shifts), [1, 0])
    return MaxAffine(offsets, groups=B.shape[0]), sparse.kron(B, [[1], [0]], format="csr")


_PROGRAMS: dict[str, tuple[Callable[..., tuple[Array, ...]], Callable[..., Instance], int]] = {
    "set_cover": (draw_set_cover, _penalised_set_cover, 100),
    "gap": (draw_gap, _gap, 10),
    "assignment": (draw_assignment, assignment, 40),
    "facility_location": (draw_facility_location, facility_location, 50),
    "held_karp": (draw_held_karp, held_karp, 50),
    "max_cut": (draw_max_cut, max_cut, 50),
}
