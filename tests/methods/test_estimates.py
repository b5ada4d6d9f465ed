"""Without a radius a success rests on an estimate, which oracle calls have to confirm."""

import numpy as np
import pyproximal
import pytest
from sklearn.datasets import make_regression

import spcore
from spcore import Status
from spcore.operators import Pinball
from tests.support.random_runs import random_run


@pytest.mark.parametrize("shift", [1e8, 1.7e9])
def test_least_squares_on_shifted_columns(shift):
    X, y = shift + np.array([[0, 1], [1, 0], [2, 2]]), np.array([11, 9, 10])
    result = spcore.minimize(
        lambda w: (((X @ w - y) ** 2).sum(), 2 * (X @ w - y) @ X), [0, 0], tol=1e-3
    )
    assert result.success and result.fun <= 1e-3


@pytest.mark.parametrize(("dim", "memory"), [(201, None), (450, None), (20, 3)])
def test_an_l1_fit_on_shifted_columns_claims_no_early_success(dim, memory):
    rng = np.random.default_rng(0)
    X, w = 1e6 + rng.standard_normal((2 * dim, dim)), rng.standard_normal(dim)
    y = X @ (w - w.mean() + 1e-5 / dim)

    def loss(w):
        return np.abs(X @ w - y).mean(), np.sign(X @ w - y) @ X / len(y)

    result = spcore.minimize(loss, np.zeros(dim), tol=1e-3, n_iter=150, memory=memory)
    assert not result.success or result.fun <= 1e-3


def test_thin_valleys_give_no_false_success():
    results = [random_run(seed, "shifted") for seed in range(40)]
    assert sum(result.success for result in results) >= 20


def test_a_smooth_function_in_high_dimension_is_probed_far_out_before_it_succeeds():
    curvatures, asked = np.geomspace(1, 10, 600), []

    def fun(x):
        asked.append(x)
        return (x - 1e-3) @ (curvatures * (x - 1e-3)) / 2, curvatures * (x - 1e-3)

    result = spcore.minimize(fun, np.zeros(600), tol=1e-6)
    assert result.success and result.fun <= 1e-6
    assert max(np.linalg.norm(x - result.x) for x in asked[-5:]) >= 1


def test_a_solved_quantile_fit_is_a_success():
    X, y = make_regression(1000, 10, noise=0.1, random_state=1)
    problem = spcore.Problem([(Pinball(0.5, y), X), (pyproximal.L1(sigma=0.1), None)])
    result = spcore.minimize(problem, np.zeros(10))
    assert result.success and result.fun == pytest.approx(85.7551143292, rel=1e-11)


def test_an_infinite_slope_on_the_boundary_is_stepped_back_from():
    def fun(x):
        with np.errstate(divide="ignore"):
            return -np.sqrt(x) @ [1, 5], -np.array([1, 5]) / (2 * np.sqrt(x))

    result = spcore.minimize(fun, [0.5, 0.5], constraints=pyproximal.Simplex(2, 1.0))
    assert result.success and result.fun == pytest.approx(-np.sqrt(26), abs=1e-9)


@pytest.mark.parametrize("n_iter", [15, 1000])
def test_a_run_that_is_stuck_at_the_edge_of_the_domain_says_so(n_iter):
    def fun(x):
        inside = x[1] - x[0] <= 1
        return np.abs(x - 3) @ [3, 5] if inside else np.inf, np.sign(x - 3) * [3, 5]

    result = spcore.minimize(fun, np.zeros(2), n_iter=n_iter)
    assert result.fun < 1e-9 or (not result.success and "infinite answers" in result.message)


@pytest.mark.parametrize("memory", [5, 9, 10])
@pytest.mark.parametrize("room", [1e-8, 1e-3])
def test_klm_with_limited_memory_goes_on_down_the_staircase(memory, room):
    steps, u = np.linspace(12, 3, 10), np.r_[np.zeros(10), np.full(190, 190**-0.5)]
    R = np.linalg.norm(steps)

    def staircase(x):
        pieces = np.append(np.abs(x[:10] - steps), 20 * (u @ x - R - 5))
        j = pieces.argmax()
        return pieces[j], 20 * u if j == 10 else np.sign(x[j] - steps[j]) * np.eye(200)[j]

    with pytest.warns(spcore.RadiusWarning):  # The minimiser is on the edge.
        result = spcore.klm(
            staircase, np.zeros(200), lipschitz=20, radius=R + room, n_iter=80, memory=memory
        )
    assert result.status != Status.STALLED and result.fun < 1e-3
