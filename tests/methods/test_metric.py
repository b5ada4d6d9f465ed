"""The metric that the free step learns."""

import numpy as np
import pytest
from scipy.optimize import linprog

import spcore
from spcore._certify.cuts import Cuts
from spcore._master import working_set as working
from spcore._master.metric import Metric
from tests.support.functions import Fit


@pytest.mark.parametrize("members", [1, 2, 5, 7])
def test_a_rank_one_change_of_the_slopes_keeps_their_factor_true(members):
    rng = np.random.default_rng(members)
    slopes, active = rng.standard_normal((members, 6)), working.empty_working_set(members, 6)
    working.rebuild(active, slopes, np.ones(members), 6, np.ones(members), members)
    for left, right in rng.standard_normal((5, 2, 6)):
        slopes += np.outer(slopes @ left, right)
        working.transform(active[:], slopes, left, right)
    k, G = members - 1, slopes[active.members[:members]]
    Q, R, size = active.Q[:k], np.triu(active.R[:k, :k]), np.abs(G).max()
    assert pytest.approx(np.eye(k), abs=1e-12) == Q @ Q.T
    assert pytest.approx(G[1:] - G[0], abs=1e-12 * size) == R.T @ Q
    assert active.w[:k] @ Q + active.rest == pytest.approx(G[0], abs=1e-12 * size)


def test_a_metric_that_is_replaced_before_its_first_use_has_a_width_for_every_row():
    """The kernels do not check their indices."""
    metric = Metric(Cuts(np.zeros(3), 9))
    metric.replace(2 * np.eye(3))
    assert len(metric.slopes()) == len(metric.widths) == 9


def calls_to(result, target):
    assert result.fun <= target
    return 1 + int(np.argmax(result.fun_history <= target))


@pytest.mark.parametrize("rotated", [False, True])
def test_the_units_of_the_columns_cost_few_calls(rotated):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((90, 20)), rng.standard_normal(90)
    f_star, T = Fit(A, b).solve()[0], np.diag(np.logspace(0, 4, 20))
    T = T @ np.linalg.qr(rng.standard_normal((20, 20)))[0] if rotated else T
    plain, scaled = (
        calls_to(spcore.minimize(Fit(design, b), np.zeros(20)), f_star * (1 + 1e-6))
        for design in (A, A @ T)
    )
    assert scaled <= 4 * plain


def test_a_quantile_fit_on_powers_of_an_index_reaches_the_optimum():
    t = np.arange(12000.0)
    A, y = np.vander(t, 5), np.sin(t / 2000) + np.random.default_rng(0).normal(0, 0.1, len(t))

    def pinball(x):
        weights = np.where(y > A @ x, 0.1, -0.9)
        return weights @ (y - A @ x), -weights @ A

    Q = np.linalg.qr(np.vander(t / 6000 - 1, 5))[0]
    f_star = -linprog(-y, A_eq=Q.T, b_eq=np.zeros(5), bounds=(-0.9, 0.1)).fun
    result = spcore.minimize(pinball, np.zeros(5))
    assert result.success and result.fun == pytest.approx(f_star, rel=1e-8)


def test_the_proof_closes_on_a_smooth_ill_conditioned_function():
    curvatures = np.logspace(0, 6, 20)
    result = spcore.minimize(
        lambda x: (x @ (curvatures * x) / 2, curvatures * x), np.ones(20), radius=50, tol=1e-3
    )
    assert result.status is spcore.Status.CERTIFIED and result.nfev <= 500
