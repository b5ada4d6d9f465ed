"""A two-stage stochastic linear program, as a sum with a term for each scenario."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial.distance import cdist

from spcore._api.sums import Sum
from spcore._certify.rounds import Infeasible
from spcore._core import checks
from spcore._core.types import Array
from spcore._sets.program import TOLERANCE, highs_model
from spcore.suite._input import check_entries, generator, matrix, one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._sums import boxed_sum

_NEAREST = 5  # plants that may serve each customer


@one_line_errors
def capacity_planning(
    plants: int = 50,
    customers: int = 40,
    scenarios: int = 100,
    shortage: float | None = 60.0,
    seed: int = 0,
) -> Instance:
    """A random `two_stage` program: buy capacity at plants, and then ship to uncertain demand.

    Parameters
    ----------
    plants, customers, scenarios : int
        The size. There is a variable for each plant.
    shortage : float or None
        The cost of a unit of unmet demand. With None all demand must be met, so that a scenario
        is infeasible if the capacity is too small.
    seed : int
        Of the data.
    """
    n, m = checks.whole("plants", plants, 1), checks.whole("customers", customers, 1)
    scenarios, rng = checks.whole("scenarios", scenarios, 1), generator(seed)
    check_entries(max(n * m, scenarios * (n + m)))
    distance = cdist(rng.random((m, 2)), rng.random((n, 2)))
    nearest = distance.argsort(axis=1)[:, :_NEAREST]
    customer, plant = np.indices(nearest.shape)[0].ravel(), nearest.ravel()
    cost, shipping = rng.uniform(4, 8, n), 1 + 40 * distance[customer, plant]
    demand = rng.uniform(5, 25, m) * rng.lognormal(0, 0.4, (scenarios, m))
    # A row for each plant says that x - shipments >= 0, and one for each customer meets its demand.
    W = sparse.vstack([-_identity(n)[:, plant], _identity(m)[:, customer]])
    if shortage is not None:
        shipping = np.append(shipping, np.full(m, checks.positive("shortage", shortage)))
        W = sparse.hstack([W, _identity(n + m)[:, n:]])
    needs = np.hstack([np.zeros((scenarios, n)), demand])
    instance = two_stage(cost, 150 * max(1, m / n), shipping, _identity(n + m)[:, :n], W, needs)
    # A unit of capacity saves a unit of shortage at most, or else one chain of shipments.
    saving = shortage or min(n, m) * shipping.max()
    instance["lipschitz"] = float(np.linalg.norm(np.maximum(cost, saving - cost)))
    return instance


@one_line_errors
def two_stage(
    cost: ArrayLike, upper: ArrayLike, recourse: ArrayLike, T: Any, W: Any, h: ArrayLike
) -> Instance:
    """cᵀx plus the mean over scenarios s of min {qᵀy : Tx + Wy ≥ hₛ, y ≥ 0}, with 0 ≤ x ≤ upper.

    The `problem` is a `spcore.Sum` of cᵀx and a term for each scenario, which answers
    `spcore.Infeasible` if it has no feasible y. The start is the middle of the `bounds`.

    Parameters
    ----------
    cost, upper : array_like
        The costs c of the first stage, and its finite upper limits.
    recourse : array_like
        The costs q of the second stage.
    T, W : array_like or sparse matrix
        A row for each constraint of the second stage.
    h : array_like
        A row for each scenario. They are equally likely.
    """
    c, q, h = checks.vector("cost", cost), checks.vector("recourse", recourse), matrix("h", h)
    T, W = _rows("T", T, (h.shape[1], c.size)), _rows("W", W, (h.shape[1], q.size))
    limits = checks.vector("upper", np.atleast_1d(upper))
    if limits.size not in (1, c.size) or (limits < 0).any():
        raise ValueError(f"upper must be one number or {c.size}, and none below 0")
    limits = np.full(c.size, limits)
    instance = boxed_sum(
        Sum([partial(_linear, c), *(_Scenario(q, T, W, row, 1 / len(h)) for row in h)]),
        limits / 2,
        limits,
        formula="cᵀx + meanₛ min {qᵀy : Tx + Wy ≥ hₛ, y ≥ 0}, with 0 ≤ x ≤ u",
        size=f"{len(h)} scenarios of {q.size} variables each, {c.size} variables",
    )
    instance["accuracy"] = TOLERANCE * h.shape[1] * float(abs(q).max())  # HiGHS may miss each row.
    return instance


class _Scenario:
    """Each solve starts from the basis of the last. A copy starts afresh."""

    def __init__(self, q: Array, T: Any, W: Any, h: Array, chance: float) -> None:
        self._q, self._T, self._W, self._h, self._chance = q, T, W, h, chance
        self._minus_Tt = -T.T
        self._model: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": None}

    def __call__(self, x: Array) -> tuple[float, Array] | Infeasible:
        need, q = self._h - self._T @ x, self._q
        free = np.full(need.size, np.inf)
        if (model := self._model) is None:
            model = self._model = highs_model(0 * q, np.full(q.size, np.inf), self._W, need, free)
            model.setOptionValue("presolve", "off")  # It would leave no ray.
            model.changeColsCost(q.size, np.arange(q.size), q)
        model.changeRowsBounds(need.size, np.arange(need.size), need, free)
        model.run()
        if (status := model.getModelStatus().name) == "kOptimal":
            prices = self._chance * np.array(model.getSolution().row_dual)
            return float(prices @ need), self._minus_Tt @ prices
        _, found, ray = model.getDualRay()
        if status != "kInfeasible" or not found:
            raise ValueError(f"a scenario's linear program ended as {status.removeprefix('k')}")
        return Infeasible(self._minus_Tt @ ray, -float(ray @ self._h))


def _linear(c: Array, x: Array) -> tuple[float, Array]:
    return float(c @ x), c.copy()


def _identity(n: int) -> sparse.csc_array:
    return sparse.eye_array(n, format="csc")


def _rows(name: str, A: Any, shape: tuple[int, int]) -> sparse.csr_array:
    A = sparse.csr_array(A if sparse.issparse(A) else matrix(name, A), dtype=float)
    if A.shape != shape or not np.isfinite(A.data).all():
        raise ValueError(f"{name} must be finite and of shape {shape}; its shape is {A.shape}")
    return A
