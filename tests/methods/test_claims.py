"""Runs that invite a false claim: bad scaling, tiny L, noise and early stops."""

import numpy as np
import pyproximal
import pytest
import scipy.optimize

import spcore
from tests.support.functions import random_function

pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")


def least_absolute_deviations(A, b):
    """The optimum and the norm of a minimiser, by a linear program on orthonormal columns."""
    (m, n), (Q, R) = A.shape, np.linalg.qr(A)
    answer = scipy.optimize.linprog(
        np.r_[np.zeros(n), np.ones(2 * m)],
        A_eq=np.c_[Q, np.eye(m), -np.eye(m)],
        b_eq=b,
        bounds=[(None, None)] * n + [(0, None)] * 2 * m,
    )
    return answer.fun, np.linalg.norm(np.linalg.solve(R, answer.x[:n]))


@pytest.mark.parametrize("method", ["guarded_bundle", "klm"])
@pytest.mark.parametrize(
    "A",
    [np.vander(np.arange(1980.0, 2025), 4), np.vander(1.7e9 + 3600.0 * np.arange(45), 2)],
    ids=["years", "time stamps"],
)
def test_a_steep_coordinate_does_not_pass_for_optimality(A, method):
    t = np.linspace(-1, 1, 45)
    b = 5 * t - 6 * t**3 + np.random.default_rng(0).standard_normal(45)
    f_star, distance = least_absolute_deviations(A, b)
    problem, x0 = spcore.Problem([(pyproximal.L1(g=b), A)]), np.zeros(A.shape[1])
    result = spcore.minimize(problem, x0, method=method, radius=2 * distance, n_iter=300)
    assert result.lower_bound <= f_star
    assert result.success == (result.status != spcore.Status.STALLED)
    assert not result.success or result.nfev == 301 or result.fun <= f_star * (1 + 1e-6)


@pytest.mark.parametrize("known", [{}, {"radius": 60}, {"radius": 60, "lipschitz": np.exp(111)}])
def test_a_steep_start_does_not_cost_the_digits_of_the_end(known):
    result = spcore.minimize(lambda x: (np.cosh(x).sum(), np.sinh(x)), [50, 25, 10], **known)
    assert result.success and result.lower_bound <= 3 <= result.fun <= 3 + 1e-9


@pytest.mark.parametrize("method", [spcore.spppa, spcore.oppa])
@pytest.mark.parametrize("L", [1e-12, 1e-8, 1e-4])
@pytest.mark.parametrize("operator", [pyproximal.Nuclear((3, 4)), pyproximal.Euclidean()])
def test_a_tiny_l_allows_for_the_rounding_of_the_prox_point(method, L, operator):
    for x0 in np.random.default_rng(0).standard_normal((5, 12)):
        result = method(operator, x0, L=L, n_iter=30, radius=20)
        assert result.success and result.lower_bound <= 0


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", [spcore.klm, spcore.guarded_bundle])
def test_noise_is_not_blamed_on_the_radius(seed, method):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((200, 8))
    b = A @ rng.standard_normal(8) + 0.1 * rng.standard_normal(200)

    def noisy(x):
        return (np.abs(A @ x - b).sum() + 1e7) - 1e7, A.T @ np.sign(A @ x - b)

    result = method(noisy, np.zeros(8), lipschitz=1e4, radius=10, n_iter=400)
    assert result.success and result.lower_bound <= result.fun


@pytest.mark.parametrize("calls", [0, 1, 4])
@pytest.mark.parametrize("name", ["KLM", "GuardedBundle", "SPPPA", "OPPA", "ProximalPoint"])
def test_the_guarantee_of_an_unfinished_run_holds_for_its_point(name, calls):
    f = random_function(0, "l1", 30)
    known = {"lipschitz": f.lipschitz(0)} if name in ("KLM", "GuardedBundle") else {"L": 50}
    method = getattr(spcore, name)(f.x0, radius=1.1 * f.distance, n_iter=2000, **known)
    for _ in range(calls):
        method.tell(*(f.exact_prox(*method.ask()) if "L" in known else f(method.ask())))
    result, unit = method.result(), f.distance**2 / 2 if "L" in known else 1.0
    assert unit * method.guarantee < result.fun <= unit * result.guarantee
    assert np.isfinite(result.guarantee) == (calls > 0)
