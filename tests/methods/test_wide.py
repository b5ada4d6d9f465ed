"""Long runs above 400 variables, and the schedule of the solves for the best bound."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, linprog

import spcore
from spcore._master.planner import Planner


def cover(rows):
    """A negated Lagrangian dual, and its least value."""
    rng = np.random.default_rng(1)
    A = sparse.random_array((rows, 3 * rows), density=12 / rows, rng=rng, format="csr").sign()
    cost = rng.integers(1, 30, 3 * rows).astype(float)

    def dual(u):
        reduced = cost - u @ A
        return -u.sum() - reduced.clip(max=0).sum(), A @ (1.0 * (reduced < 0)) - 1

    return dual, -linprog(cost, -A, -np.ones(rows), bounds=(0, 1)).fun


@pytest.mark.parametrize("lipschitz", [None, 1e3])
def test_a_wide_dual_keeps_gaining_and_seldom_solves_for_its_bound(lipschitz, monkeypatch):
    (dual, least), solves, within = cover(450), [], Planner.within
    monkeypatch.setattr(Planner, "within", lambda *given: solves.append(1) or within(*given))
    result = spcore.minimize(
        dual, np.zeros(450), bounds=Bounds(0, 30), tol=1e-9, n_iter=900, lipschitz=lipschitz
    )
    gaps = np.minimum.accumulate(result.fun_history) - least
    assert gaps[-1] < gaps[450] / 2
    assert least - 0.02 * abs(least) < result.lower_bound <= least
    assert len(solves) < result.nfev / 8


def test_a_callback_sees_a_recent_bound_without_tol():
    (dual, _), seen = cover(100), []
    options = dict(bounds=Bounds(0, np.inf), radius=300)
    spcore.minimize(dual, np.zeros(100), n_iter=60, callback=seen.append, **options)
    earlier = spcore.minimize(dual, np.zeros(100), n_iter=48, **options)
    assert seen[59].fun - seen[59].lower_bound <= earlier.fun - earlier.lower_bound
