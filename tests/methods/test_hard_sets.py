"""Projections with errors, and polyhedra that are badly scaled, empty or only just bounded."""

import numpy as np
import pytest
from pyproximal.projection import (
    BoxProj,
    GenericIntersectionProj,
    HalfSpaceProj,
    IntersectionProj,
    NuclearBallProj,
)
from scipy.optimize import Bounds, LinearConstraint, linprog

import spcore


def l1(centre):
    return lambda x: (np.abs(x - centre).sum(), np.sign(x - centre))


@pytest.mark.parametrize(
    ("centre", "radius", "projection"),
    [
        (9, 20, lambda x: np.maximum(x.astype("f4"), 0)),
        ([0.4, 0.8], 2, lambda x: 1e3 + (x - 1e3) * min(1, 2e3 / np.linalg.norm(x - 1e3))),
        ([0.4, 0.8], 2, lambda x: np.maximum(x, 0).round(12)),
    ],
)
def test_the_rounding_of_a_projection_is_not_taken_for_a_normal(centre, radius, projection):
    result = spcore.minimize(
        l1(centre), np.zeros(2), radius=radius, tol=1e-4, constraints=projection
    )
    assert result.success and result.lower_bound <= 0 <= result.fun <= 1e-4


def test_a_polyhedron_in_mixed_units_is_not_called_empty():
    B = np.array([[6, -5, -7], [-4, -2, 6], [-1, -8, -3], [2, 6, 4], [9, -6, 7], [-8, 1, -4]])
    u = np.array([1e-4, 1, 1e4])
    rows = LinearConstraint(B * u, -np.inf, B.sum(1) + 1)
    result = spcore.minimize(l1(0), 1 / u, constraints=rows)
    assert result.lower_bound <= (f_star := linprog(1 / u, B, rows.ub).fun)
    assert result.fun == pytest.approx(f_star, rel=1e-9)
    assert (rows.A @ result.x <= rows.ub + 1e-8).all()


def test_an_empty_polyhedron_with_dense_rows_is_refused():
    A = np.random.default_rng(0).standard_normal((30, 50))
    rows = LinearConstraint(np.vstack([A, -A.sum(axis=0)]), -np.inf, np.r_[np.zeros(30), -1e-3])
    with pytest.raises(ValueError, match="empty"):
        spcore.minimize(l1(0), np.zeros(50), bounds=Bounds(0, 1), constraints=rows)


def test_a_polyhedron_that_only_its_rows_bound_gives_a_proof():
    D = np.eye(201) + 0.4 * (np.eye(201, k=1) + np.eye(201, k=-1))
    result = spcore.minimize(
        l1(0.1), np.zeros(201), constraints=LinearConstraint(D, -1, 1), n_iter=20
    )
    assert -np.inf < result.lower_bound <= 0


def test_pyproximals_iterative_projections_are_made_exact():
    a = np.arange(1.0, 7)
    both = GenericIntersectionProj([BoxProj(0, 1), HalfSpaceProj(a, 2)])
    result = spcore.minimize(l1(1), np.zeros(6), constraints=both)
    assert a @ result.x <= 2 + 1e-9 and result.x.min() >= 0
    assert result.lower_bound <= 4.5 == pytest.approx(result.fun, abs=1e-9)

    result = spcore.minimize(l1(np.eye(2)), np.zeros((2, 2)), constraints=NuclearBallProj(2, 1.0))
    assert np.linalg.norm(result.x, "nuc") <= 1 + 1e-9 and result.fun == pytest.approx(1, abs=1e-6)

    apart = IntersectionProj(2, 1, np.ones((2, 2)))
    result = spcore.minimize(l1([3, 0]), np.zeros(2), constraints=apart, radius=5)
    assert np.ptp(result.x) <= 1 + 1e-9 and result.fun == pytest.approx(2, abs=1e-9)
