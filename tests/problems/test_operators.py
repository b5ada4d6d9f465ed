"""Each operator against a cvxpy form that shares no code with it."""

import cvxpy as cp
import numpy as np
import pytest

from spcore import Composite
from spcore import operators as ops
from spcore._problems import Problem
from tests.problems.catalogue import CASES, SIZE, cvxpy_prox, evaluate

each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@each_case
def test_value_subgradient_and_prox(case):
    rng = np.random.default_rng(1)
    problem = Problem([(case.operator, None)])
    partly = np.where(rng.random(SIZE) < 0.5, case.kink, rng.normal(size=SIZE))
    for x in case.kink, partly, rng.normal(size=SIZE):
        value, g = problem.subgradient(x)
        assert value == problem(x) == pytest.approx(evaluate(case.form, x), rel=1e-12, abs=1e-12)
        assert problem.to_cvxpy(cp.Constant(x)).value == pytest.approx(value, rel=1e-12, abs=1e-12)
        directions = np.r_[np.eye(SIZE), rng.normal(size=(10, SIZE)), [g / (1 + abs(value)), x]]
        for step in np.concatenate([directions * t for t in (1, -1, 1e-4, -1e-4)]):
            assert problem(x + step) >= value + g @ step - 1e-12 * (1 + abs(value))

    for L in 0.2, 5.0:
        x = 2 * rng.normal(size=SIZE)
        y, value, eps = problem.prox(x, L)
        expected, minimum = cvxpy_prox(case.form, x, L)
        assert value == pytest.approx(evaluate(case.form, y), rel=1e-12, abs=1e-12)
        assert value + L / 2 * (y - x) @ (y - x) == pytest.approx(minimum, rel=1e-7, abs=1e-7)
        np.testing.assert_allclose(y, expected, atol=1e-3)
        assert 0 <= eps <= (0 if case.closed else 1e-10 * abs(value))


@each_case
def test_composed_with_a_map_and_summed(case):
    rng = np.random.default_rng(2)
    A, x = rng.normal(size=(SIZE, 5)) / 2, rng.normal(size=5)
    problem = Problem([(case.operator, A), (ops.Hinge(0.3), None)])
    y, value, eps = problem.prox(x, 0.5)
    _, minimum = cvxpy_prox(lambda v: case.form(A @ v) + 0.3 * cp.sum(cp.pos(1 - v)), x, 0.5)
    assert value + (y - x) @ (y - x) / 4 == pytest.approx(minimum, rel=1e-7)
    assert 0 <= eps <= 1e-10 * abs(value)


@each_case
def test_cuts_hold_however_early_the_solver_stops(case):
    """The cut is compared with f where they are closest: at exact prox points along its slope."""
    rng = np.random.default_rng(3)
    terms = [(case.operator, rng.normal(size=(SIZE, 5)) / 2), (ops.LInf(0.3), None)]
    sloppy, exact = Problem(terms), Problem(terms)
    for max_iter, L in (1, 3.0), (1, 30.0), (2, 1.0), (4, 0.1):
        x = rng.normal(size=5)
        y, value, eps = sloppy.prox(x, L, max_iter=max_iter)
        assert eps >= 0 and value == pytest.approx(exact(y), rel=1e-13)
        g, z = L * (x - y), np.zeros(5)
        for _ in range(2):
            z = exact.prox(z + g / 0.01, 0.01, tol=1e-6)[0]
            size = 1 + abs(value) + abs(g) @ abs(z - y)
            assert exact(z) >= value - eps + g @ (z - y) - 1e-12 * size


@each_case
@pytest.mark.parametrize("mapped", [False, True])
def test_lipschitz_bound_is_valid_and_not_wasteful(case, mapped):
    rng = np.random.default_rng(4)
    problem = Problem([(case.operator, rng.normal(size=(SIZE, 3)) / 2 if mapped else None)])
    x0, radius = rng.normal(size=3 if mapped else SIZE) / 2, 2.0
    steepest = 0.0
    for direction in rng.normal(size=(20, x0.size)):
        for _ in range(4):  # climb towards the steepest point of the sphere
            g = problem.subgradient(x0 + radius * direction / np.linalg.norm(direction))[1]
            steepest = max(steepest, np.linalg.norm(g))
            direction = g if g.any() else direction
    assert steepest <= problem.lipschitz(x0, radius) <= (50 if mapped else 5) * steepest


