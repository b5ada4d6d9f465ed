"""Each dual's minimum is the bound of the primal relaxation, as another solver finds it."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog

from spcore import suite
from spcore.suite._facility_location import draw_facility_location
from spcore.suite._held_karp import draw_held_karp
from spcore.suite._lagrangian import draw_assignment, draw_gap, draw_set_cover
from spcore.suite._max_cut import draw_max_cut


@pytest.mark.parametrize(("n", "seed"), [(100, 0), (2, 1), (15, 2)])
def test_set_cover(n, seed, optimum):
    cost, covers = draw_set_cover(n, np.random.default_rng(seed))
    bound = linprog(cost, -covers, -np.ones(n), bounds=(0, 1)).fun
    assert optimum(suite.lagrangian("set_cover", n, seed)) == pytest.approx(-bound, rel=1e-8)


@pytest.mark.parametrize(("n", "seed"), [(10, 0), *((2, seed) for seed in range(4))])
def test_generalised_assignment(n, seed, optimum):
    cost, weight, capacity = draw_gap(n, np.random.default_rng(seed))
    jobs = cost.shape[1]
    loads = np.kron(np.eye(n), np.ones(jobs)) * weight.ravel()
    bound = linprog(cost.ravel(), loads, capacity, np.tile(np.eye(jobs), n), np.ones(jobs)).fun
    assert optimum(suite.lagrangian("gap", n, seed)) == pytest.approx(-bound, rel=1e-8)


def test_assignment(optimum):
    (cost,) = draw_assignment(40, np.random.default_rng(0))
    least = cost[linear_sum_assignment(cost)].sum()
    assert optimum(suite.lagrangian("assignment")) == pytest.approx(-least, rel=1e-8)


@pytest.mark.parametrize(("n", "seed"), [(50, 0), (2, 1), (12, 2)])
def test_facility_location(n, seed, optimum):
    opening, cost = draw_facility_location(n, np.random.default_rng(seed))
    y, z = cp.Variable((n, 1)), cp.Variable((n, n), nonneg=True)
    total = cp.Minimize(cp.sum(opening @ y) + cp.sum(cp.multiply(cost, z)))
    bound = cp.Problem(total, [z <= y, y <= 1, cp.sum(z, axis=0) == 1]).solve(cp.SCIPY)
    assert optimum(suite.lagrangian("facility_location", n, seed)) == pytest.approx(-bound, 1e-8)


@pytest.mark.parametrize(("n", "seed"), [(30, 0), (2, 1), (7, 2)])
def test_max_cut(n, seed, optimum):
    (edges,) = draw_max_cut(n, np.random.default_rng(seed))
    Z = cp.Variable((n, n), PSD=True)
    cut = cp.Maximize(cp.sum(cp.multiply(edges, 1 - Z)) / 4)
    bound = cp.Problem(cut, [cp.diag(Z) == 1]).solve(cp.CLARABEL)
    assert optimum(suite.lagrangian("max_cut", n, seed)) == pytest.approx(bound, 1e-7, 1e-7)


@pytest.mark.parametrize(("n", "seed"), [(3, 0), (8, 1), (14, 2), (22, 3)])
def test_held_karp(n, seed):
    """The subtour bound, written as one unit of flow from the first city to each other one."""
    (cost,) = draw_held_karp(n, np.random.default_rng(seed))
    x = cp.Variable((n, n), nonneg=True)
    rules = [cp.diag(x) == 0, cp.sum(x, axis=0) == 1, cp.sum(x, axis=1) == 1]
    for ends in np.eye(n)[1:] - np.eye(n)[0]:
        flow = cp.Variable((n, n), nonneg=True)
        rules += [flow <= x, cp.sum(flow, axis=0) - cp.sum(flow, axis=1) == ends]
    bound = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, x))), rules).solve(cp.SCIPY)
    instance = suite.lagrangian("held_karp", n, seed)
    assert instance["problem"](instance["x_star"]) == pytest.approx(-bound, rel=1e-9)


def test_the_held_karp_dual_is_the_largest_of_all_one_trees():
    (cost,) = draw_held_karp(5, np.random.default_rng(0))
    f, u = suite.lagrangian("held_karp", 5)["problem"], 40 * np.random.default_rng(1).normal(size=5)
    values = [
        sum(u[i] + u[j] - cost[i, j] for i, j in [*tree, (0, a), (0, b)]) - 2 * u.sum()
        for tree in itertools.combinations(itertools.combinations(range(1, 5), 2), 3)
        for a, b in itertools.combinations(range(1, 5), 2)
        if len(set(np.ravel(tree))) == 4
    ]
    assert f(u) == pytest.approx(max(values))


@pytest.mark.parametrize("condition", [1, 100])
@pytest.mark.parametrize("name", ["facility_location", "held_karp", "max_cut"])
def test_the_cuts_of_both_oracles_and_the_lipschitz_constant_are_true(name, condition):
    instance = suite.conditioned(suite.lagrangian(name, 9), condition)
    f, rng = instance["problem"], np.random.default_rng(0)
    points = rng.normal(size=(60, 9)) * np.geomspace(0.01, 100, 60)[:, None] / condition
    values = np.array([f(x) for x in points])
    for x, L in zip(points[::6], np.geomspace(100, 1e-3, 10) * condition**2, strict=True):
        value, g = f.subgradient(x)
        assert np.linalg.norm(g) <= f.lipschitz(instance["x0"], np.linalg.norm(x))
        assert np.all(values >= value + (points - x) @ g - 1e-9)
        y, value, eps = f.prox(x, L)
        assert value == pytest.approx(f(y)) and eps <= 1e-6 * (1 + abs(value))
        assert np.all(values >= value - eps + L * (points - y) @ (x - y) - 1e-9)
