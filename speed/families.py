"""Seeded families of convex problems with known optima, for counting a method's calls.

No family is in both halves. Choose a method's constants on `TUNING`, and report on `REPORTING`.
Each half maps a name to a function that builds the problem. An optimum is planted through its
optimality conditions, or else comes from a solver that uses the problem's structure.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cvxpy
import numpy as np
from scipy import optimize, special

from spcore import suite
from spcore._core.types import Array
from spcore._problems import Problem

Oracle = Callable[[Array], tuple[float, Array]]


class Case(NamedTuple):
    """An oracle `x -> (value, subgradient)`, a start and a minimiser."""

    oracle: Oracle
    x0: Array
    x_star: Array

    @property
    def f_star(self) -> float:
        """The least value."""
        return float(self.oracle(self.x_star)[0])

    @property
    def radius(self) -> float:
        """The distance from the start to the minimiser."""
        return float(np.linalg.norm(self.x_star - self.x0))


def conditioned(case: Case, condition: float, rotate: bool = True, seed: int = 0) -> Case:
    """The same problem in variables z with x = Tz, where T has that condition number.

    T's singular values are spaced geometrically from 1. It is diagonal unless `rotate` is set.
    """
    rng, d = np.random.default_rng(seed), len(case.x0)
    T = np.diag(rng.permutation(np.geomspace(1, condition, d)))
    if rotate:
        T = _rotation(d, rng) @ T @ _rotation(d, rng)

    def oracle(z: Array) -> tuple[float, Array]:
        value, slope = case.oracle(T @ z)
        return value, slope @ T

    return Case(oracle, np.linalg.solve(T, case.x0), np.linalg.solve(T, case.x_star))


def l1_fit(d: int, seed: int = 0) -> Case:
    """|Ax - y|₁ with 4d + 20 Gaussian rows and heavy-tailed noise."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((4 * d + 20, d))
    y = A @ rng.standard_normal(d) + rng.standard_t(3, len(A))

    def oracle(x: Array) -> tuple[float, Array]:
        residual = A @ x - y
        return np.abs(residual).sum(), np.sign(residual) @ A

    dual = optimize.linprog(y, A_eq=A.T, b_eq=np.zeros(d), bounds=(-1, 1))
    return Case(oracle, np.zeros(d), dual.eqlin.marginals)


