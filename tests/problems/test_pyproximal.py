"""Where pyproximal's own value, gradient or prox would give a false cut, ours does not."""

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp
import pytest

from spcore._problems import Problem
from tests.problems.catalogue import SHIFT, SIZE, SLOPE, TALL, Exponential, cvxpy_prox


def alone(operator):
    return Problem([(operator, None)])


def test_subgradients_are_not_moreau_gradients():
    np.testing.assert_array_equal(alone(pp.L1()).subgradient([0.3, -2])[1], [1, -1])
    np.testing.assert_array_equal(alone(pp.Euclidean()).subgradient([0, 0])[1], [0, 0])


def test_huber_prox_switches_branch_at_alpha_plus_tau():
    assert alone(pp.Huber(1.0)).prox([1.5], 1.0)[0] == pytest.approx([0.75])


def test_nuclear_norm_of_a_low_rank_matrix_is_exact():
    U, V = np.linalg.qr(np.random.default_rng(0).normal(size=(2, 30, 2)))[0]
    X = (U * [30.0, 20.0]) @ V.T
    assert alone(pp.Nuclear((30, 30)))(X.ravel()) == pytest.approx(50, rel=1e-13)


def _matrix(y):
    return cp.reshape(y, (3, 4), order="C")


SETS = {
    "Box": (pp.Box(0.0, np.r_[np.inf, np.ones(SIZE - 1)]), lambda y: [y >= 0, y[1:] <= 1]),
    "EuclideanBall": (pp.EuclideanBall(SHIFT, 0.5), lambda y: [cp.norm2(y - SHIFT) <= 0.5]),
    "L1Ball": (pp.L1Ball(SIZE, 2.0), lambda y: [cp.norm1(y) <= 2]),
    "NuclearBall": (pp.NuclearBall((3, 4), 2.0), lambda y: [cp.normNuc(_matrix(y)) <= 2]),
    "Simplex": (pp.Simplex(SIZE, 2.0), lambda y: [y >= 0, cp.sum(y) == 2]),
    "Simplex rows": (
        pp.Simplex(SIZE, 2.0, dims=(3, 4)),
        lambda y: [y >= 0, cp.sum(_matrix(y), axis=1) == 2],
    ),
    "Simplex columns": (
        pp.Simplex(SIZE, 2.0, dims=(3, 4), axis=0),
        lambda y: [y >= 0, cp.sum(_matrix(y), axis=0) == 2],
    ),
    "HalfSpace": (pp.HalfSpace(SLOPE, -40.0), lambda y: [SLOPE @ y <= -40]),
    "AffineSet": (
        pp.AffineSet(pylops.MatrixMult(TALL[:4]), SHIFT[:4], niter=1),
        lambda y: [TALL[:4] @ y == SHIFT[:4]],
    ),
}


@pytest.mark.parametrize("name", SETS)
def test_indicators_project_exactly_and_have_no_subgradient_outside(name):
    operator, constraints = SETS[name]
    problem, x = alone(operator), 3 * np.random.default_rng(0).normal(size=SIZE)
    y, value, eps = problem.prox(x, 2.0)
    assert (value, eps, problem(y), problem(x)) == (0, 0, 0, np.inf)
    np.testing.assert_allclose(y, cvxpy_prox(lambda y: 0, x, 2.0, constraints)[0], atol=1e-3)
    variable = cp.Variable(SIZE, value=y)
    assert max(np.max(constraint.violation()) for constraint in constraints(variable)) < 1e-13
    assert not problem.subgradient(y)[1].any() and problem.lipschitz(y, 1.0) == 0
    with pytest.raises(ValueError, match=f"{name.split()[0]} is the indicator of a set"):
        problem.subgradient(x)


def test_an_indicator_takes_a_linear_term():
    y, value, _ = alone(pp.Box(0.0, 1.0) + np.array([1.0, -1.0])).prox([0.5, 0.5], 1.0)
    assert (list(y), value) == ([0, 1], -1)


class Altered(pp.Huber):
    def __call__(self, x):
        return 2 * super().__call__(x)


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (pp.L0(1.0), "L0 is not convex"),
        (pp.L0Ball(2), "L0Ball is not convex"),
        (pp.SCAD(1.0), "SCAD is not convex"),
        (pp.Log(1.0), "Log is not convex"),
        (pp.ETP(1.0), "ETP is not convex"),
        (pp.Geman(1.0), "Geman is not convex"),
        (2.0 * (pp.SCAD(1.0) + SLOPE), "SCAD is not convex"),
        (-1.0 * pp.L1(), "factor of an operator must be at least 0"),
        (pp.L1(lambda count: 1.0), "callable sigma"),
        (pp.L1(-1.0), "not be convex"),
        (pp.Nuclear((2, 2), np.array([1.0, 2.0])), "Nuclear's sigma must be one number"),
        (pp.Quadratic(pylops.Diagonal(np.array([1.0, -1.0]))), "not convex"),
        (pp.L2(Op=pylops.MatrixMult(TALL)), "ignores L2's Op"),
        (pp.L1().H, "conjugate"),
        (pp.L1().chain(pp.L2()), "not the prox of a known function"),
        (Altered(1.0), "Altered overrides __call__ of Huber"),
        (pp.ProxOperator(), "must define prox"),
    ],
)
def test_refusals_name_the_operator(operator, message):
    with pytest.raises((ValueError, TypeError), match=message):
        alone(operator)


class Careless(pp.ProxOperator):
    """|w|^2 / 2 with the two required methods only, one of which overwrites its argument."""

    def __call__(self, w):
        return w @ w / 2

    def prox(self, w, tau):
        w /= 1 + tau
        return w


def test_a_users_operator_needs_only_the_methods_in_use():
    problem, x = alone(Careless()), np.array([2.0, 4.0])
    y, value, eps = problem.prox(x, 1.0)
    assert (list(x), list(y), value, eps) == ([2, 4], [1, 2], 2.5, 0)
    with pytest.raises(TypeError, match="Careless has no method subgradient"):
        problem.subgradient(x)
    with pytest.raises(TypeError, match="Careless has no method lipschitz"):
        problem.lipschitz(x, 1.0)


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("__call__", True, "must return 0 or inf"),
        ("__call__", np.nan, "the value of Broken is not finite"),
        ("prox", np.ones(3), r"Broken.prox returned shape \(3,\)"),
    ],
)
def test_a_users_wrong_answers_are_named(method, answer, message):
    broken = type("Broken", (Exponential,), {method: lambda *args: answer})
    with pytest.raises((ValueError, TypeError), match=message):
        alone(broken()).prox(np.ones(2), 1.0)
