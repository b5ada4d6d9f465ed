"""`minimize` with method="auto" and "spppa", against cvxpy and the exact checker."""

import itertools
import math

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator
from sklearn.linear_model import Lasso

import spcore
from spcore import Status
from spcore import operators as ops
from spcore._algorithms.paper.minimizer import ProxMinimizer
from spcore._algorithms.structured import choice, run, working_sets
from spcore._algorithms.structured.duality import DualBound
from spcore._algorithms.structured.primal_dual import primal_dual
from spcore._algorithms.structured.relative_prox import RelativeProx
from spcore._algorithms.structured.splitting import Splitting
from tests.problems.catalogue import SHIFT, SIZE, TALL, TARGET, ZERO, Exponential

SQUARES, LAD, LOGISTIC = (pp.L2(b=TARGET), TALL), (pp.L1(g=TARGET), TALL), (ops.Logistic(), TALL)
TV = pp.L1(sigma=0.4), np.diff(np.eye(SIZE), axis=0)
L1 = pp.L1(sigma=0.5), None
# The route is the one that they would take with many variables.
PROVABLE = {
    "lasso": ([SQUARES, L1], "proximal_gradient"),
    "nuclear": ([LOGISTIC, (pp.Nuclear((3, 4), 0.5), None)], "proximal_gradient"),
    "no prox": ([LOGISTIC, TV, (pp.EuclideanBall(SHIFT, 2.0), None)], "proximal_gradient"),
    "denoising": ([(pp.L2(b=SHIFT), None), TV], "primal_dual"),
    "box": ([SQUARES, TV, (pp.Box(-0.2, 0.3), None)], "primal_dual"),
    "groups": ([LAD, (pp.L21(3, 2.0), None)], "primal_dual"),
}


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(choice, "newton_is_cheap", lambda split: False)
    monkeypatch.setattr(choice, "patience", lambda split: math.inf)


def solved(terms):
    problem, x = spcore.Problem(terms), cp.Variable(SIZE)
    tight = dict(tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return (
        problem,
        cp.Problem(cp.Minimize(problem.to_cvxpy(x))).solve(cp.CLARABEL, **tight),
        x.value,
    )


def auto(problem, x0=ZERO, **options):
    return spcore.minimize(problem, x0, method="auto", **options)


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("name", PROVABLE)
def test_duality_proves_tol_with_no_radius(name, large, request):
    if large:
        request.getfixturevalue("as_if_large")
    terms, route = PROVABLE[name]
    problem, least, _ = solved(terms)
    result = auto(problem, np.full(SIZE, 0.1), tol=1e-7, certificate=True)
    assert result.route == (route if large else "newton")
    assert result.status == Status.CERTIFIED and result.success and result.proven["lower_bound"]
    assert result.fun == pytest.approx(problem(result.x), rel=1e-12)
    assert result.fun - 1e-7 <= result.lower_bound <= spcore.verify(result.certificate)
    assert spcore.verify(result.certificate) <= least + 1e-9
    assert result.certificate["radius"] == math.inf


def test_the_proof_goes_on_after_the_values_tie(as_if_large):
    """The dual gap of the lasso is about the square root of the primal one."""
    result = auto(spcore.Problem([SQUARES, L1]), tol=1e-10)
    assert result.status == Status.CERTIFIED and result.fun - result.lower_bound <= 1e-10


def test_the_cut_of_a_dual_point_allows_for_its_rounding():
    """Far from x0, a cut that touches f is above it about half the time, but for its errors."""
    split = Splitting.of(spcore.Problem([SQUARES, L1]), ZERO, None)
    iterate = next(itertools.islice(primal_dual(split, ZERO), 200, None))
    x, excesses = iterate.x.astype(np.longdouble), []
    for x0 in np.random.default_rng(0).normal(0, 1e6, (20, SIZE)):
        below = DualBound(split, x0, None).below(iterate)
        excesses.append(below.height + below.slope @ (x - x0) - sum((TALL @ x - TARGET) ** 2) / 2)
        assert excesses[-1] <= below.value_error < 1e-4
    assert max(excesses) > 0


def test_without_a_proof_tol_meets_an_estimate_and_a_radius_proves_it(as_if_large):
    problem, least, x_star = solved([SQUARES, TV])
    guess = auto(problem, tol=1e-6)
    assert guess.status == Status.CONVERGED and guess.lower_bound == -math.inf
    assert guess.success and guess.fun - least <= 1e-6
    assert "was tested" in guess.message and "no radius" in guess.message
    proof = auto(problem, tol=1e-6, radius=2 * np.linalg.norm(x_star), certificate=True)
    assert proof.fun - 1e-6 <= proof.lower_bound <= spcore.verify(proof.certificate) <= least
    with pytest.warns(spcore.RadiusWarning):
        wrong = auto(problem, radius=0.01, n_iter=50)
    assert wrong.status == Status.INCONSISTENT and wrong.lower_bound == -math.inf
    assert not auto(problem, tol=1e-9, n_iter=2).success


@pytest.mark.parametrize("unit", [1e-5, 1e4])
def test_an_estimate_is_not_misled_by_the_units(unit, as_if_large):
    least, raw = solved([LAD])[1], TALL * np.where(np.arange(SIZE) < 3, unit, 1)
    result = auto(spcore.Problem([(pp.L1(g=TARGET), raw)]), tol=0.05, n_iter=300)
    assert result.success == (result.fun <= least + 0.05)


def shifted_l1_fit(shift):
    """With an intercept, so that the shift of the other columns leaves the least value alone."""
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(40, 5))
    y = Z @ rng.normal(size=5) + 3 + 0.3 * rng.normal(size=40)
    w, intercept = cp.Variable(5), cp.Variable()
    least = cp.Problem(cp.Minimize(cp.norm1(Z @ w + intercept - y))).solve(cp.CLARABEL)
    return spcore.Problem([(pp.L1(g=y), np.c_[np.ones(40), Z + shift])]), least