def chebyshev_fit(d: int, seed: int = 0) -> Case:
    """The largest entry of |Ax - y|, with 4d + 20 Gaussian rows and uniform noise."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((4 * d + 20, d))
    y = A @ rng.standard_normal(d) + rng.uniform(-1, 1, len(A))
    A, y = np.vstack([A, -A]), np.concatenate([y, -y])

    def oracle(x: Array) -> tuple[float, Array]:
        residual = A @ x - y
        return residual.max(), A[residual.argmax()].copy()

    rows = np.column_stack([A, -np.ones(len(A))])
    solution = optimize.linprog(np.eye(d + 1)[d], A_ub=rows, b_ub=y, bounds=(None, None))
    return Case(oracle, np.zeros(d), solution.x[:d])


def hinge(d: int, seed: int = 0) -> Case:
    """Σᵢ max(0, 1 - ⟨aᵢ, x⟩), on labelled points that no plane separates."""
    A = _signed_points(d, seed)

    def oracle(x: Array) -> tuple[float, Array]:
        shortfall = np.maximum(1 - A @ x, 0)
        return shortfall.sum(), -np.sign(shortfall) @ A

    dual = optimize.linprog(-np.ones(len(A)), A_eq=-A.T, b_eq=np.zeros(d), bounds=(0, 1))
    return Case(oracle, np.zeros(d), dual.eqlin.marginals)


def transport(d: int, seed: int = 0) -> Case:
    """The negated Lagrangian dual of shipping from d sources to 3d sinks, with the supplies priced.

    Costs are city-block distances on a grid. Their ties and the equal supplies make it degenerate,
    and it is constant along (1, …, 1).
    """
    places = np.random.default_rng(seed).integers(0, 30, (4 * d, 2))
    cost = np.abs(places[:d, None] - places[d:]).sum(axis=2).astype(float)

    def oracle(u: Array) -> tuple[float, Array]:
        gain = u[:, None] - cost
        shipped = np.bincount(gain.argmax(axis=0), minlength=d)
        return gain.max(axis=0).sum() - 3 * u.sum(), shipped.astype(float) - 3

    rows = np.vstack([np.kron(np.eye(d), np.ones(3 * d)), np.tile(np.eye(3 * d), d)])
    primal = optimize.linprog(cost.ravel(), A_eq=rows, b_eq=np.repeat([3, 1], [d, 3 * d]))
    prices = primal.eqlin.marginals[:d]
    return Case(oracle, np.zeros(d), prices - prices.mean())


def max_of_quadratics(d: int, seed: int = 0) -> Case:
    """The largest of ten convex quadratics, of which up to six meet at the minimiser."""
    rng, active = np.random.default_rng(seed), min(d, 6)
    roots = rng.standard_normal((10, d, d))
    Q, b = roots @ roots.transpose(0, 2, 1) / d, rng.standard_normal((10, d))
    b -= rng.dirichlet(np.full(active, 3.0)) @ b[:active]
    c, x_star = np.where(np.arange(10) < active, 0, -rng.random(10)), rng.standard_normal(d)

    def oracle(x: Array) -> tuple[float, Array]:
        curved = Q @ (x - x_star)
        values = (curved / 2 + b) @ (x - x_star) + c
        return values.max(), (curved + b)[values.argmax()]

    return Case(oracle, np.zeros(d), x_star)


def lasso(d: int, seed: int = 0) -> Case:
    """|Ax - y|² / 2 + |x|₁, whose minimiser has a third of its entries nonzero."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((2 * d, d)) / np.sqrt(d)
    x_star = np.where(np.arange(d) % 3 == 0, 3 * rng.standard_normal(d), 0)
    signs = np.where(x_star != 0, np.sign(x_star), rng.uniform(-0.9, 0.9, d))
    y = A @ (x_star + np.linalg.solve(A.T @ A, signs))

    def oracle(x: Array) -> tuple[float, Array]:
        residual = A @ x - y
        return residual @ residual / 2 + np.abs(x).sum(), residual @ A + np.sign(x)

    return Case(oracle, np.zeros(d), x_star)


def largest_eigenvalue(d: int, seed: int = 0) -> Case:
    """The largest eigenvalue of C + Σᵢ xᵢAᵢ, which is a multiple one at the minimiser."""
    rng, order, multiplicity = np.random.default_rng(seed), 10 + d // 4, max(2, int(d**0.5 / 1.5))
    A = rng.standard_normal((d, order, order))
    A = (A + A.transpose(0, 2, 1)) / np.sqrt(2 * order)
    top = np.arange(order) < multiplicity
    A -= (A.diagonal(axis1=1, axis2=2) @ top / multiplicity)[:, None, None] * np.eye(order)
    at_best, x_star = np.diag(np.where(top, 0, -rng.uniform(0.2, 3, order))), rng.standard_normal(d)

    def oracle(x: Array) -> tuple[float, Array]:
        values, vectors = np.linalg.eigh(at_best + np.tensordot(x - x_star, A, 1))
        return values[-1], A @ vectors[:, -1] @ vectors[:, -1]

    return Case(oracle, np.zeros(d), x_star)


def quadratic(d: int, seed: int = 0) -> Case:
    """Least squares with 2d Gaussian rows and no residual."""
    rng = np.random.default_rng(seed)
    A, x_star = rng.standard_normal((2 * d, d)), rng.standard_normal(d)

    def oracle(x: Array) -> tuple[float, Array]:
        residual = A @ (x - x_star)
        return float(residual @ residual) / 2, residual @ A

    return Case(oracle, np.zeros(d), x_star)


def logistic(d: int, seed: int = 0) -> Case:
    """Σᵢ log(1 + exp(-⟨aᵢ, x⟩)), on labelled points that no plane separates."""
    A = _signed_points(d, seed)

    def oracle(x: Array) -> tuple[float, Array]:
        margins = A @ x
        return np.logaddexp(0, -margins).sum(), -special.expit(-margins) @ A

    def hessian(x: Array) -> Array:
        chance = special.expit(A @ x)
        return (A.T * chance * (1 - chance)) @ A

    solution = optimize.root(lambda x: oracle(x)[1], np.zeros(d), jac=hessian, tol=1e-13)
    return Case(oracle, np.zeros(d), solution.x)


