"""Indicators in a sum, against Clarabel."""

import pickle

import cvxpy as cp
import joblib
import numpy as np
import pylops
import pyproximal as pp
import pytest
from pyproximal.optimization.primal import ADMM
from pyproximal.optimization.primaldual import PrimalDual
from scipy.optimize import isotonic_regression

import spcore
from spcore._bench.reference import solve_reference
from spcore._problems import Problem
from spcore.operators import MaxAffine
from tests.problems.constrained import LOSSES, SETS, SHIFT, SIZE, TARGET, A, B

PAIRS = [(name, list(LOSSES)[(k + j) % 4]) for k, name in enumerate(SETS) for j in (0, 3)]


def least(form, constraints, extra=lambda y: 0):
    y = cp.Variable(SIZE)
    return cp.Problem(cp.Minimize(form(y) + extra(y)), constraints(y)).solve("CLARABEL")


def violation(constraints, y):
    return max(np.max(each.violation()) for each in constraints(cp.Variable(SIZE, value=y)))


@pytest.mark.parametrize(("name", "loss"), PAIRS)
def test_the_prox_is_feasible_and_its_cut_is_true_however_early_it_stops(name, loss):
    (sets, constraints), (terms, form) = SETS[name], LOSSES[loss]
    problem, x = Problem(terms + sets), 2 * np.cos(np.arange(SIZE))
    for L, max_iter in (3.0, 1), (1e-3, None):
        y, value, eps = problem.prox(x, L, max_iter=max_iter)
        assert violation(constraints, y) < 1e-12 and problem(y) == pytest.approx(value, rel=1e-13)
        g = L * (x - y)
        below = least(form, constraints, lambda z, g=g, y=y: cp.huber(cp.norm2(z - y), 9) - g @ z)
        assert value - eps - g @ y <= below + 1e-6 * (1 + value)
    assert eps <= 1e-10 * abs(value)


@pytest.mark.parametrize(("name", "loss"), PAIRS)
def test_the_reference_optimum_is_proven_and_is_clarabels(name, loss):
    (sets, constraints), (terms, form) = SETS[name], LOSSES[loss]
    problem = Problem(terms + sets)
    found, best = solve_reference(problem, np.zeros(SIZE)), least(form, constraints)
    assert not found.doubt and found.accuracy < 1e-9 and violation(constraints, found.x) < 1e-12
    assert found.value == pytest.approx(best, rel=1e-7, abs=1e-7)
    assert least(problem.to_cvxpy, lambda y: []) == pytest.approx(best, rel=1e-6, abs=1e-7)


def test_the_reference_copes_with_columns_of_any_scale():
    scales = 10.0 ** np.linspace(-6, 6, SIZE)
    problem = Problem([(pp.L1(g=TARGET), A * scales), (pp.Box(0.0, 0.5 / scales), None)])
    found = solve_reference(problem, np.zeros(SIZE))
    best = least(LOSSES["l1"][1], lambda y: [y >= 0, y <= 0.5])
    assert not found.doubt and found.value == pytest.approx(best, rel=1e-7)


def test_spppa_and_the_splitting_solvers_reach_the_constrained_optimum():
    (sets, constraints), (terms, form) = SETS["simplex"], LOSSES["l1"]
    problem, x0, best = Problem(terms + sets), np.ones(SIZE) / SIZE, least(form, constraints)
    result = spcore.spppa(pickle.loads(pickle.dumps(problem)), x0, L=5.0, n_iter=30, radius=1.0)
    assert best - 1e-5 <= result.lower_bound <= best + 1e-6 and result.fun <= best + 1e-6
    split = problem.split()
    step = 0.99 / split.norm
    x = PrimalDual(split.f, split.g, split.K, x0, step, step, niter=1500)
    v = ADMM(split.pair, split.graph, split.lift(x0), tau=1.0, niter=1500)[0]
    assert [problem(x), problem(v[:SIZE])] == pytest.approx([best] * 2, rel=1e-3)


def test_a_problem_offers_its_set_and_the_finite_parts_subgradient():
    problem = Problem([(pp.L1(), None), (pp.Box(0.0, 1.0), None)])
    assert (problem.constraints, problem.dim) == (["Box"], None)
    assert list(problem.feasible_set(2).project([-1, 3])) == [0, 1]
    value, g = problem.subgradient([0.5, 1, 1])
    assert (value, list(g), problem([2.0])) == (2.5, [1, 1, 1], np.inf)
    assert problem.prox([5.0, 1.5], 1.0)[1:] == (1.5, 0)
    plain = Problem([(pp.L1(), None)])
    assert plain.constraints == [] and plain.feasible_set(3) is None


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ([(pp.Box(1.0, 2.0), None), (pp.Simplex(3, 1.0), None)], "empty"),
        ([(pp.EuclideanBall(TARGET, 0.1), A)], "empty"),
        ([(pp.L1Ball(5, 1.0), B)], "make w = A x the variable"),
        ([(pp.L1Ball(SIZE, 1.0), None), (pp.NuclearBall((3, 4), 1), None)], "no exact projection"),
    ],
)
def test_a_set_without_a_projection_is_refused_at_once(terms, words):
    with pytest.raises(ValueError, match=words):
        Problem(terms)


@pytest.mark.parametrize("L", [10.0, 1e-2])
def test_the_prox_of_a_game_with_many_tied_rows_converges(L):
    payoff = np.random.default_rng(3).normal(size=(150, 80))
    problem = Problem([(MaxAffine(0.0), payoff), (pp.Simplex(80, 1.0), None)])
    _, value, eps = problem.prox(np.ones(80) / 80, L, max_iter=150)
    assert eps <= 1e-10 * value


def test_a_call_that_was_cut_short_does_not_spoil_the_next():
    problem, rng = Problem(LOSSES["game"][0] + SETS["ball"][0]), np.random.default_rng(0)
    for L in 1e4, 1.0, 1e-4:
        problem.prox(1e3 * rng.normal(size=SIZE), L, max_iter=1)
        _, value, eps = problem.prox(rng.normal(size=SIZE), L)
        assert eps <= 1e-9 * value


def test_an_indicator_behind_a_long_sparse_operator():
    x = np.linspace(0, 9, 4600) + np.sin(np.arange(4600))
    problem = Problem([(pp.Box(0.0), pylops.FirstDerivative(x.size, kind="forward"))])
    np.testing.assert_allclose(problem.prox(x, 1.0)[0], isotonic_regression(x).x, atol=1e-10)


def test_one_block_stays_feasible_when_another_is_clipped_from_afar():
    problem = Problem(SETS["two blocks"][0])
    x = np.r_[1e9 * SHIFT[:6], np.full(6, -1e10)]
    assert violation(SETS["two blocks"][1], problem.prox(x, 1.0)[0]) < 1e-12


def test_using_a_problem_does_not_change_its_hash():
    problem = Problem(LOSSES["l1"][0] + SETS["transport"][0])
    before = joblib.hash(problem)
    problem.prox(SHIFT, 1.0), problem.feasible_set().reach(SHIFT), problem.reset()
    assert joblib.hash(problem) == before
