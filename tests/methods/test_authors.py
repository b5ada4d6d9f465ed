"""Grimmer and Wang's own experiments."""

import numpy as np
import pytest

import spcore
from spcore.suite import grimmer_wang

pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")


def test_klm_repeats_their_values_on_the_staircase():
    data = grimmer_wang("staircase")
    problem, x0, radius = data["problem"], data["x0"], data["radius"]
    assert problem.lipschitz(x0, radius) == pytest.approx(20)
    result = spcore.klm(problem, x0, lipschitz=20, radius=radius, n_iter=80)
    assert result.fun_history[:4] == pytest.approx([12, 11.184046247868196, 11, 10], abs=1e-11)
    assert result.fun < 5e-10


def test_spppa_ends_far_below_oppa_on_least_squares():
    data = grimmer_wang("least_squares")
    oppa, spppa = (
        method(data["problem"], data["x0"], L=data["L"], n_iter=80).fun
        for method in (spcore.oppa, spcore.spppa)
    )
    assert spppa < 2e-11 < 1e-8 < oppa < 1e-5


@pytest.mark.parametrize(("seed", "memory"), [(0, None), (1, 20)])
def test_spppa_bears_the_inexact_prox_on_which_oppa_diverges(seed, memory):
    data = grimmer_wang("inexact_lasso", seed)
    problem, radius = data["problem"], np.linalg.norm(data["x_star"])
    least, options = problem(data["x_star"]), dict(L=data["L"], n_iter=80, radius=radius)
    oppa = spcore.oppa(problem, data["x0"], **options)
    ours = spcore.spppa(problem, data["x0"], memory=memory, certificate=True, **options)
    assert oppa.fun_history[-1] - least > 1e6
    assert ours.fun_history[-10:].max() - least < (oppa.fun - least) / 5
    # The plan only steered: what is reported counts the errors.
    assert ours.guarantee == pytest.approx(oppa.guarantee)
    assert ours.fun - least <= ours.guarantee * radius**2 / 2 + ours.prox_error
    assert ours.lower_bound <= spcore.verify(ours.certificate) <= least


def test_the_lassos_minimiser_and_eps_are_true():
    data = grimmer_wang("inexact_lasso")
    problem, x_star, x = data["problem"], data["x_star"], data["x0"]
    assert problem.exact.prox(x_star, 1.0)[0] == pytest.approx(x_star, abs=1e-6)
    rough, exact = (prox(x, 5.0) for prox in (problem.prox, problem.exact.prox))
    excess = rough[1] + 2.5 * rough[0] @ rough[0] - exact[1] - 2.5 * exact[0] @ exact[0]
    assert 0 < excess <= rough[2]
