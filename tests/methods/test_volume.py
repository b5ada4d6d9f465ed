"""The volume algorithm on the problem that it was made for."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog

from spcore._algorithms.rivals.volume import volume
from spcore.suite._set_cover import draw_set_cover

COST, COVERS = draw_set_cover(60, np.random.default_rng(3))


def dual(u):
    assert (u >= 0).all()
    chosen = COVERS.T @ u > COST
    return (COVERS.T @ u - COST) @ chosen - u.sum(), COVERS @ chosen - 1


def values(oracle, radius, calls):
    return np.array(
        [f for _, f in islice(volume(oracle, np.zeros(60), radius, (0, np.inf)), calls)]
    )


def test_it_comes_close_to_the_bound_of_a_set_cover():
    bound = linprog(COST, -COVERS, -np.ones(60), bounds=(0, 1)).fun
    for radius in 100, 1000:
        assert values(dual, radius, 1000)[-1] == pytest.approx(-bound, rel=1e-3)


def test_its_steps_do_not_depend_on_the_units_or_the_zero_of_f():
    def other(u):
        value, g = dual(u / 8)
        return 64 * value + 1e4, 8 * g

    assert (values(other, 800, 200) - 1e4) / 64 == pytest.approx(values(dual, 100, 200))


def test_it_ends_where_the_bounds_allow_no_descent():
    assert list(values(lambda u: (u.sum(), np.ones(60)), 1, 5)) == [0]
