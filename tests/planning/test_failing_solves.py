"""Bounds come from weights, so that they survive a planner that stops early or lies."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

import spcore
from spcore._master import active_set, conic
from tests.support.functions import random_function


@pytest.fixture(params=["pivot limit", "failure", "random weights", "NaN"])
def planner(request, monkeypatch):
    rng = np.random.default_rng(0)

    def wrong(self, slopes, offsets, rule, first_cut):
        if request.param == "failure":
            return None
        weights = rng.dirichlet(np.ones(len(slopes))) * (np.nan if request.param == "NaN" else 1)
        return weights, rng.standard_normal(slopes.shape[1]), 1.0, 0.0

    hasty = SimpleNamespace(**vars(active_set) | {"pivot_limit": lambda n, rank: 1})
    monkeypatch.setattr("spcore._master.planner.active_set", hasty)
    monkeypatch.setattr(conic.Conic, "__call__", wrong)
    return "native" if request.param == "pivot limit" else "clarabel"


@pytest.mark.parametrize("memory", [None, 3])
@pytest.mark.parametrize("method", [spcore.klm, spcore.guarded_bundle])
@pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")
def test_the_fallback_keeps_the_minimax_guarantee(planner, method, memory):
    options = dict(lipschitz=1.0, radius=1.0, n_iter=30)
    hard = spcore.subgradient_adversary([], np.zeros(31), **options)
    result = method(hard, np.zeros(31), planner=planner, memory=memory, **options)
    assert result.fallbacks > 0
    assert result.fun - hard.f_star <= (1 + 1e-9) / np.sqrt(31)
    assert result.lower_bound <= hard.f_star

    f = random_function(1, "l1", 6)
    options = dict(lipschitz=f.lipschitz(0), radius=2 * f.distance, n_iter=300)
    result = method(f, f.x0, planner=planner, memory=memory, **options)
    assert result.lower_bound <= 0 <= result.fun <= result.guarantee < f(f.x0)[0]


@pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")
def test_spppa_falls_back_to_oppas_step(planner):
    hard = spcore.prox_adversary([], np.zeros(21), L=2.0, n_iter=20)
    result = spcore.spppa(hard, np.zeros(21), L=2.0, n_iter=20, radius=1.0, planner=planner)
    assert result.nfev == 21
    assert result.fun - hard.f_star == pytest.approx(hard.bound / 2, rel=1e-6)
    assert result.lower_bound <= hard.f_star


def never_called(x):
    raise AssertionError("the oracle was called")


def test_mosek_without_a_licence_says_so_before_any_call(monkeypatch, tmp_path):
    pytest.importorskip("mosek")
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "none.lic"))
    with pytest.raises(ValueError, match="no valid licence"):
        spcore.klm(never_called, [0.0], lipschitz=1, radius=1, n_iter=3, planner="mosek")


def test_mosek_needs_its_licence_for_cones_and_may_fail_in_a_plan(monkeypatch):
    mosek = pytest.importorskip("mosek")

    def refuse(*asked, **_):
        if asked[1:] != (mosek.feature.pts,):
            raise mosek.Error(mosek.rescode.err_license_feature, "refused")

    monkeypatch.setattr(mosek.Env, "checkoutlicense", refuse)
    options = dict(lipschitz=1, radius=1, n_iter=3, planner="mosek")
    with pytest.raises(ValueError, match="no valid licence"):
        spcore.klm(never_called, [0.0], **options)
    monkeypatch.setattr(mosek.Env, "checkoutlicense", lambda *_: None)
    monkeypatch.setattr(conic.cp.Problem, "solve", refuse)
    result = spcore.klm(lambda x: (abs(x[0] - 0.3), np.sign(x - 0.3)), [0.0], **options)
    assert result.fallbacks > 0 and result.fun <= 0.5


def test_mosek_without_its_package_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    with pytest.raises(ValueError, match="mosek package, which is missing"):
        spcore.spppa(never_called, [0.0], L=1, n_iter=3, planner="mosek")
