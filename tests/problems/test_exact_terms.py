"""The float bounds on a term's conjugate, against the exact checker and against cvxpy."""

import math

import cvxpy as cp
import numpy as np
import pyproximal as pp
import pytest

from spcore import Problem
from spcore import operators as ops
from spcore._certify import certificate, checker
from spcore._problems import exact
from tests.problems.catalogue import SHIFT, SIZE, SLOPE, WEIGHTS, cvxpy_prox

SUMS = {
    "l1": [pp.L1(WEIGHTS + 0.1, SHIFT)],
    "elastic net": [pp.L1(0.3), pp.L2(b=SHIFT, sigma=0.7), ops.Linear(SLOPE, 2.0)],
    "rescaled pinball": [0.7 * ops.Pinball(0.3, SLOPE).precomposition(-2.0, SHIFT)],
    "hinge in a box": [ops.Hinge(WEIGHTS), pp.Box(-1.0, SHIFT + 4)],
    "nonnegative l1": [pp.L1(0.3), pp.Box(0.0)],
    "groups": [2.0 * pp.L21(3, 0.4).precomposition(0.5, SHIFT)],
    "nuclear": [pp.Nuclear((3, 4), 0.7)],
    "ball": [pp.EuclideanBall(SHIFT, 2.0)],
    "l1 ball": [pp.L1Ball(SIZE, 2.0)],
    "nuclear ball": [pp.NuclearBall((4, 3), 2.0)],
}


def built(operators):
    problem = Problem([(operator, None) for operator in operators])
    problem.flatten(np.zeros(SIZE))
    return problem


def bounds(name, count):
    """Pairs of our bound and the checker's, on random slopes."""
    term, left = exact.exact_term(built(SUMS[name]).terms, SIZE)
    assert not left
    rng = np.random.default_rng(0)
    for k in range(count):
        a, x0 = rng.normal(size=(2, SIZE)) * 10.0 ** rng.uniform(-2, 3, (2, 1))
        error = k % 2 * 1e-3
        share = term.share(a, error)
        a, error = share * a, share * error
        cut = dict(points=[x0], values=[0.0], slopes=[a], value_errors=[0.0], weights=[1.0])
        proof = dict(cut, x0=x0, radius=math.inf, slope_errors=[error])
        proof |= certificate.numbered([term.part(SIZE)])
        if share < 1:
            assert term.least(a * (1 + 1e-9), error, x0) == -math.inf
        yield term.least(a, error, x0), checker.verify(proof)


@pytest.mark.parametrize("name", SUMS)
def test_the_bound_is_just_below_the_checkers(name):
    for ours, proven in bounds(name, 20):
        assert -math.inf < ours <= proven
        assert ours == pytest.approx(proven, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("name", ["elastic net", "ball"])
def test_without_the_allowance_for_rounding_it_is_not(name, monkeypatch):
    monkeypatch.setattr(exact, "rounding", lambda terms: 0.0)
    monkeypatch.setattr(exact, "lower_sum", np.sum)
    monkeypatch.setattr(exact, "EPS", 0.0)
    assert any(ours > proven for ours, proven in bounds(name, 20))


@pytest.mark.parametrize("name", SUMS)
def test_the_term_is_the_problems_function(name):
    problem, x = built(SUMS[name]), cp.Variable(SIZE)
    term = exact.exact_term(problem.terms, SIZE)[0]
    a = SLOPE * term.share(SLOPE, 0.0) * 0.9
    least = cp.Problem(cp.Minimize(problem.to_cvxpy(x) + a @ (x - SHIFT))).solve(cp.CLARABEL)
    assert term.constant + term.least(a, 0.0, SHIFT) == pytest.approx(least, abs=1e-6)


def test_closed_form_with_a_square():
    problem = built([2.0 * pp.Huber(0.3), pp.L2(b=SHIFT), ops.Linear(SLOPE), pp.Box(-0.5, 0.6)])
    x = np.linspace(-3, 3, SIZE)
    y, _, eps = problem.prox(x, 2.0)
    assert eps == 0
    np.testing.assert_allclose(y, cvxpy_prox(problem.to_cvxpy, x, 2.0)[0], atol=1e-4)
