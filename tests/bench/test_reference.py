"""Reference optima against values that are known in other ways."""

import copy

import numpy as np
import pyproximal as pp
import pytest
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import aslinearoperator

from spcore._bench.reference import solve_reference
from spcore._problems import Problem
from spcore._problems.chained import ChainedCB3, ChainedLQ
from spcore.operators import Linear, LInf, MaxAffine
from spcore.suite._max_square import MaxSquare
from tests.problems import tables
from tests.problems.catalogue import Exponential


def assignment():
    costs = np.random.default_rng(0).integers(1, 100, (15, 15))
    terms = [(MaxAffine(-costs.ravel(), 15), sparse.vstack([sparse.eye(15)] * 15))]
    optimum = -costs[optimize.linear_sum_assignment(costs)].sum()
    return Problem([*terms, (Linear(-1.0), None)]), np.zeros(15), optimum


def chained(operator, start, optimum):
    links = np.r_[np.eye(20)[:-1], np.eye(20)[1:]]
    return Problem([(operator, links)]), np.full(20, start), 19 * optimum


def singular_value_shrinkage():
    B = np.random.default_rng(0).normal(size=(5, 7))
    s = np.linalg.svd(B, compute_uv=False)
    problem = Problem([(pp.L2(b=B.ravel()), None), (pp.Nuclear((5, 7), 2.0), None)])
    return problem, np.zeros(35), np.where(s > 2, 2 * s - 2, s**2 / 2).sum()


KNOWN = {
    "assignment": assignment,
    "chained LQ": lambda: chained(ChainedLQ(), -0.5, -np.sqrt(2)),
    "chained CB3": lambda: chained(ChainedCB3(), 2.0, 2),
    "nuclear": singular_value_shrinkage,
    "Hilbert": lambda: (Problem([(LInf(), linalg.hilbert(30))]), np.ones(30), 0),
    "one term": lambda: (Problem([(pp.L1(g=np.arange(4.0)), None)]), np.ones(4), 0),
    "user's": lambda: (Problem([(Exponential(), None), (Linear(-1.0), None)]), np.ones(3), 3),
    "smooth at 0": lambda: (Problem([(MaxSquare(), None)]), np.arange(8.0), 0),
    "smooth, shifted": lambda: (
        Problem([(MaxSquare().precomposition(2.0, np.sin(np.arange(8.0))), None)]),
        np.arange(8.0),
        0,
    ),
    "optimal start": lambda: (Problem([(pp.L1(), np.ones((3, 2)))]), np.zeros(2), 0),
}


@pytest.mark.parametrize("name", KNOWN)
def test_accuracy_is_honest_and_small(name):
    problem, x0, optimum = KNOWN[name]()
    reference = solve_reference(problem, x0)
    assert not reference.doubt
    assert abs(reference.value - problem(reference.x)) <= reference.rounding
    assert abs(reference.value - optimum) <= reference.accuracy
    assert np.spacing(abs(optimum)) / 2 <= reference.accuracy <= 1e-11 * max(abs(optimum), 1)


@pytest.mark.parametrize(("f_unit", "x_unit"), [(1, 1), (1e-9, 1e7), (1e9, 1e-7)])
def test_diabetes_in_any_units(f_unit, x_unit):
    A, b = tables.diabetes()
    problem = tables.least_deviations(A * f_unit / x_unit, b * f_unit)
    reference = solve_reference(problem, np.zeros(11))
    assert reference.value / f_unit == pytest.approx(tables.DIABETES_OPTIMUM, abs=1e-6)
    assert reference.accuracy <= 1e-11 * reference.value


def test_of_many_minimisers_the_nearest_is_returned():
    A, b = tables.diabetes(repeat_columns=True)
    x0 = np.random.default_rng(0).normal(size=14) * 100
    reference = solve_reference(tables.least_deviations(A, b), x0)
    assert reference.value == pytest.approx(tables.DIABETES_OPTIMUM, abs=1e-6)
    np.testing.assert_allclose((reference.x - x0) @ linalg.null_space(A), 0, atol=1e-2)

    x0 = np.arange(20.0)
    goffin = Problem([(MaxAffine(np.zeros(20)), 20 * np.eye(20) - 1)])
    np.testing.assert_allclose(solve_reference(goffin, x0).x, x0.mean(), atol=1e-6)


def test_the_problem_is_left_as_it_was():
    problem, x0 = tables.breast_cancer(), np.zeros(31)
    problem.prox(x0, 1.0)
    twin = copy.deepcopy(problem)
    solve_reference(problem, x0)
    assert problem.prox(x0, 2.0)[1:] == twin.prox(x0, 2.0)[1:]
    assert problem.n_products == twin.n_products


@pytest.mark.parametrize("wrap", [lambda A: A, aslinearoperator], ids=["sparse", "operator"])
def test_a_solve_that_runs_out_of_time_is_doubted(wrap):
    n, rng = 5000, np.random.default_rng(0)
    A = sparse.csr_array((np.ones(10 * n), rng.integers(n, size=(2, 10 * n))), shape=(2 * n, n))
    problem = Problem([(pp.L1(g=rng.normal(size=2 * n)), wrap(A))])
    reference = solve_reference(problem, np.zeros(n), time_limit=0.05)
    assert "more than 0.05 s" in reference.doubt
    assert reference.value == pytest.approx(problem(reference.x))


def test_a_large_problem_is_tried_and_not_given_up_for_its_size():
    b = np.random.default_rng(0).normal(size=20_000)
    problem = Problem([(pp.L2(b=b), None), (pp.L1(), aslinearoperator(sparse.eye(b.size)))])
    reference = solve_reference(problem, 0 * b)
    optimum = np.where(abs(b) > 1, abs(b) - 0.5, b**2 / 2).sum()
    assert not reference.doubt and abs(reference.value - optimum) <= reference.accuracy


def test_an_unbounded_problem_is_refused():
    with pytest.raises(ValueError, match="no minimiser"):
        solve_reference(Problem([(MaxAffine(np.zeros(2)), None)]), np.zeros(2))


class Length(pp.ProxOperator):
    """The Euclidean norm, with a subgradient that is 0 / 0 at 0."""

    def __call__(self, w):
        return np.linalg.norm(w)

    def prox(self, w, tau):
        return w * (1 - tau / max(self(w), tau))

    def subgradient(self, w):
        return w / self(w)


def test_an_operator_may_have_no_subgradient_at_zero():
    b = np.array([3.0, 4.0])
    reference = solve_reference(Problem([(Length(), None), (pp.L2(b=b), None)]), np.ones(2))
    assert abs(reference.value - 4.5) <= reference.accuracy <= 1e-9


def test_steps_toward_a_smooth_minimum_end_once_its_slope_is_negligible(monkeypatch):
    monkeypatch.setattr("spcore._bench.reference._floor", lambda h, w: -np.inf)
    reference = solve_reference(Problem([(MaxSquare(), None)]), np.arange(1.0, 4))
    assert reference.doubt and 1e-120 < reference.value < 1e-50
