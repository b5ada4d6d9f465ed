"""Seeded sums and constrained problems on which the constants of the step for sums were chosen."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.optimize import Bounds, NonlinearConstraint

import spcore
from spcore._core.types import Array


class Case(NamedTuple):
    fun: Any
    x0: Array
    options: dict[str, Any]


def blocks(loss: str, dim: int, count: int, spread: float, seed: int) -> Case:
    """A fit whose rows come in `count` blocks. The columns' units span `spread` powers of ten."""
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(0, spread, dim)
    A = (rng.standard_normal((count, 8 * dim // count + 2, dim)) + (spread > 0)) * units
    b = A @ (rng.standard_normal(dim) / units) + 2 * rng.standard_normal(A.shape[:2])

    def terms(x: Array) -> tuple[Array, Array]:
        fit = A @ x
        if loss == "logistic":
            margin = -np.sign(b) * fit
            values, slopes = np.logaddexp(0, margin), -np.sign(b) * special.expit(margin)
        else:
            power = 1 if loss == "absolute" else 2
            values, slopes = (
                abs(fit - b) ** power,
                power * np.sign(fit - b) * abs(fit - b) ** (power - 1),
            )
        return values.sum(axis=1), np.einsum("jr,jrd->jd", slopes, A)

    return Case(spcore.Sum(terms), np.zeros(dim), dict(radius=10 * dim**0.5))


def facility_location(customers: int, sites: int, seed: int) -> Case:
    """The negated dual in which each customer's need to be served has a price."""
    rng = np.random.default_rng(seed)
    cost = 100 * np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    opening = rng.uniform(1, 3, sites) * 100 * customers / sites**1.5

    def terms(u: Array) -> tuple[Array, Any]:
        gain = (u - cost).clip(0)
        profit = gain.sum(axis=1) - opening
        served = np.vstack([(gain > 0) & (profit > 0)[:, None], -np.ones(customers)])
        return np.r_[profit.clip(0), -u.sum()], sparse.csr_array(served)

    return Case(spcore.Sum(terms), cost.min(axis=0), dict(bounds=Bounds(0, 200)))


def worst_cases(dim: int, count: int, seed: int) -> Case:
    """Each term is the largest of many affine functions."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((count, 40, dim)) * (rng.random((count, 40, dim)) < 0.3)
    b = A @ rng.uniform(-8, 8, dim) + 5 * rng.standard_normal((count, 40))

    def terms(x: Array) -> tuple[Array, Array]:
        pieces = A @ x - b
        return pieces.max(axis=1), A[np.arange(count), pieces.argmax(axis=1)]

    return Case(spcore.Sum(terms), np.zeros(dim), dict(bounds=Bounds(-10, 10)))


def limited(order: float, dim: int, as_domain: bool, seed: int) -> Case:
    """A linear cost under |A x - b| <= 1.5 |b|, as a constraint or as the domain of the oracle."""
    rng = np.random.default_rng(seed)
    A, b, c = (rng.standard_normal(shape) for shape in ((3 * dim, dim), 3 * dim, dim))
    limit = 1.5 * np.linalg.norm(b, order)

    def norm(x: Array) -> Any:
        return np.linalg.norm(A @ x - b, order)

    def slope(x: Array) -> Array:
        return np.sign(A @ x - b) * (abs(A @ x - b) / norm(x)) ** (order - 1) @ A

    def cost(x: Array) -> Any:
        if as_domain and norm(x) > limit:
            return spcore.Infeasible(slope(x), slope(x) @ x - norm(x) + limit)
        return c @ x, c

    constraints = [] if as_domain else NonlinearConstraint(norm, -np.inf, limit, jac=slope)
    return Case(cost, np.zeros(dim), dict(bounds=Bounds(-3, 3), constraints=constraints))


POLYHEDRAL: dict[str, Callable[[], Case]] = {
    "l1 fit": partial(blocks, "absolute", 30, 40, 0, 0),
    "l1 fit in raw units": partial(blocks, "absolute", 20, 20, 3, 1),
    "facility location": partial(facility_location, 80, 30, 0),
    "worst cases, 20 terms": partial(worst_cases, 25, 20, 0),
    "worst cases, 80 terms": partial(worst_cases, 40, 80, 1),
}
WIDE: dict[str, Callable[[], Case]] = {
    f"facility location {size}": partial(facility_location, size, sites, 1)
    for size, sites in ((450, 100), (600, 60))
}
SMOOTH: dict[str, Callable[[], Case]] = {
    f"{loss}, units 1e{spread}": partial(blocks, loss, dim, count, spread, 2)
    for loss, dim, count in (("squares", 15, 10), ("logistic", 30, 20))
    for spread in (0, 3)
}
LIMITED: dict[str, Callable[[], Case]] = {
    f"l{order} {'domain' if as_domain else 'constraint'}": partial(
        limited, order, dim, as_domain, 0
    )
    for order, dim in ((1, 20), (2, 10))
    for as_domain in (False, True)
}
TUNING = POLYHEDRAL | WIDE | SMOOTH | LIMITED