@pytest.mark.parametrize(("method", "route"), [("auto", None), ("spppa", None), ("auto", "large")])
def test_a_slight_slope_between_shifted_columns_is_followed(method, route, monkeypatch):
    if route:
        monkeypatch.setattr(choice, "newton_is_cheap", lambda split: False)
    problem, least = shifted_l1_fit(1e6)
    result = spcore.minimize(problem, np.zeros(6), method=method, tol=1e-2, n_iter=100)
    assert result.success and result.fun <= least + 1e-2


@pytest.mark.parametrize("method", ["auto", "spppa"])
def test_subgradients_find_a_valley_that_the_prox_misses(method):
    problem, least = shifted_l1_fit(1e7)
    result = spcore.minimize(problem, np.zeros(6), method=method)
    assert result.fun == result.fun_history.min() <= least + 1e-2 and result.success


def test_a_failed_newton_solve_confirms_no_estimate():
    rng = np.random.default_rng(6)
    Z = rng.normal(size=(40, 5))
    y = Z @ rng.normal(size=5) + 3 + 0.3 * rng.normal(size=40)
    least = np.linalg.lstsq(np.c_[np.ones(40), Z], y)[1].item() / 2
    problem = spcore.Problem([(pp.L2(b=y), np.c_[np.ones(40), Z + 3e7])])
    result = auto(problem, np.zeros(6), tol=1e-2, n_iter=60)
    assert result.success == (result.fun <= least + 1e-2)


def test_an_estimate_that_cannot_be_confirmed_is_no_success(as_if_large, monkeypatch):
    monkeypatch.setattr(run, "_TRIAL", 10)
    problem, least = shifted_l1_fit(1e8)
    result = auto(problem, np.zeros(6), tol=1e-2)
    assert result.route == "primal_dual" and result.fun > least + 1
    assert not result.success and "could not confirm" in result.message and result.nfev < 20


def test_a_prox_step_that_is_lost_in_rounding_shows_no_minimum():
    result = spcore.minimize(spcore.Problem([LAD]), ZERO + 1, method="spppa", L=1e20, tol=1e-2)
    assert result.status == Status.STALLED and not result.success


def test_probes_that_confirm_nothing_do_not_stall_the_gradient_steps():
    rng = np.random.default_rng(0)
    A, x, noise = rng.normal(size=(1500, 200)), rng.normal(size=200), rng.normal(size=1500)
    problem = spcore.Problem([(pp.L2(b=A @ x + noise), A)])
    least = problem(np.linalg.lstsq(A, A @ x + noise)[0])
    result = auto(problem, 0 * x, tol=(tol := 1e-3 * (problem(0 * x) - least)))
    assert result.success and result.fun <= least + tol


def test_a_free_intercept_leaves_no_proof_but_is_solved():
    problem, least, _ = solved([SQUARES, (pp.L1(sigma=np.sign(np.arange(SIZE))), None)])
    result = auto(problem, tol=1e-6)
    assert result.success and result.lower_bound == -math.inf and result.fun <= least + 1e-6


