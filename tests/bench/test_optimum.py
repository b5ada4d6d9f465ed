"""The optimum is right, or is called unknown."""

import itertools
import time

import numpy as np
import pyproximal as pp
import pytest
from scipy import sparse

from spcore import Problem
from spcore._bench import reference
from spcore._bench.conditioning import accurate_product
from spcore._bench.optimum import find_optimum
from spcore.operators import Hinge
from tests.bench import hard_tables
from tests.bench.test_wrong_datasets import L1, Opaque


def solve(X, y, loss="lad", reg=0, standardize=False):
    data = hard_tables.fit(X, y, loss, reg, standardize)
    return find_optimum(data["problem"], data["x0"], None, None), data["problem"]


def assert_agrees(found, other):
    """`other` is a value that another solver attained, to about 1e-8."""
    assert found.proven
    assert found.value - found.accuracy <= other
    assert found.attained <= found.value + found.accuracy
    assert found.value == pytest.approx(other, rel=1e-7, abs=1e-8)


CASES = list(itertools.product(hard_tables.KINDS, hard_tables.LOSSES))


@pytest.mark.parametrize(("kind", "loss"), CASES)
def test_hard_tables(kind, loss):
    seed = CASES.index((kind, loss))
    X, y = hard_tables.draw(kind, loss, seed)
    options = loss, [0, 1.0][seed % 2], seed % 3 == 0
    assert_agrees(solve(X, y, *options)[0], hard_tables.optimum(X, y, *options))


def test_the_ball_holds_a_minimiser():
    X, y = hard_tables.draw(hard_tables.timestamps, "lad", 0)
    found, _ = solve(X, y)
    # The optimal line passes through two of the points.
    t, (i, j) = X[:, 0] - 1.7e12, np.triu_indices(len(y), 1)
    slopes = (y[i] - y[j]) / (t[i] - t[j])
    best = abs(y[i, None] + slopes[:, None] * (t - t[i, None]) - y).sum(axis=1).argmin()
    assert found.radius == pytest.approx(abs(y[i[best]] - slopes[best] * X[i[best], 0]), rel=1e-8)


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
def test_far_more_columns_than_rows(store):
    X, y = hard_tables.draw(lambda rng: hard_tables.wide(rng, 1600), "hinge", 0)
    other = hard_tables.optimum(X, y, "hinge", 1.0, False)
    assert_agrees(solve(store(X), y, "hinge", 1.0)[0], other)


@pytest.mark.parametrize("standardize", [False, True])
def test_dependent_columns_change_nothing(standardize):
    rng = np.random.default_rng(0)
    levels, parts = np.eye(3)[rng.integers(3, size=200)], rng.uniform(0, 50, (200, 2)).round(1)
    y = parts[:, 0] + levels[:, 0] + rng.normal(size=200)
    found, _ = solve(np.c_[levels, parts, parts.sum(axis=1)], y, standardize=standardize)
    assert_agrees(found, hard_tables.optimum(np.c_[levels[:, 1:], parts], y, "lad", 0, False))


@pytest.mark.parametrize("degree", [6, 7, 9])
def test_columns_beyond_double_precision_leave_the_optimum_unknown(degree):
    found, _ = solve(*hard_tables.draw(lambda rng: hard_tables.years(rng, degree), "lad", 0))
    assert not found.proven and "dependent" in found.source and "proven" not in found.source


def test_a_minimiser_far_beyond_the_first_plateau_is_found():
    """The first row hides the others: f is 3 at 1e-9, and falls to 1.5 only at 1."""
    problem = Problem([(Hinge(), np.array([[1e9], [1.0], [1.0], [-0.5]]))])
    found = find_optimum(problem, np.zeros(1), None, None)
    assert_agrees(found, 1.5)
    assert found.radius == pytest.approx(1)


def test_a_true_radius_is_accepted_whichever_minimiser_is_found():
    """Every x with 1e6 x0 + x1 = 1 is a minimiser, and the nearest is 1e-6 away."""
    problem = Problem([(pp.L1(g=np.ones(1)), np.array([[1e6, 1.0]])), (pp.L1(0.0), None)])
    assert find_optimum(problem, np.zeros(2), None, 1.001e-6).proven


@pytest.mark.parametrize("problem", [Opaque(L1), L1.subgradient], ids=["prox", "no prox"])
def test_a_search_proves_the_optimum_only_within_a_given_radius(problem):
    assert_agrees(find_optimum(problem, np.zeros(3), None, 5.0), 0.0)
    found = find_optimum(problem, np.zeros(3))
    assert not found.proven and not found.radius_holds and found.value < 1e-6


@pytest.mark.parametrize(
    ("fault", "cause"), [(lambda: time.sleep(60), "more than 0.05 s"), (lambda: 1 / 0, "failed")]
)
def test_a_reference_solve_that_hangs_or_fails_leaves_the_optimum_unknown(
    monkeypatch, fault, cause
):
    monkeypatch.setattr(reference, "TIME_LIMIT", 0.05)
    monkeypatch.setattr(reference, "well_conditioned", lambda *_: fault())
    found = find_optimum(L1, np.zeros(3))
    assert not found.proven and cause in found.source and found.value < 1e-6


@pytest.mark.parametrize(
    ("f_star", "accuracy"), [(2.25, 5e-3), ("2.250", 5e-4), ("2", 0.5), ("2.2e1", 0.5), (2.0, 0)]
)
def test_a_published_optimums_digits_set_its_accuracy(f_star, accuracy):
    def oracle(x):
        return L1(x) + float(f_star), L1.subgradient(x)[1]

    found = find_optimum(oracle, np.zeros(3), f_star=f_star)
    assert (found.kind, found.value, found.radius_holds) == ("published", float(f_star), True)
    assert found.accuracy == pytest.approx(accuracy, abs=1e-13)


def test_products_that_cancel_keep_their_digits():
    A = np.c_[hard_tables.years(np.random.default_rng(0))[0], np.ones(120)]
    T = np.linalg.inv(np.linalg.qr(A, mode="r"))
    exact = hard_tables.exact_product(A, T)
    assert abs(accurate_product(A, T) - exact).max() < 1e-12 < 1e-9 < abs(A @ T - exact).max()
