import numpy as np
import pyproximal
import pytest
import scipy.optimize

import spcore
from tests.support.functions import random_function

F = random_function(0, "l1", 5)
M, R = F.lipschitz(0), 2 * F.distance


@pytest.mark.parametrize("length", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("at_origin", [False, True])
def test_it_works_with_neither_m_nor_r_and_claims_nothing(length, at_origin):
    f = F.moved(height=1e3, length=length, origin=-F.x0 if at_origin else 0.0)
    result = spcore.minimize(f, f.x0)
    assert result.success and result.fun <= 1e-9 * f(f.x0)[0]
    assert result.proven == {"lower_bound": False, "guarantee": False}
    assert result.lower_bound == -np.inf and "No bound is proven" in result.message
    assert result.radius >= f.distance and result.lipschitz == pytest.approx(f.lipschitz(0))
    assert result.fun <= result.estimated_gap <= 1e-6 * f(f.x0)[0]


@pytest.mark.parametrize(
    ("known", "proven"),
    [
        ({"radius": R}, {"lower_bound": True, "guarantee": False}),
        ({"lipschitz": M}, {"lower_bound": False, "guarantee": False}),
        ({"radius": R, "lipschitz": M}, {"lower_bound": True, "guarantee": True}),
    ],
)
def test_the_result_says_which_claims_are_proven(known, proven):
    result = spcore.minimize(F, F.x0, tol=1e-3, **known)
    assert result.proven == proven
    assert result.lower_bound <= 0 <= result.fun <= result.estimated_gap <= 1e-3


def test_a_problem_supplies_its_own_lipschitz_bound():
    problem = spcore.Problem([(pyproximal.L1(g=F.x_star), None)])
    result = spcore.minimize(problem, F.x0, radius=R)
    assert result.proven["guarantee"] and result.x == pytest.approx(F.x_star)


def test_other_methods_need_both_constants():
    with pytest.raises(ValueError, match="needs lipschitz and radius"):
        spcore.minimize(F, F.x0, method="klm", radius=R)
    with pytest.raises(ValueError, match="method must be one of"):
        spcore.minimize(F, F.x0, method="newton")
    known = dict(lipschitz=M, radius=R, n_iter=9)
    ours = spcore.minimize(F, F.x0, method="subgradient", **known)
    assert np.array_equal(ours.x, spcore.subgradient(F, F.x0, **known).x)


def test_an_unbounded_function_claims_nothing():
    result = spcore.minimize(lambda x: (x[0], [1.0]), [0.0], n_iter=300, tol=1e-3)
    assert result.status == spcore.Status.UNBOUNDED and not result.success
    assert result.fun < -1e20 and not any(result.proven.values())


@pytest.mark.parametrize(
    "method", [spcore.klm, spcore.guarded_bundle, spcore.subgradient, spcore.minimize]
)
def test_scipy_runs_the_subgradient_methods(method):
    options, seen = dict(lipschitz=M, radius=R, n_iter=8), []
    direct = method(F, F.x0, **options)
    joined = scipy.optimize.minimize(
        lambda x, f: f(x), F.x0, args=(F,), jac=True, method=method, options=options,
        callback=lambda intermediate_result: seen.append(intermediate_result.fun),
    )  # fmt: skip
    apart = scipy.optimize.minimize(
        lambda x: F(x)[0], F.x0, jac=lambda x: F(x)[1], method=method, options=options,
        callback=seen.append,
    )  # fmt: skip
    assert direct.fun == joined.fun == apart.fun == seen[direct.nfev - 1]
    assert np.array_equal(seen[-1], direct.x)


@pytest.mark.parametrize("method", [spcore.spppa, spcore.oppa])
def test_scipy_runs_the_prox_methods(method):
    options = dict(prox=F.exact_prox, L=30, maxiter=8)
    result = scipy.optimize.minimize(lambda x: F(x)[0], F.x0, method=method, options=options)
    assert result.fun == method(F.exact_prox, F.x0, L=30, n_iter=8).fun


@pytest.mark.parametrize(
    ("extra", "cause"),
    [({}, "needs subgradients"), ({"jac": True, "bounds": [(1, 0)] * 5}, "empty")],
)
def test_scipy_calls_that_cannot_work_are_refused(extra, cause):
    with pytest.raises(ValueError, match=cause):
        scipy.optimize.minimize(F, F.x0, method=spcore.minimize, **extra)


def test_it_takes_a_bare_operator_and_a_single_argument():
    assert spcore.minimize(pyproximal.L1(g=F.x_star), F.x0, radius=R).fun < 1e-9
    assert spcore.minimize(lambda x, c: F(x + c), F.x0, args=np.ones(5)).fun < 1e-9


def test_a_wide_gap_on_a_problem_points_to_spppa_which_closes_it():
    image = np.random.default_rng(0).random((12, 12))
    problem = spcore.Problem(
        [(pyproximal.L2(b=image.ravel()), None), (pyproximal.TV((12, 12), sigma=0.3), None)]
    )
    wide = spcore.minimize(problem, np.zeros((12, 12)), radius=12, n_iter=50)
    assert "method='spppa'" in wide.message
    for radius in (12, None):
        close = spcore.minimize(
            problem, np.zeros((12, 12)), radius=radius, method="spppa", tol=1e-6
        )
        assert close.success and close.nfev < 30 and close.x.shape == (12, 12)
        assert wide.lower_bound <= close.fun < wide.fun
    with pytest.raises(ValueError, match="needs a Problem"):
        spcore.minimize(F, F.x0, method="spppa")


@pytest.mark.parametrize("radius", [None, 50.0])
@pytest.mark.parametrize("seed", range(12))
def test_slopes_that_cancel_to_rounding_send_no_query_far_out(seed, radius):
    rng, farthest = np.random.default_rng(seed), []
    a = rng.standard_normal(3)

    def oracle(x):
        farthest.append(np.abs(x).max())
        slope = np.sign(a @ x - 1) * a * rng.choice([1, 3]) / 3
        value = abs(a @ x - 1)
        return value + 0.01, slope, value + 0.01 - slope @ a / (a @ a) * (a @ x - 1)

    result = spcore.minimize(oracle, np.zeros(3), radius=radius, n_iter=60)
    assert result.fun < 0.05 and max(farthest) < 1e4


def test_scipy_hands_over_the_whole_answer():
    def fun(x):
        return abs(x[0]), 0.1 * np.sign(x), 0.9 * abs(x[0])

    result = scipy.optimize.minimize(
        fun, [10.0], jac=True, method=spcore.minimize, tol=3, options=dict(radius=20)
    )
    assert result.lower_bound <= 0


@pytest.mark.parametrize(
    ("options", "calls"), [({"maxfev": 3}, 3), ({"maxiter": 2e0}, 3), ({"maxiter": None}, None)]
)
def test_scipys_usual_options_are_taken_or_warned_of(options, calls):
    def fun(x):
        return np.cosh(x).sum(), np.sinh(x)

    with pytest.warns(scipy.optimize.OptimizeWarning, match="ftol"):
        result = scipy.optimize.minimize(
            fun, [1.0, 2.0], jac=True, method=spcore.minimize, options=options | {"ftol": 1e-9}
        )
    assert result.nfev == calls or (calls is None and result.fun == pytest.approx(2))
