"""The inner solver: the gap that it reaches, on each of its three linear solvers."""

import tracemalloc

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp
import pytest
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import aslinearoperator

from spcore._problems import Problem
from spcore._problems.chained import ChainedCB3
from spcore.operators import LInf, MaxAffine, MaxQuadratic
from tests.problems import tables
from tests.problems.catalogue import cvxpy_prox

TABLES = {
    "diabetes": lambda: tables.least_deviations(*tables.diabetes()),
    "rank deficient": lambda: tables.least_deviations(*tables.diabetes(repeat_columns=True)),
    "breast cancer": tables.breast_cancer,
    "long": tables.long_table,
}


def extrapolated_run(problem, x, L, steps):
    """Prox calls at points that overshoot, as those of an accelerated method do."""
    previous = x
    for _ in range(steps):
        y, value, eps = problem.prox(x, L)
        yield value, eps
        x, previous = 2 * y - previous, y


@pytest.mark.parametrize("L", [1e-6, 1e-3, 1.0, 1e3, 1e6])
@pytest.mark.parametrize("name", TABLES)
def test_default_gap_on_badly_scaled_tables(name, L):
    problem = TABLES[name]()
    for value, eps in extrapolated_run(problem, np.zeros(problem.dim), L, 5):
        assert 0 <= eps <= 1e-10 * value


@pytest.mark.parametrize(("f_unit", "x_unit"), [(1e-9, 1e7), (1e9, 1e-7), (1e9, 1e7), (1e-9, 1)])
def test_the_answer_does_not_depend_on_units(f_unit, x_unit):
    A, b = tables.diabetes()
    expected = tables.least_deviations(A, b).prox(np.zeros(11), 0.1)[0]
    scaled = tables.least_deviations(A * f_unit / x_unit, b * f_unit)
    y, value, eps = scaled.prox(np.zeros(11), 0.1 * f_unit / x_unit**2)
    assert eps <= 1e-10 * value
    np.testing.assert_allclose(y / x_unit, expected, atol=1e-2)


@pytest.mark.parametrize("max_iter", [1, 3, 10, None])
def test_the_cut_is_below_the_function_everywhere(max_iter):
    """A linear program finds the least value of f minus the cut in a large box."""
    A, b = tables.diabetes()
    A, b = A[:80], b[:80]
    y, value, eps = tables.least_deviations(A, b).prox(np.zeros(11), 10.0, max_iter=max_iter)
    g = -10.0 * y
    result = optimize.linprog(
        np.r_[-g, np.ones(160)],
        A_eq=np.c_[A, np.eye(80), -np.eye(80)],
        b_eq=b,
        bounds=[(-1e4, 1e4)] * 11 + [(0, None)] * 160,
    )
    assert result.fun >= value - eps - g @ y - 1e-10 * value
    if max_iter == 1:
        assert result.fun < value - g @ y - 1, "without eps this cut would be false"


def test_a_warm_start_and_a_loose_tolerance_save_products():
    def cost(problem, **options):
        before = problem.n_products
        problem.prox(np.zeros(31), 1.0, **options)
        return problem.n_products - before

    problem = tables.breast_cancer()
    cold = cost(problem)
    assert cost(problem) < cold / 5
    assert cost(tables.breast_cancer(), tol=0.1) < cold


@pytest.mark.parametrize("seed", range(20))
def test_minimum_of_zero(seed):
    """The value gives no scale here, and the minimisers form a line."""
    goffin = Problem([(MaxAffine(np.zeros(50)), 50 * np.eye(50) - 1)])
    x = np.random.default_rng(seed).permutation(50) - 24.5
    for L in 1e-3, 1e-5, 1e-7, 1.0:
        x, value, eps = goffin.prox(x, L)
        assert abs(value) < 1e-10 and eps < 1e-10


def test_a_start_where_the_value_and_the_slope_vanish():
    problem = Problem([(pp.L1(), linalg.hilbert(50))])
    for _, eps in extrapolated_run(problem, np.ones(50), 2e-10, 3):
        assert eps < 1e-10


def test_max_of_squares_in_50_variables():
    """The prox clips x at the level t for which L sum(max(|x| - t, 0)) = 2 t."""
    unit, x = np.eye(50), np.r_[1.0:26, -np.arange(26.0, 51)]
    y, value, eps = Problem([(MaxQuadratic(unit[:, :, None] * unit[:, None]), None)]).prox(x, 0.1)
    t = optimize.brentq(lambda t: 0.1 * np.maximum(abs(x) - t, 0).sum() - 2 * t, 0, 50)
    assert eps <= 1e-10 * value
    np.testing.assert_allclose(y, np.clip(x, -t, t), atol=np.sqrt(2e-10 * value / 0.1))


def test_a_sloppy_prox_goes_on_until_the_value_is_finite():
    problem = Problem([(ChainedCB3(), None)])
    _, value, eps = problem.prox([3.0, -4.0], 1e-4, max_iter=1)
    assert np.isfinite([value, eps]).all()


def test_total_variation_of_an_image():
    image = np.kron(np.eye(2), np.ones((6, 6))) + np.random.default_rng(0).normal(size=(12, 12)) / 5

    def form(y):
        Y = cp.reshape(y, (12, 12), order="C")
        down = cp.vstack([Y[1:] - Y[:-1], np.zeros((1, 12))])
        right = cp.hstack([Y[:, 1:] - Y[:, :-1], np.zeros((12, 1))])
        return cp.sum(cp.norm(cp.vstack([down.flatten("C"), right.flatten("C")]), axis=0))

    x = image.ravel()
    problem = Problem([(pp.L21(2), pylops.Gradient((12, 12), kind="forward"))])
    y, value, eps = problem.prox(x, 5.0)
    assert eps <= 1e-10 * value
    assert value + 2.5 * (y - x) @ (y - x) == pytest.approx(cvxpy_prox(form, x, 5.0)[1], rel=1e-7)


@pytest.mark.parametrize("wrap", [lambda A: A, aslinearoperator], ids=["sparse", "operator"])
def test_large_lasso_stays_sparse(wrap):
    n, rng = 10_000, np.random.default_rng(0)
    A = sparse.csr_array((rng.normal(size=5 * n), rng.integers(n, size=(2, 5 * n))), shape=(n, n))
    b = rng.normal(size=n)
    tracemalloc.start()
    problem = Problem([(pp.L2(b=b), wrap(A)), (pp.L1(3.0), None)])
    problem.lipschitz(np.zeros(n), 1.0)
    y, value, eps = problem.prox(np.zeros(n), 5.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n * n / 10
    assert eps <= 1e-10 * value
    # The exact prox is a fixed point of soft thresholding.
    z = A.T @ (b - A @ y) / 5.0
    np.testing.assert_allclose(y, np.sign(z) * np.maximum(abs(z) - 3.0 / 5.0, 0), atol=1e-4)


def test_a_wide_table_needs_no_factorisation():
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(10, 2000)), rng.normal(size=10)
    y, value, eps = Problem([(LInf(g=b), A)]).prox(np.zeros(2000), 3e3)
    minimum = cvxpy_prox(lambda v: cp.max(cp.abs(A @ v - b)), np.zeros(2000), 3e3)[1]
    assert eps <= 1e-10 * value
    assert value + 1.5e3 * y @ y == pytest.approx(minimum, rel=1e-7)
