"""A model for each term, feasibility cuts, nonlinear constraints and warm starts."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import spcore
from spcore import Infeasible, Status, Sum
from spcore._certify import aggregate
from spcore._sets.program import highs_model
from tests.support.random_runs import random_run
from tests.support.sum_runs import Blocks

F, BOX = Blocks(0, 12, 20), dict(bounds=Bounds(-5, 5), tol=1e-7)
F_STAR = F.solve()[0]


def solved(result, f_star, tol=1e-7):
    assert result.status == Status.CERTIFIED, result.message
    assert f_star - tol <= result.lower_bound <= f_star + 1e-9 and result.fun <= f_star + tol
    return result


def test_every_claim_holds_in_random_runs():
    for seed in range(14):
        random_run(seed, "sum")


@pytest.mark.parametrize("terms", [F.terms, F.rows], ids=["list", "rows"])
def test_the_terms_need_far_fewer_rounds_than_their_total(terms):
    f = Sum(terms)
    result = solved(spcore.minimize(f, F.x0, certificate=True, **BOX), F_STAR)
    assert result.lower_bound <= spcore.verify(result.certificate, oracle=f) <= F_STAR + 1e-12
    assert 3 * result.nfev < spcore.minimize(f.__call__, F.x0, **BOX).nfev


def test_a_sum_is_an_ordinary_oracle_to_other_methods():
    options = dict(lipschitz=200, radius=10, n_iter=5)
    ours, theirs = (
        spcore.klm(f, F.x0, **options)
        for f in (Sum(F.terms), lambda x: [a.sum(0) for a in F.rows(x)])
    )
    assert ours.fun_history == pytest.approx(theirs.fun_history, rel=1e-9)
    with pytest.raises(ValueError, match="Only minimize"):
        spcore.klm(lambda x: Infeasible(x, 0), F.x0, **options)


def test_many_variables_stay_sparse_and_memory_stays_bounded():
    dim, rng = 3000, np.random.default_rng(0)
    pairs, centres, sizes = rng.integers(dim, size=(40, 2)), rng.standard_normal((40, 2)), []

    def terms(x):
        r = x[pairs] - centres
        return np.cosh(r).sum(axis=1), sparse.csr_array(
            (np.sinh(r).ravel(), pairs.ravel(), range(0, 81, 2)), (40, dim)
        )

    method = spcore.Minimizer(np.zeros(dim), bounds=(-3, 3), n_iter=12, memory=5)
    while not method.done:
        method.tell(*terms(method.ask()))
    assert method.state()["terms.slopes.data"].size <= 2 * 40 * 13

    smooth = Blocks(1, 3, 4, ["squares"])
    method = spcore.Minimizer(smooth.x0, n_iter=60, memory=2, noise=1e-9)
    while not method.done:
        method.tell(
            [(v + 1e-9 * rng.random(), g) for v, g in (t(method.ask()) for t in smooth.terms)]
        )
        sizes.append(method.state()["terms.term"].size)
    assert max(sizes) <= 20 < 4 * len(sizes)


def test_smooth_terms_in_raw_units_need_no_more_rounds_than_their_total():
    f = Blocks(2, 10, 5, ["squares"])
    f.A *= np.logspace(0, 3, 10)
    f_star, whole = f.solve()[0], Sum(f.terms)
    rounds = [
        np.argmax(spcore.minimize(each, 0 * f.x0).fun_history <= f_star * (1 + 1e-6))
        for each in (whole, whole.__call__)
    ]
    assert 0 < rounds[0] <= 1.2 * rounds[1]


def test_the_guard_holds_on_the_adversary_split_in_two():
    options = dict(lipschitz=1, radius=1, n_iter=8)
    hard = spcore.subgradient_adversary([], np.zeros(12), **options)
    halves = Sum(lambda x: [np.array([a / 2, a / 2]) for a in hard.subgradient(x)])
    result = spcore.minimize(halves, np.zeros(12), **options)
    assert result.klm_steps > 0 and result.fun - hard.f_star <= result.guarantee * (1 + 1e-9)
    assert result.guarantee == pytest.approx(1 / 3)


def test_each_term_has_its_primal_answer():
    def with_dual(j, x):
        y = np.sign(F.A[j] @ x - F.b[j])
        return y @ (F.A[j] @ x - F.b[j]), y @ F.A[j], 0.0, y

    terms = [lambda x, j=j: with_dual(j, x) for j in range(20)]
    y = spcore.minimize(Sum(terms), F.x0, **BOX).primal
    assert np.abs(np.einsum("jr,jrd", y, F.A)).max() < 1e-7 and np.abs(y).max() <= 1 + 1e-12
    assert -(y * F.b).sum() == pytest.approx(F_STAR, abs=1e-6)
    mixed = spcore.minimize(Sum([lambda x: (0.0, 0 * x), *terms]), F.x0, **BOX).primal
    assert mixed[0] is None and mixed[1].shape == y[0].shape


def test_our_own_rounding_is_allowed_for(monkeypatch):
    monkeypatch.setattr(aggregate.Aggregate, "rounding", lambda *_: 0.0)
    sums = (Blocks(seed, 2, 5) for seed in range(8))
    results = (
        spcore.minimize(Sum(f.terms), f.x0, radius=1e3, n_iter=6, certificate=True) for f in sums
    )
    assert any(result.lower_bound > spcore.verify(result.certificate) for result in results)


@pytest.mark.parametrize("guarded", [False, True])
def test_a_saved_run_goes_on_with_the_same_steps(guarded, tmp_path):
    f = Blocks(3, 6, 5, edges=4)
    f.x0 *= 5
    options = dict(bounds=(-20, 20), tol=1e-7, n_iter=60, certificate=True)
    options |= dict(lipschitz=100) if guarded else {}
    whole = solved(spcore.minimize(Sum(f.terms), f.x0, **options), f.solve()[0])
    assert whole.fun_history[0] == whole.guarantee == np.inf
    for _ in range(whole.nfev):
        result = spcore.minimize(
            Sum(f.terms), f.x0, checkpoint=tmp_path / "run", callback=stop, **options
        )
    assert np.array_equal(result.fun_history, whole.fun_history)
    assert spcore.verify(result.certificate) >= result.lower_bound == whole.lower_bound


def stop(_):
    raise StopIteration


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (lambda x: (np.nan, x), "term 1, the value is not finite"),
        (lambda x: (0.0, x[1:]), "term 1, the subgradient"),
        (lambda x: (0.0, sparse.eye_array(1, 3)), "term 1, the subgradient has 3 entries"),
        (lambda x: (0.0, x, -1.0), "term 1, eps is -1"),
        (lambda x: 0.0, "term 1, the answer must be"),
        (lambda x: Infeasible(x, np.inf), "term 1, the bound is not finite"),
        (lambda x: int("x"), "term 1 of the sum"),
    ],
)
def test_an_error_names_its_term(bad, cause):
    with pytest.raises(ValueError, match=cause):
        spcore.minimize(Sum([F.terms[0], bad]), F.x0)


def test_a_refused_round_changes_nothing():
    method = spcore.Minimizer(F.x0, n_iter=60, **BOX)
    method.tell(*F.rows(method.ask()))
    with pytest.raises(ValueError, match="19 terms, but earlier answers had 20"):
        method.tell([term(method.ask()) for term in F.terms[1:]])
    while not method.done:
        method.tell([term(method.ask()) for term in F.terms])
    solved(method.result(), F_STAR)


def test_a_term_that_is_not_convex_is_caught_though_the_total_is():
    f = Sum([lambda x: (-x @ x, -2 * x), lambda x: (3 * x @ x, 6 * x)])
    result = spcore.minimize(f, [1.0, 2.0], radius=5)
    assert result.status == Status.INCONSISTENT and result.lower_bound == -np.inf


def l1(x):
    return np.abs(x - 3) @ [3, 5], np.sign(x - 3) * [3, 5]


@pytest.mark.parametrize("x0", [[0, 0], [0, 9]], ids=["inside", "outside"])
@pytest.mark.parametrize("radius", [None, 20])
def test_a_plain_oracle_may_have_a_domain(x0, radius):
    def fun(x):
        return Infeasible([-1, 2], 1) if 2 * x[1] - x[0] > 1 else l1(x)

    result = spcore.minimize(fun, x0, radius=radius, tol=1e-7, certificate=True)
    assert result.success and result.fun == pytest.approx(5, abs=1e-7) and result.nfev < 40
    assert result.lower_bound <= spcore.verify(result.certificate) <= 5


def test_a_curved_domain_is_entered_from_outside():
    def fun(x):
        norm = np.linalg.norm(x)
        return Infeasible(x, norm) if norm > 1 else (x.sum(), np.ones(3))

    solved(spcore.minimize(fun, [4, 0, 1], radius=10, tol=1e-6), -(3**0.5), 1e-6)


@pytest.mark.parametrize(
    "options",
    [
        dict(bounds=(0, 1)),
        dict(constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 4, jac=lambda x: 2 * x)),
    ],
)
def test_cuts_that_leave_no_point_end_the_run(options):
    result = spcore.minimize(
        lambda x: Infeasible([-1, -1], -3) if x.sum() < 3 else l1(x), [0, 0], **options
    )
    assert result.status == Status.INFEASIBLE and not result.success and result.nfev < 20


def test_cuts_that_cut_nothing_off_are_named():
    result = spcore.minimize(lambda x: Infeasible([0, 0], 1), [0, 0])
    assert result.status == Status.STALLED and "did not remove" in result.message


@pytest.mark.parametrize("x0", [[0, 0], [7, -7]], ids=["inside", "outside"])
def test_a_nonlinear_constraint_holds_and_each_of_its_points_is_a_call(x0):
    asked = []
    ball = NonlinearConstraint(
        lambda x: asked.append(x) or 1e6 * x @ x, -np.inf, 1e6, jac=lambda x: 2e6 * x
    )
    result = spcore.minimize(l1, x0, constraints=ball, radius=20, tol=1e-7, certificate=True)
    solved(result, f_star := 24 - 34**0.5)
    assert result.x @ result.x <= 1 + 1e-9 and len(asked) == result.nfev
    assert result.lower_bound <= spcore.verify(result.certificate, oracle=l1) <= f_star


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        (NonlinearConstraint(np.sum, -np.inf, 1), "needs jac="),
        (NonlinearConstraint(np.sum, 0, 1, jac=np.ones_like), "lb=-np.inf"),
        (NonlinearConstraint(np.sum, -np.inf, 1, jac=np.sum), "jac of nonlinear constraint 0"),
    ],
)
def test_a_constraint_that_cannot_be_used_is_refused(constraint, cause):
    with pytest.raises(ValueError, match=cause):
        spcore.minimize(l1, [0, 0], constraints=constraint)


@pytest.mark.parametrize("whole", [False, True], ids=["terms", "total"])
def test_a_warm_start_saves_rounds_after_a_branching(whole):
    f = Sum(F.terms).__call__ if whole else Sum(F.terms)
    first = pickle.loads(pickle.dumps(spcore.minimize(f, F.x0, keep_cuts=True, **BOX)))
    assert np.array_equal(first.fun_history, spcore.minimize(f, F.x0, **BOX).fun_history)
    upper = np.r_[first.x[0] - 0.1, np.full(11, 5)]
    options = dict(bounds=Bounds(-5, upper), tol=1e-7, certificate=True)
    warm, cold = (spcore.minimize(f, first.x, warm_start=w, **options) for w in (first, None))
    solved(warm, F.solve(lambda x: [x <= upper])[0])
    assert warm.lower_bound <= spcore.verify(warm.certificate, f) and warm.nfev <= 0.7 * cold.nfev


def test_only_the_functions_own_cuts_outlive_a_run():
    def fun(x):
        return Infeasible([1, 0], 2) if x[0] > 2 else l1(x)

    ball = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, jac=lambda x: 2 * x)
    first = spcore.minimize(fun, [4, 0], bounds=(0, 4), constraints=ball, keep_cuts=True)
    second = solved(spcore.minimize(fun, first.x, bounds=(-9, 9), warm_start=first), 3)
    assert np.isfinite(second.fun_history).all()


def test_the_cuts_of_another_function_end_the_run():
    first = spcore.minimize(l1, [0, 0], keep_cuts=True, radius=9)
    result = spcore.minimize(
        lambda x: (x @ x, 2 * x), [1, 1], warm_start=first, radius=9, keep_cuts=True
    )
    assert result.status == Status.INCONSISTENT and "warm_start" in result.message
    assert result.lower_bound == -np.inf
    with pytest.raises(ValueError, match="contradicted each other"):
        spcore.minimize(l1, [0, 0], warm_start=result)
    with pytest.raises(ValueError, match="keep_cuts=True"):
        spcore.minimize(l1, [0, 0], warm_start=spcore.minimize(l1, [0, 0]))
    with pytest.raises(ValueError, match="has 2 variables"):
        spcore.minimize(Sum(F.terms), F.x0, warm_start=first)


def test_our_linear_programs_leave_a_users_highs_its_own_number_of_threads():
    def solve_both():
        spcore.minimize(Sum(F.terms), F.x0, constraints=LinearConstraint(np.ones(12), 0, 1), **BOX)
        model = highs_model(np.zeros(2), np.ones(2), np.ones((1, 2)), np.ones(1), np.ones(1))
        model.setOptionValue("threads", 3)
        model.run()
        return model.getModelStatus().name

    with ThreadPoolExecutor(1) as fresh_thread:
        assert fresh_thread.submit(solve_both).result() == "kOptimal"


def test_a_term_with_an_infinite_slope_on_a_bound_is_stepped_back_from():
    def root(j, weight):
        return lambda x: (
            -weight * x[j] ** 0.5,
            np.where(np.arange(2) == j, -weight / 2 / x[j] ** 0.5, 0),
        )

    simplex = dict(bounds=(0, 1), constraints=LinearConstraint(np.ones(2), 1, 1))
    with np.errstate(divide="ignore"):
        solved(
            spcore.minimize(Sum([root(0, 1), root(1, 5)]), [0.5, 0.5], tol=1e-7, **simplex),
            -(26**0.5),
        )


@pytest.mark.parametrize("seed", range(4))
def test_terms_that_cancel_pass_their_rounding_on_to_the_total(seed):
    centre = np.random.default_rng(seed).standard_normal(2)
    f = Sum([lambda x: (l1(x - centre)[0] + 0.3 + 1e9, l1(x - centre)[1]), lambda x: (-1e9, 0 * x)])
    assert spcore.klm(f, np.zeros(2), lipschitz=6, radius=10, n_iter=1000).lower_bound <= 0.3
    assert f(centre + 3.1)[2] >= abs(f(centre + 3.1)[0] - 1.1) > 1e-9