def test_newtons_method_takes_over_from_a_route_that_crawls(monkeypatch):
    monkeypatch.setattr(choice, "newton_is_cheap", lambda split: False)
    raw = TALL * np.geomspace(1, 1e4, SIZE)
    for loss, route in (pp.L1(g=TARGET), "primal_dual"), (pp.L2(b=TARGET), "proximal_gradient"):
        result = auto(spcore.Problem([(loss, raw), L1]), tol=1e-6, n_iter=100)
        assert result.route == f"{route}, then newton" and result.status == Status.CERTIFIED


def test_the_route_follows_the_structure():
    rng, image = np.random.default_rng(0), np.zeros((90, 90))
    wide, signal = rng.normal(size=(400, 2000)), np.zeros(5000)
    for terms, x0, route in [
        ([(pp.L2(b=wide[:, 0]), wide), L1], wide[0], "proximal_gradient"),
        ([(pp.L1(g=wide[:, 0]), wide), L1], wide[0], "primal_dual"),
        ([(pp.L2(b=image + 1), None), (pp.TV(image.shape), None)], image, "primal_dual"),
        ([(pp.L2(b=signal + 1), None), (pp.TV(signal.shape), None)], signal, "newton"),
        ([(ops.LInf(g=TARGET), TALL)], ZERO, "bundle"),
    ]:
        result = auto(spcore.Problem(terms), x0, n_iter=0)
        assert result.route == route and result.x.shape == x0.shape
    assert auto(lambda x: (abs(x - 1).sum(), np.sign(x - 1))).route == "bundle"


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("share", [0.3, 0.02])  # With the second, the working set outgrows its use.
def test_a_wide_lasso_is_solved_on_working_sets(form, share, monkeypatch, as_if_large):
    monkeypatch.setattr(working_sets, "_LARGE", 0)
    monkeypatch.setattr(working_sets, "_LEAST", 4)
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(40, 150)), rng.normal(size=40)
    weight = share * abs(b @ A).max()
    problem = spcore.Problem([(pp.L2(b=b), form(A)), (pp.L1(sigma=weight), None)])
    result = auto(problem, np.zeros(150), tol=1e-7, certificate=True)
    if share > 0.1:
        assert result.nfev / 2 < problem.n_products < 2 * result.nfev  # and not 3 for each call
    theirs = Lasso(weight / 40, fit_intercept=False, tol=1e-12, max_iter=10**5).fit(A, b).coef_
    assert result.fun - 1e-7 <= spcore.verify(result.certificate) <= problem(theirs)
    assert result.fun == pytest.approx(problem(result.x), rel=1e-12)


def test_a_large_operator_is_never_formed():
    n, calls = 2000, []

    def smooth(x):
        calls.append(1)
        return np.convolve(x.ravel(), [0.25, 0.5, 0.25], "same")

    blur = LinearOperator((n, n), smooth, smooth)
    problem = spcore.Problem([(pp.L2(b=np.ones(n)), blur), (pp.L1(), pylops.FirstDerivative(n))])
    assert auto(problem, np.zeros(n), n_iter=0).route == "primal_dual" and len(calls) < 40


def test_a_table_by_columns_gives_the_same_products_on_sparse_points():
    A = np.random.default_rng(0).normal(size=(600, 2000))
    x = np.where(np.arange(2000) % 7, 0, A[0])
    values = [spcore.Problem([(pp.L1(), B)])(x) for B in (A, np.asfortranarray(A))]
    assert values[0] == pytest.approx(values[1], rel=1e-13)


@pytest.mark.parametrize("shape", [(3, 4), (6, 2)])
@pytest.mark.parametrize("roundings", [0, 1000])
def test_the_nuclear_prox_comes_with_its_value(shape, roundings):
    ((norm, _),) = spcore.Problem([(pp.Nuclear(shape, 0.7), None)]).terms
    y, value = norm.prox_and_value(SHIFT, 2.0, roundings)
    assert y == pytest.approx(norm.prox(SHIFT, 2.0), abs=1e-13)
    assert 0 < value == pytest.approx(norm.value(y), abs=1e-13)


def test_it_takes_bounds_own_operators_and_single_precision():
    problem = spcore.Problem([LAD])
    boxed = auto(problem, bounds=(-0.1, 0.1), tol=1e-8)
    assert boxed.lower_bound == pytest.approx(solved([LAD, (pp.Box(-0.1, 0.1), None)])[1], abs=1e-7)
    assert auto(problem, constraints=lambda x: x.clip(-0.1, 0.1)).fun == pytest.approx(boxed.fun)
    own, least, _ = solved([SQUARES, (Exponential(), None)])
    assert auto(own).fun == pytest.approx(least)
    coarse = LinearOperator(
        TALL.shape, lambda x: np.float32(TALL @ x), lambda p: np.float32(TALL.T @ p)
    )
    least = solved([SQUARES, L1])[1]
    for method in "auto", "spppa":
        single = spcore.Problem([(pp.L2(b=TARGET), coarse), L1])
        result = spcore.minimize(single, ZERO, method=method, radius=9)
        assert least - 0.1 < result.lower_bound <= least == pytest.approx(result.fun, rel=1e-4)


