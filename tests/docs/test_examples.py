"""The scripts in examples/ run, and what they claim is true."""

import runpy
import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import spcore
from tests.support.benchmark import ROOT


@pytest.fixture
def example(tmp_path, monkeypatch):
    def run(name):
        monkeypatch.setattr(sys, "argv", [name, str(tmp_path / "picture.svg")])
        names = runpy.run_path(str(ROOT / f"examples/{name}.py"), run_name="__main__")
        assert "<svg" in (tmp_path / "picture.svg").read_text()
        return names

    return run


def test_the_dual_bounds_the_integer_program_better_than_its_relaxation(example):
    names = example("integer_program")
    result = names["result"]
    assert names["best"] <= result.fun <= 1.02 * result.lower_bound < names["relaxed"]
    assert result.success and result.primal.sum(axis=0).max() <= 1.001


def test_the_stochastic_program_agrees_with_its_extensive_form(example):
    names = example("stochastic_program")
    days, first, second = names["days"], names["first"], names["second"]
    A = sparse.hstack([np.vstack([day.T for day in days]), sparse.block_diag([names["W"]] * 30)])
    costs, h = np.r_[names["PRICES"], np.tile(names["costs"], 30)], [day.h for day in days]
    for result, limits in ((first, names["limits"]), (second, names["tighter"])):
        bounds = [(0, limit) for limit in limits] + [(0, None)] * (len(costs) - 4)
        optimum = linprog(costs, -A, -np.concatenate(h), bounds=bounds).fun
        assert result.success and result.fun == pytest.approx(optimum, abs=1e-4)
        assert optimum - 1e-4 <= spcore.verify(result.certificate) <= optimum + 1e-9
    assert first.fun + 1 < second.fun
    assert all(day.model is None for day in days)  # The workers built theirs.
    assert isinstance(days[0](np.zeros(4)), spcore.Infeasible)


def test_the_image_is_restored_within_its_box(example):
    names = example("imaging")
    result = names["result"]
    assert result.fun - result.lower_bound <= 1e-4 and 0 <= result.x.min() <= result.x.max() <= 1
    assert result.lower_bound <= names["problem"](names["clean"])
    assert np.abs(result.x - names["clean"]).mean() < 0.01


def test_the_bounds_from_jax_hold_in_double_precision(example):
    pytest.importorskip("jax")
    names = example("autodiff")
    result, basis, y = names["result"], names["basis"], names["y"]
    duals = (
        linprog(-y, A_eq=basis.T, b_eq=np.zeros(6), bounds=(q - 1, q)) for q in names["levels"]
    )
    optimum = -sum(dual.fun for dual in duals) / (3 * len(y))
    assert result.success and result.lower_bound <= optimum <= result.lower_bound + 1e-4
