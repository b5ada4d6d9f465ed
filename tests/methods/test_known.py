"""`known=`: a term that is kept exact beside the black box."""

import pickle

import numpy as np
import pyproximal as pp
import pytest
from scipy.optimize import Bounds, LinearConstraint

import spcore
from spcore import Status
from spcore._certify.noise import Noise
from tests.support.known_runs import KnownCase, known_run


def case(kind, form="plain", dim=6, **more):
    return KnownCase(np.random.default_rng(3), kind, form, dim, **more)


def solve(c, **options):
    return spcore.minimize(c.oracle, c.x0, **{"known": c.h} | c.options | options)


@pytest.mark.parametrize(
    ("kind", "form", "where"),
    [
        ("ridge", "plain", None),
        ("elastic", "plain", "orthant"),
        ("ridge and differences", "plain", None),
        ("ridge and groups", "sum", "row"),
        ("elastic", "infeasible", None),
        ("ridge", "nonlinear", None),
    ],
)
def test_a_strongly_convex_term_proves_the_gap_with_no_radius(kind, form, where):
    c = case(kind, form, where=where)
    result = solve(c, tol=1e-5, certificate=True)
    assert result.status is Status.CERTIFIED and "no radius" not in result.message
    assert result.certificate["radius"] == np.inf
    assert result.lower_bound <= spcore.verify(result.certificate, c.oracle) <= c.f_star + 1e-7
    assert result.fun == pytest.approx(c.value(result.x), rel=1e-13)
    assert result.fun <= c.f_star + 1e-5


@pytest.mark.parametrize(("dim", "as_sum"), [(500, False), (12, False), (12, True)])
def test_an_l1_term_gives_exact_zeros(dim, as_sum):
    rng = np.random.default_rng(0)
    weights, centre = rng.uniform(1, 3, dim), rng.normal(size=dim)

    def square(x, share=1.0):
        return share * weights @ (x - centre) ** 2 / 2, share * weights * (x - centre)

    f = spcore.Sum([lambda x: square(x, 0.5)] * 2) if as_sum else square
    result = spcore.minimize(f, np.ones(dim), known=pp.L1(1.5), tol=1e-4)
    x_star = np.sign(centre) * (np.abs(centre) - 1.5 / weights).clip(0)
    assert result.success and not result.proven["lower_bound"]
    np.testing.assert_array_equal(result.x == 0, x_star == 0)
    np.testing.assert_allclose(result.x, x_star, atol=2e-2)


def test_the_zeros_survive_a_linear_equation():
    budget = LinearConstraint(np.ones(10), 1, 1)
    x = solve(case("l1", dim=10), known=pp.L1(9.0), constraints=budget, tol=1e-6).x
    assert x.sum() == pytest.approx(1, abs=1e-12)
    assert np.count_nonzero(x) == np.count_nonzero(np.abs(x) > 1e-7) < 10


def test_the_guard_counts_the_slopes_of_the_known_term():
    c = case("l1")
    M, R = np.linalg.norm(c.A, axis=2).sum(), 2 * c.distance
    result = solve(c, lipschitz=M, radius=R, n_iter=3)
    assert result.guarantees[0] == pytest.approx((M + c.h.lipschitz(c.x0, R)) * R / 2)
    assert result.fun - c.f_star <= result.guarantee
    assert solve(c, lipschitz=M / 100, radius=R).status is Status.INCONSISTENT


@pytest.mark.parametrize("cuts_tell", [True, False])
def test_a_convex_total_does_not_hide_that_f_is_not_convex(cuts_tell, monkeypatch):
    if not cuts_tell:  # Then a bound above the best value does.
        monkeypatch.setattr(Noise, "adopt", lambda *_: False)
    result = spcore.minimize(lambda x: (-x @ x, -2 * x), [1.0, 2.0], known=pp.L2(sigma=5.0))
    assert result.status is Status.INCONSISTENT and result.lower_bound == -np.inf


def test_single_precision_in_f_is_found_though_the_total_hides_it():
    c = case("elastic")
    result = spcore.minimize(
        lambda x: (float(np.float32(c.oracle(x)[0])), c.oracle(x)[1]), c.x0, known=c.h
    )
    assert result.widening > 0 and c.f_star - 1e-3 < result.lower_bound <= c.f_star


@pytest.mark.parametrize("form", ["plain", "sum"])
def test_kept_cuts_serve_another_known_term_and_other_bounds(form):
    c = case("elastic", form)
    first = solve(c, known=pp.L2(sigma=50.0), tol=1e-6, keep_cuts=True)
    options = dict(bounds=Bounds(-9, 9), tol=1e-6, certificate=True)
    warm = solve(c, warm_start=first, **options)
    assert warm.success and warm.fun <= c.f_star + 2e-6
    assert warm.lower_bound <= spcore.verify(warm.certificate, c.oracle) <= c.f_star + 1e-7


@pytest.mark.parametrize(
    ("kind", "form"), [("elastic", "plain"), ("ridge", "plain"), ("groups", "sum")]
)
def test_a_checkpoint_resumes_with_the_same_term_alone(kind, form, tmp_path):
    c, path = case(kind, form, where="box"), tmp_path / "run.npz"
    options = dict(n_iter=10, certificate=True)

    def stop(state):
        if state.nfev == 5:
            raise StopIteration

    solve(c, checkpoint=path, callback=stop, **options)
    copy = pickle.loads(pickle.dumps(spcore.load(path, known=c.h)))
    with pytest.raises(ValueError, match="pass it again"):
        spcore.load(path)
    for other in (pp.L1(), None):
        with pytest.raises(ValueError, match="known"):
            solve(c, known=other, checkpoint=path, **options)
    resumed, whole = solve(c, checkpoint=path, **options), solve(c, **options)
    np.testing.assert_array_equal(resumed.fun_history, whole.fun_history)
    np.testing.assert_array_equal(copy.result().fun_history, whole.fun_history[:5])
    assert resumed.lower_bound == pytest.approx(whole.lower_bound, rel=1e-12)
    assert resumed.lower_bound <= spcore.verify(resumed.certificate)


def test_points_keep_their_shape_and_primal_arrays_their_meaning():
    target = np.outer([1.0, 2, 3], [1, -1, 2, 0])

    def misfit(X):
        return np.abs(X - target).sum(), np.sign(X - target), 0.0, np.sign(X - target)

    h = spcore.Problem([(pp.L2(sigma=1.0), None), (pp.Nuclear((3, 4), 1e-9), None)])
    result = spcore.minimize(misfit, np.zeros((3, 4)), known=h, tol=1e-7)
    np.testing.assert_allclose(result.x, target.clip(-1, 1), atol=1e-3)
    np.testing.assert_allclose(result.primal, -result.x, atol=1e-3)


def test_an_indicator_alone_is_a_constraint():
    result = spcore.minimize(lambda x: (x.sum(), np.ones(2)), [9.0, 9], known=pp.Box(1.0, 2.0))
    assert result.status is Status.CERTIFIED and result.fun == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (dict(known=np.abs), "an operator or a Problem"),
        (dict(known=pp.L1), "an operator or a Problem"),
        (dict(known=pp.L1(), method="klm"), "default method"),
        (dict(known=pp.L2(b=np.ones(3))), "3"),
        (dict(known=pp.L0(1.0)), "convex"),
    ],
)
def test_bad_known_terms_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        spcore.minimize(lambda x: (x @ x, 2 * x), np.ones(2), **options)


@pytest.mark.parametrize("seed", range(18))
def test_random_runs(seed):
    known_run(seed)