@pytest.mark.parametrize(
    "terms", [[(ops.Linear(SHIFT), None)], [LAD, (ops.Linear(99 * SHIFT), None)]]
)
def test_an_unbounded_problem_is_no_success(terms, as_if_large):
    result = auto(spcore.Problem(terms), tol=1e-6)
    assert result.status == Status.UNBOUNDED and not result.success


@pytest.mark.parametrize("method", ["auto", "spppa"])
def test_a_checkpoint_resumes_a_stopped_run(method, tmp_path, as_if_large):
    def stop(state):
        if state.nfev == 5:
            raise StopIteration

    problem, least, _ = solved([SQUARES, L1])
    options = dict(method=method, radius=9, tol=1e-5, certificate=True, checkpoint=tmp_path / "run")
    first = spcore.minimize(problem, ZERO, callback=stop, **options)
    for _ in range(2):  # The second finds it finished.
        result = spcore.minimize(problem, ZERO, **options)
        assert first.status == Status.STOPPED and result.status == Status.CERTIFIED
        assert np.array_equal(result.fun_history[:5], first.fun_history)
        assert result.fun - 1e-5 <= spcore.verify(result.certificate) <= least


@pytest.mark.parametrize("upper", [1.0, None])
def test_a_checkpoint_is_refused_for_other_bounds(upper, tmp_path):
    problem, options = spcore.Problem([LAD]), dict(tol=1e-4, checkpoint=tmp_path / "run")
    for _ in range(2):
        result = auto(problem, ZERO - 2, bounds=(0, upper), **options)
        assert result.success and result.x0_projected and result.x.min() >= 0
    with pytest.raises(ValueError, match="another feasible set"):
        auto(problem, bounds=(-1, upper), **options)


def test_a_checkpoint_that_counts_on_an_exact_prox_gets_one(tmp_path):
    problem, options = spcore.Problem([LAD]), dict(L=50.0, n_iter=20, memory=30)
    method = ProxMinimizer(ZERO, extent=True, **options)
    method.step(problem.prox)
    method.save(path := tmp_path / "run")
    result = spcore.minimize(problem, ZERO, method="spppa", checkpoint=path, **options)
    assert result.guarantee <= method.guarantee and result.prox_error < 1e-6


@pytest.mark.parametrize("patience", [0, math.inf])
@pytest.mark.parametrize("fixed", [False, True])
def test_every_answer_is_a_true_cut_within_the_relative_error(patience, fixed):
    problem, rng = spcore.Problem([SQUARES, TV, L1]), np.random.default_rng(0)
    prox, z = RelativeProx(Splitting.of(problem, ZERO, None), patience, fixed), cp.Variable(SIZE)
    for x in rng.normal(size=(3, SIZE)):
        answer, _ = prox.at_chosen(x, 2.0)
        y, value, g, eps = answer[:4]
        assert 1e-6 < eps <= g @ g / (2 * answer.L) and (answer.L == 2 or not fixed)
        lowest = cp.Problem(cp.Minimize(problem.to_cvxpy(z) - g @ (z - y))).solve(cp.CLARABEL)
        assert value == pytest.approx(problem(y)) and value - eps <= lowest + 1e-6


@pytest.mark.parametrize("L", [None, 30.0])
def test_spppa_keeps_the_guarantee_of_twice_its_L(L, as_if_large):
    problem, least, x_star = solved([LAD, TV])
    result = spcore.minimize(problem, ZERO, method="spppa", L=L, n_iter=10)
    assert result.prox_error < 1e-10 < result.fun - least <= result.guarantee * x_star @ x_star / 2
    if L:
        assert result.guarantees[0] == spcore.OPPA(ZERO, L=2 * L, n_iter=10).guarantee


def test_spppa_finds_the_tiny_L_that_a_monomial_basis_needs():
    t = np.linspace(-1, 1, 401)
    problem = spcore.Problem([(ops.LInf(g=np.cos(2 * np.pi * t)), np.vander(t, 12))])
    result = spcore.minimize(problem, np.zeros(12), method="spppa")
    assert result.success and result.nfev < 50
    assert result.fun == pytest.approx(spcore.minimize(problem, np.zeros(12)).fun, rel=1e-8)