@pytest.mark.parametrize("name", ["Pinball", "MaxQuadratic"])
def test_our_operators_work_on_their_own(name):
    operator, form = CASES[name][:2]
    x = np.linspace(-2, 2, SIZE)
    assert operator(x) == pytest.approx(evaluate(form, x))
    np.testing.assert_allclose(operator.prox(x, 0.5), cvxpy_prox(form, x, 2.0)[0], atol=1e-3)
    slope = [(operator(x + 1e-6 * e) - operator(x - 1e-6 * e)) / 2e-6 for e in np.eye(SIZE)]
    np.testing.assert_allclose(operator.subgradient(x), slope, atol=1e-6)


def test_largest_eigenvalue_in_a_tight_cluster():
    for seed in range(20):
        Q = np.linalg.qr(np.random.default_rng(seed).normal(size=(40, 40)))[0]
        C = (Q * np.linspace(0, 3, 40).clip(max=1)) @ Q.T
        problem = Problem([(ops.LargestEigenvalue(C, diagonal=True), None)])
        value, g = problem.subgradient(np.zeros(40))
        assert (value, g.sum()) == pytest.approx((1, 1))


def test_largest_eigenvalue_of_an_affine_matrix():
    rng = np.random.default_rng(5)
    C, A, x = rng.normal(size=(4, 4)), rng.normal(size=(16, 5)), rng.normal(size=5)

    def form(w):
        square = C + cp.reshape(w, (4, 4), order="C")
        return 3 * cp.lambda_max((square + square.T) / 2)

    operator = ops.LargestEigenvalue(C, 3.0)
    np.testing.assert_allclose(operator.prox(A @ x, 2), cvxpy_prox(form, A @ x, 0.5)[0], atol=1e-3)
    problem = Problem([(operator, A)])
    y, value, eps = problem.prox(x, 0.5, max_iter=40)  # A wrong Hessian would need far more.
    minimum = cvxpy_prox(lambda v: form(A @ v), x, 0.5)[1]
    assert value + (y - x) @ (y - x) / 4 == pytest.approx(minimum, rel=1e-7)
    assert eps <= 1e-10 * abs(value)
    assert problem.to_cvxpy(cp.Constant(y)).value == pytest.approx(value)


def test_composite_gives_the_smooth_value_of_a_logistic_loss():
    rng = np.random.default_rng(6)
    A, x = rng.normal(size=(9, 4)), rng.normal(size=4)
    parts = Composite(Problem([(ops.Logistic(2.0), A), (ops.L2Norm(), None)]))
    assert parts.value(x) == pytest.approx(2 * np.log1p(np.exp(-A @ x)).sum())
    assert pytest.approx(np.linalg.norm(A, 2) ** 2 / 2) == parts.L


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ops.Hinge(-1.0), "sigma must not be negative"),
        (lambda: ops.LargestEigenvalue(np.ones((2, 3))), "must be a square matrix"),
        (lambda: ops.Pinball(1.5), "quantile must be between"),
        (lambda: ops.Pinball(0.5, np.ones(3), np.ones(4)), "different lengths"),
        (lambda: ops.LInf(g=[1.0, np.nan]), "g holds NaN"),
        (lambda: ops.L2Norm(np.ones(3)), "sigma must be one real number"),
        (lambda: ops.MaxAffine(np.ones(5), 2), "do not split into 2"),
        (lambda: ops.MaxAffine(np.ones(5), 0), "groups must be an integer of at least 1"),
        (lambda: ops.MaxQuadratic(np.eye(2)), r"shape \(K, d, d\)"),
        (lambda: ops.MaxQuadratic([np.eye(2)], np.ones(3)), "b must have shape"),
        (lambda: ops.MaxQuadratic([np.eye(2), [[1, 4], [0, 1]]]), r"Q\[1\].*not convex"),
        (lambda: ops.LInf(g=np.ones(3))(np.ones(4)), "takes 3 entries"),
        (lambda: ops.Hinge().prox(np.ones(4), 0.0), "tau must be above 0"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
