"""A change of variables keeps the minimum, and has the condition number that was asked for."""

import numpy as np
import pyproximal as pp
import pytest

import spcore
from spcore import suite
from tests.support.benchmark import new_benchmark, run_here


def test_the_map_has_that_condition_number_and_mixes_the_variables():
    sphere = {"problem": spcore.Problem([(pp.L2(), None)]), "x0": np.ones(7), "lipschitz": 9}
    changed = suite.conditioned(sphere, 1e3)
    assert "lipschitz" not in changed
    f = changed["problem"]
    hessian = np.array([f.subgradient(e)[1] for e in np.eye(7)])
    np.testing.assert_allclose(np.linalg.eigvalsh(hessian), np.geomspace(1, 1e6, 7), rtol=1e-8)
    assert abs(np.linalg.eigh(hessian)[1]).max() < 0.95


@pytest.mark.parametrize(
    "make",
    [
        lambda: suite.diabetes("lad"),
        lambda: suite.simulated("lasso", n_samples=40, n_features=20, density=0.3),
        lambda: suite.signal("tv_1d", 20),
        lambda: suite.classic("maxquad"),
        lambda: suite.classic("chained_lq", 10),
        lambda: suite.lagrangian("set_cover", 15),
        lambda: suite.lagrangian("max_cut", 8),
    ],
)
def test_the_first_value_and_the_minimum_stay(make, optimum):
    plain = make()
    changed, least = suite.conditioned(plain, 1e4), optimum(plain)
    assert changed["problem"](changed["x0"]) == pytest.approx(plain["problem"](plain["x0"]))
    assert optimum(changed) == pytest.approx(least, rel=1e-7)
    if "x_star" in plain:
        assert changed["problem"](changed["x_star"]) == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("condition", [0.5, 1e9, "high", True, np.nan])
def test_a_bad_condition_is_refused(condition):
    with pytest.raises(ValueError, match="condition must be a number from 1 to 1e8"):
        suite.conditioned(suite.classic("maxl"), condition)


def test_only_a_condition_above_one_shows_in_the_name(tmp_path):
    datasets = ["Lagrangian[problem=held_karp,n=8,condition=[1,100]]"]
    table = run_here(new_benchmark(tmp_path / "b"), ["KLM", "SPPPA"], datasets)
    assert set(table.dataset_name) == {
        "Lagrangian[n=8,problem=held_karp,seed=0]",
        "Lagrangian[condition=100,n=8,problem=held_karp,seed=0]",
    }
    assert np.ptp(table.f_star) <= 1e-9 and table.radius.nunique() == 2
