"""The constrained instances, against programs written from their definitions."""

import cvxpy as cp
import numpy as np
import pytest

from spcore import suite
from spcore._bench.setting import prepare
from spcore.suite import _constrained
from tests.support.constrained import is_linear


def portfolio(returns):
    """The risk is the mean of the worst twentieth of the losses."""
    w, worst = cp.Variable(returns.shape[1], nonneg=True), len(returns) // 20
    risk = cp.sum_largest(-returns @ w, worst) / worst
    return cp.Problem(cp.Minimize(risk), [cp.sum(w) == 1])


def matrix_game(payoffs):
    """The opponent's side, which has the same value."""
    y = cp.Variable(len(payoffs), nonneg=True)
    return cp.Problem(cp.Maximize(cp.min(y @ payoffs)), [cp.sum(y) == 1])


def gap(cost, weight, capacity):
    """The linear relaxation, negated."""
    z = cp.Variable(cost.shape, nonneg=True)
    rules = [cp.sum(z, axis=0) == 1, cp.sum(cp.multiply(weight, z), axis=1) <= capacity]
    return cp.Problem(cp.Maximize(-cp.sum(cp.multiply(cost, z))), rules)


def deblurring(blur, y):
    X = cp.Variable(2 * (round(len(y) ** 0.5),))
    variation = sum(cp.sum(cp.abs(cp.diff(X, axis=axis))) for axis in (0, 1))
    misfit = cp.sum_squares(blur @ cp.vec(X, order="C") - y) / 2
    return cp.Problem(cp.Minimize(misfit + 0.005 * variation), [X >= 0, X <= 1])


def monotone_fit(y):
    x = cp.Variable(y.shape[1])
    return cp.Problem(cp.Minimize(sum(cp.norm1(x - row) for row in y)), [cp.diff(x) >= 0])


PROGRAMS = [portfolio, matrix_game, gap, deblurring, monotone_fit]


def solved(program):
    if is_linear(program):
        return program.solve(cp.HIGHS)
    return program.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)


@pytest.mark.parametrize(("n", "seed"), [(None, 0), (2, 1), (8, 2)])
@pytest.mark.parametrize("program", PROGRAMS)
def test_the_reference_optimum_is_that_of_the_program(program, n, seed):
    draw, _, usual = _constrained._PROBLEMS[program.__name__]
    expected = solved(program(*draw(n or usual, np.random.default_rng(seed))))
    instance = suite.constrained(program.__name__, n, seed)
    setting = prepare(instance, 10, 1)
    assert setting.optimum.proven and setting.optimum.value == pytest.approx(expected, abs=1e-8)
    assert setting.feasible.contains(instance["x0"])
    assert instance["size"].endswith(f" {instance['x0'].size} variables")


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_constraints_matter(program):
    instance = suite.constrained(program.__name__)
    x = cp.Variable(instance["x0"].size)
    finite = sum(
        h.to_cvxpy(x if A.shape is None else A.matrix @ x)
        for h, A in instance["problem"].terms
        if not h.indicator
    )
    free = cp.Problem(cp.Minimize(finite)).solve(cp.CLARABEL)
    setting = prepare(instance, 10, 1)
    assert free < setting.optimum.value - 0.01 * (setting.f_start - setting.optimum.value)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": "cvar"}, "problem must be one of portfolio, matrix_game"),
        ({"n": 1}, "n must be a whole number of at least 2"),
        ({"n": 10**6}, "the limit is 100,000,000"),
    ],
)
def test_bad_parameters_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        suite.constrained(**arguments)