def log_sum_exp(d: int, seed: int = 0) -> Case:
    """The logarithm of a sum of 5d exponentials of affine functions."""
    rng = np.random.default_rng(seed)
    A, b = rng.standard_normal((5 * d, d)), rng.standard_normal(5 * d)
    A -= special.softmax(b) @ A
    x_star = rng.standard_normal(d)

    def oracle(x: Array) -> tuple[float, Array]:
        exponents = A @ (x - x_star) + b
        return np.logaddexp.reduce(exponents), special.softmax(exponents) @ A

    return Case(oracle, np.zeros(d), x_star)


def classic(function: str, n: int | None = None) -> Case:
    """A function of `spcore.suite.classic`, from its published start."""
    data = suite.classic(function, n)
    return _from_suite(data["problem"], data["x0"], data.get("x_star"))


def lagrangian(problem: str, n: int, seed: int = 0) -> Case:
    """A dual of `spcore.suite.lagrangian`."""
    data = suite.lagrangian(problem, n, seed)
    return _from_suite(data["problem"], data["x0"], None)


def _from_suite(problem: Problem, x0: Array, x_star: Array | None) -> Case:
    if x_star is None:
        x = cvxpy.Variable(len(x0))
        program = cvxpy.Problem(cvxpy.Minimize(problem.to_cvxpy(x)))
        program.solve(cvxpy.HIGHS if program.is_lp() else cvxpy.CLARABEL)
        x_star = np.asarray(x.value)
    return Case(problem.subgradient, x0, x_star)


def _rotation(d: int, rng: np.random.Generator) -> Array:
    return np.linalg.qr(rng.standard_normal((d, d)))[0]


def _signed_points(d: int, seed: int) -> Array:
    """Gaussian points times their labels, which follow a noisy linear rule."""
    rng = np.random.default_rng(seed)
    points = rng.standard_normal((6 * d + 40, d))
    scores = 2 * points @ rng.standard_normal(d) / np.sqrt(d) + rng.logistic(size=len(points))
    return np.sign(scores)[:, None] * points


def _family(build: Callable[[int, int], Case], *sizes: int) -> dict[str, Callable[[], Case]]:
    """One problem of each size, and three badly conditioned ones. A problem's seed is its size."""

    def distorted(d: int, condition: float, rotate: bool) -> Case:
        return conditioned(build(d, d), condition, rotate)

    name = build.__name__
    return {
        **{f"{name} {d}": partial(build, d, d) for d in (*sizes, 30)},
        f"{name} 30 rotated 1e4": partial(distorted, 30, 1e4, True),
        f"{name} 8 rotated 1e2": partial(distorted, 8, 1e2, True),
        f"{name} 60 scaled 1e3": partial(distorted, 60, 1e3, False),
    }


TUNING: dict[str, Callable[[], Case]] = {
    **_family(l1_fit, 2, 10, 100),
    **_family(max_of_quadratics, 3, 10, 200),
    **_family(quadratic, 2, 100),
    **_family(logistic, 5, 200),
    "set_cover 40": partial(lagrangian, "set_cover", 40),
    "set_cover 100": partial(lagrangian, "set_cover", 100, 2),
    "assignment 40": partial(lagrangian, "assignment", 40),
    **{name: partial(classic, name) for name in ("maxquad", "goffin", "mxhilb", "chained_lq")},
}

REPORTING: dict[str, Callable[[], Case]] = {
    **_family(chebyshev_fit, 2, 10, 100),
    **_family(hinge, 5),
    **_family(lasso, 4, 100),
    **_family(largest_eigenvalue, 3, 100),
    **_family(log_sum_exp, 2, 200),
    "transport 12": partial(transport, 12),
    "transport 48": partial(transport, 48),
    "gap 10": partial(lagrangian, "gap", 10),
    **{name: partial(classic, name) for name in ("maxl", "maxq", "l1hilb", "chained_cb3")},
}
