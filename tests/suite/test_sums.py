"""The sums' minima are those of the whole linear programs, written from their definitions."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import spcore
from spcore import suite


@pytest.mark.parametrize("shortage", [True, False])
def test_two_stage(shortage):
    rng = np.random.default_rng(0)
    c, h = rng.uniform(1, 2, 3), np.c_[np.zeros((5, 3)), rng.uniform(1, 4, (5, 2))]
    W = np.vstack([-np.kron(np.eye(3), np.ones(2)), np.tile(np.eye(2), 3)])
    q, T = rng.uniform(1, 9, 6), np.eye(5, 3)
    if shortage:
        W, q = np.c_[W, np.eye(5, 2, -3)], np.r_[q, 6, 6]
    whole = np.c_[np.tile(T, (5, 1)), np.kron(np.eye(5), W)]
    bounds = 3 * [(0, 8)] + 5 * q.size * [(0, None)]
    solved = linprog(np.r_[c, np.tile(q, 5) / 5], -whole, -h.ravel(), bounds=bounds)
    instance = suite.two_stage(c, 8, q, T, W, h)
    f = instance["problem"]
    assert f(instance["x_star"])[0] == pytest.approx(solved.fun, rel=1e-12)
    cut = pickle.loads(pickle.dumps(f))(x := np.full(3, 0.1))
    assert isinstance(cut, spcore.Infeasible) != shortage
    if not shortage:
        assert cut.normal @ solved.x[:3] - 1e-12 <= cut.bound < cut.normal @ x
        with pytest.raises(ValueError, match="no point within the bounds is feasible"):
            suite.two_stage(c, 0.1, q, T, W, h)


def test_multicommodity():
    rng = np.random.default_rng(0)
    arcs = np.argwhere(1 - np.eye(5))[::-1]
    cost, capacity, trips = rng.uniform(1, 9, 20), rng.uniform(0, 2, 20), [(0, 3), (4, 1), (0, 1)]
    amount, nodes = np.array([3.0, 5.0, 2.0]), np.eye(5)
    incidence = (nodes[arcs[:, 0]] - nodes[arcs[:, 1]]).T
    solved = linprog(
        np.r_[np.tile(cost, 3), np.full(20, 7)],
        np.c_[np.tile(np.eye(20), 3), -np.eye(20)],
        capacity,
        np.c_[sparse.block_diag(3 * [incidence]).toarray(), np.zeros((15, 20))],
        np.ravel([d * (nodes[s] - nodes[t]) for d, (s, t) in zip(amount, trips, strict=True)]),
    )
    instance = suite.multicommodity(arcs, cost, capacity, trips, amount, overflow=7)
    assert instance["problem"](instance["x_star"])[0] == pytest.approx(-solved.fun, rel=1e-12)
    assert instance["x_star"].max() == 7


@pytest.mark.parametrize(
    ("build", "arguments", "said"),
    [
        (suite.multicommodity, ([(0, 1)], [1], [1], [(1, 0)], [1]), "trip 1 has no path"),
        (suite.multicommodity, (2 * [(0, 1)], [1, 1], [1, 1], [(0, 1)], [1]), "listed twice"),
        (suite.multicommodity, ([(0, 1.5)], [1], [1], [(0, 1)], [1]), "whole numbers"),
        (suite.network_flow, (3, 7), "at most 6"),
        (suite.two_stage, ([1], 1, [1], [[1, 1]], [[1]], [[1]]), r"T must be .* \(1, 1\)"),
        (suite.two_stage, ([1], 1, [-1], [[1]], [[1]], [[1]]), "Unbounded"),
    ],
)
def test_bad_data_is_refused(build, arguments, said):
    with pytest.raises(ValueError, match=said):
        build(*arguments)
