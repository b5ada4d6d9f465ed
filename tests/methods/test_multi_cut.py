"""The multi-cut method ends at the optimum of the same problem, written as one linear program."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog

from spcore._algorithms.rivals.multi_cut import MultiCut

rng = np.random.default_rng(0)
G, b = rng.normal(size=(6, 15, 8)), rng.normal(size=(6, 15))  # 6 terms of 15 affine pieces
NORMALS, LIMITS = rng.normal(size=(10, 8)), -rng.random(10)
NORMALS[:, 0] = abs(NORMALS[:, 0]) + 1


def terms(x):
    top = np.arange(6), (G @ x + b).argmax(axis=1)
    return G[top] @ x + b[top], sparse.csr_array(G[top])


def with_a_domain(x):
    values, slopes = terms(x)
    worst = (NORMALS @ x - LIMITS).argmax()
    if NORMALS[worst] @ x <= LIMITS[worst] + 1e-8:
        return values, slopes
    return np.append(np.inf, values[1:]), slopes, [(NORMALS[worst], LIMITS[worst])]


def optimum(bounds, rows=0):
    A = np.c_[G.reshape(-1, 8), -np.repeat(np.eye(6), 15, axis=0)]
    A, limits = np.r_[A, np.pad(NORMALS, [(0, 0), (0, 6)])[:rows]], np.r_[-b.ravel(), LIMITS[:rows]]
    return linprog([0] * 8 + [1] * 6, A, limits, bounds=[bounds] * 8 + [(None, None)] * 6).fun


def finish(method):
    bounds = [method.lower_bound()]
    while not method.done:
        method.step()
        bounds.append(method.lower_bound())
        assert method.rounds < 60
    return np.array(bounds)


@pytest.mark.parametrize(("length", "height"), [(1, 1), (1e6, 1e-12), (1e-8, 1e9)])
@pytest.mark.parametrize("limit", [np.inf, 0.05])
def test_it_ends_at_the_optimum_in_any_units(length, height, limit):
    def scaled(x):
        values, slopes = terms(x / length)
        return height * values, height / length * slopes

    method = MultiCut(scaled, np.zeros(8), (-limit * length, limit * length), box=1e-3 * length)
    bounds, least = finish(method) / height, optimum((-limit, limit))
    assert [method.fun / height, bounds.max(), bounds[-1]] == pytest.approx([least] * 3, abs=1e-8)


def test_feasibility_cuts_lead_from_an_infeasible_start_to_where_the_rows_do():
    by_cuts = MultiCut(with_a_domain, np.zeros(8), box=1e-3)
    by_rows = MultiCut(terms, -np.eye(8)[0], rows=LinearConstraint(NORMALS, ub=LIMITS))
    for method in by_cuts, by_rows:
        found = [finish(method).max(), method.fun]
        assert found == pytest.approx([optimum((None, None), rows=10)] * 2, abs=1e-7)


def test_an_empty_domain_has_an_infinite_bound():
    method = MultiCut(with_a_domain, np.zeros(8), (0, 1e-3))
    assert finish(method)[-1] == method.fun == np.inf
