"""The public functions that build an instance from the user's own arrays."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist
from sklearn.metrics import log_loss

from spcore import suite
from spcore._bench.setting import prepare
from spcore.suite import _max_cut, _subtours
from spcore.suite._set_cover import draw_set_cover


def test_the_set_cover_has_the_bound_of_its_relaxation_and_of_the_penalty_form(optimum):
    cost, covers = draw_set_cover(30, np.random.default_rng(0))
    bound = linprog(cost, -covers, -np.ones(30), bounds=(0, 1)).fun
    own = suite.set_cover(list(cost), sparse.coo_matrix(covers.astype(bool)))
    for instance in own, suite.constrained("set_cover", 30), suite.lagrangian("set_cover", 30):
        assert optimum(instance) == pytest.approx(-bound, rel=1e-9)
    assert own["problem"](-np.ones(30)) == np.inf


def test_a_game_need_not_be_square(optimum):
    assert optimum(suite.matrix_game([[3, 0, 9], [0, 1, 9]])) == pytest.approx(0.75)


def test_the_subtour_program_finds_the_edges_that_it_starts_without(monkeypatch):
    """Between clusters, no city is near another."""
    rng = np.random.default_rng(0)
    cities = np.repeat(1000 * rng.random((5, 2)), 12, axis=0) + 60 * rng.random((60, 2))
    cost = cdist(cities, cities)
    priced = suite.held_karp(cost)
    monkeypatch.setattr(_subtours, "_NEIGHBOURS", 59)
    whole = suite.held_karp(cost)
    assert priced["problem"](priced["x_star"]) == pytest.approx(whole["problem"](whole["x_star"]))
    assert prepare(priced, 10, 1).optimum.proven
    assert _subtours.subtour_prices(cost, deadline=0) is None


def test_a_large_max_cut_states_only_correct_digits(monkeypatch, optimum):
    weights = np.triu(np.random.default_rng(0).integers(-1, 3, (12, 12)), 1)
    small = suite.max_cut(weights + weights.T)
    monkeypatch.setattr(_max_cut, "_SMALL", 11)
    large = suite.max_cut(sparse.csr_array(weights + weights.T))
    decimals = len(large["f_star"].partition(".")[2])
    assert decimals >= 6 and large["f_star"] == f"{optimum(small):.{decimals}f}"
    assert large["radius"] == pytest.approx(prepare(small, 10, 1).radius, rel=1e-3)
    assert _max_cut.shared_digits(1.23456749, 1.23456751) == "1.2345675"
    assert _max_cut.shared_digits(1.23456, 1.23457) is None


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_data_of_a_linear_model_give_its_value(form):
    rng = np.random.default_rng(0)
    X, x = rng.normal(3, 5, (20, 4)) * (rng.random((20, 4)) < 0.5), rng.normal(size=5)
    instance = suite.linear_model(form(X), rng.choice([-1, 1], 20), "logistic", reg=0.3)
    data = instance["data"]
    chances = 1 / (1 + np.exp(-(data.X @ x[:4] + x[4])))
    value = log_loss(data.y, chances, normalize=False) + data.weight * abs(x[:4]).sum()
    assert instance["problem"](x) == pytest.approx(value) and data.intercept
    assert "data" not in suite.conditioned(instance, 10)


@pytest.mark.parametrize(
    ("build", "arguments", "cause"),
    [
        (suite.set_cover, ([1, 2], [[1, 2]]), "covers must hold 0 and 1"),
        (suite.set_cover, ([1, 2], [[1], [1]]), "a column for each of 2 costs"),
        (suite.held_karp, (np.ones((2, 2)),), "at least 3 cities"),
        (suite.max_cut, ([[0, 1], [0, 0]],), r"entries \(1, 2\) and \(2, 1\) differ"),
        (suite.assignment, ([[1, 2]],), "cost must be square"),
        (suite.facility_location, ([1], np.eye(2)), "opening has 1 sites"),
        (suite.generalised_assignment, (np.eye(2), np.eye(2), [1]), "with 2 capacities"),
        (suite.portfolio, ([[np.nan]],), "returns holds NaN"),
        (suite.monotone_fit, ([1],), "the length of y"),
        (suite.linear_model, (np.eye(2), [0, 1], "svm"), "y must be -1 or 1"),
        (suite.linear_model, (np.eye(2), [1]), "X has 2 rows, but y has 1"),
    ],
)
def test_bad_data_are_named(build, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        build(*arguments)
