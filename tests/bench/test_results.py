"""What the table says about the solvers that ship."""

import numpy as np
import pyproximal
import pytest

import spcore
from spcore import suite
from spcore._bench import referee, rows, setting
from spcore._certify.answers import Answer
from tests.support.benchmark import last_rows, results_in, run_here, write_plugin
from tests.support.functions import random_function, recorded

N = 30
PROX = ["SPPPA", "OPPA", "AcceleratedProximalPoint", "ProximalPoint"]
DATASETS = ["Diabetes", "Classic[function=maxquad]", "Simulated[n_samples=60,n_features=40]"]


@pytest.fixture(scope="module")
def table(bench):
    return run_here(bench, ["all"], DATASETS, n_iter=N, radius_factor=2)


def runs(table, *solvers):
    table = table[table.status != "not applicable"]
    chosen = table[table.solver.isin(solvers)] if solvers else table[table.oracle != "structure"]
    return [run for _, run in chosen.groupby(["dataset_name", "solver_name"])]


def test_every_solver_has_every_dataset(table, bench):
    pairs = table.groupby(["solver", "dataset_name"]).ngroups
    assert pairs == len(DATASETS) * len(list(bench.glob("solvers/*.py")))


def test_curves_have_a_row_per_call_and_end_at_the_budget_or_a_proven_optimum(table):
    for run in runs(table):
        assert list(run.oracle_calls) == list(range(1, len(run) + 1))
        assert len(run) == N + 1 or run.certified_gap.iloc[-1] <= 1e-10 * run.initial_gap.iloc[0]
        assert run.value.is_monotonic_decreasing and run.time.is_monotonic_increasing
        assert (run.oracle_time < run.time).all()


def test_no_bound_is_false_and_no_plan_falls_back(table):
    assert table.fallbacks.max() == 0
    assert not table.broken_promise.any() and not (table.gap < table.accuracy).any()
    for run in runs(table):
        assert (run.certified_gap >= run.gap).all()
        assert not (run.guarantee < run.gap.iloc[-1]).any()
    diabetes = table[table.dataset_name.str.startswith("Diabetes")]
    assert diabetes.f_star.iloc[0] == pytest.approx(19024.343303, abs=1e-6)


def test_the_referee_finds_the_subgame_perfect_methods_own_guarantee(table):
    for run in runs(table, "KLM", "SPPPA"):
        rounding = 1e-9 * run.initial_gap.iloc[0]
        assert run.game_value.diff().max() <= rounding
        own = np.minimum(run.guarantee, run.certified_gap)
        assert list(run.game_value[:-1]) == pytest.approx(list(own[:-1]), rel=1e-6, abs=rounding)
    rises = [run.game_value.diff().max() / run.minimax.iloc[0] for run in runs(table, "DoG")]
    assert max(rises) > 1e-3


def test_solvers_are_marked_by_what_they_use(table):
    kinds = table.groupby("oracle").solver.apply(set)
    assert kinds["prox"] == {*PROX, "RestartedSPPPA"}
    assert kinds["structure"] >= {"PrimalDual", "ADMM", "CVXPY", "FISTA", "OptISTA", "HiGHS"}
    table = table[table.status == "done"]
    assert table[table.oracle == "structure"].oracle_calls.isna().all()
    promising = {"KLM", "Subgradient", "SSEP", "GuardedBundle", *PROX}
    assert set(table[table.guarantee.notna()].solver) == promising
    last = last_rows(table[table.dataset_name.str.startswith("Diabetes")]).set_index("solver")
    assert last.products["SPPPA"] > last.products["Subgradient"] == 2 * (N + 1)


def test_every_prox_solver_has_every_schedule_and_is_ranked_with_its_like(bench, tmp_path):
    changes = """
        def run(self, callback):
            from spcore.benchmark import prox_schedule
            for L in prox_schedule(self.task, "geometric", 100):
                self.x = self.task.prox(self.x, L)[0]
        """
    chosen = [f"{name}[L_scale=100,schedule=[constant,geometric,restart]]" for name in PROX]
    chosen += ["ProximalPoint[L_scale=0.0001]", write_plugin(tmp_path / "mine.py", changes)]
    table = run_here(bench, chosen, ["Diabetes"], n_iter=N)
    assert set(table.status) == {"done"} and not table.broken_promise.any()
    falling = table[(table.solver == "OPPA") & (table.p_solver_schedule == "geometric")]
    assert list(falling.prox_L / falling.L) == pytest.approx(100 * 0.01 ** (np.arange(N + 1) / N))
    restarted = table[table.p_solver_schedule == "restart"]
    assert (restarted.groupby("solver").prox_L.nunique() == 2).all()
    assert "SPPPA[L_scale=100,memory=None,planner=native]" in set(table.solver_name)

    (setting,) = results_in(table).settings
    found = {g.sequence: {s.name.split("[")[0] for s in g.solvers} for g in setting.groups}
    assert found["L = 0.0001 x default"] == {"ProximalPoint"}
    assert found["L = 100 x default"] == set(PROX)
    assert found["L = 100 to 1 x default"] == {*PROX, "Stranger"}


def test_an_unknown_schedule_is_named(bench):
    (cause,) = run_here(bench, ["OPPA[schedule=linear]"], ["Diabetes"]).cause
    assert "schedule must be one of constant, geometric, restart" in cause


def test_at_the_default_l_and_budget_spppa_and_oppa_differ(bench):
    last = last_rows(run_here(bench, ["SPPPA", "OPPA"], DATASETS[:2], n_iter=200))
    gaps = last.pivot(index="dataset_name", columns="solver", values="gap")
    assert (np.abs(np.log10(gaps.OPPA / gaps.SPPPA)) > 1).all()


def test_the_default_l_is_scale_free():
    f = random_function(0, "l1", 4)

    def steps(height, length):
        weights, centre = f.w * height / length, f.x_star * length
        problem = spcore.Problem([(pyproximal.L1(sigma=weights, g=centre), None)])
        chosen = setting.prepare({"problem": problem, "x0": f.x0 * length}, 10, 1)
        return spcore.spppa(problem, chosen.x0, L=chosen.L, n_iter=4).fun_history / height

    assert steps(1e4, 1e-3) == pytest.approx(steps(1.0, 1.0), rel=1e-6)


def test_with_a_sloppy_prox_the_guarantee_is_one_that_the_cuts_prove(bench):
    datasets = ["Simulated[n_samples=60,n_features=40]", "BreastCancer"]
    table = run_here(bench, ["SPPPA[L_scale=0.01]", "OPPA[L_scale=0.01]"], datasets, prox_steps=1)
    assert len(last_rows(table)) == 4
    assert (table.groupby(["dataset_name", "solver"]).prox_gap.max() > 1e-3).all()
    assert (table.guarantee >= table.certified_gap).all() and (
        table.certified_gap >= table.gap
    ).all()


@pytest.mark.parametrize("share", [0, 0.3])
def test_the_adversaries_hold_their_methods_to_the_bound(bench, share):
    table = run_here(
        bench, ["KLM", "SPPPA", "OPPA", "Subgradient"], [f"Adversary[share={share}]"], n_iter=N
    )
    for family, solver in (("subgradient", "KLM"), ("prox", "SPPPA")):
        mine = table[(table.p_dataset_family == family) & (table.solver == solver)]
        assert len(mine) == N + 1
        promised = mine.guarantee.iloc[max(int(share * (N + 1)) - 1, 0)]
        assert mine.gap.iloc[-1] == pytest.approx(promised, rel=1e-6)
        if share == 0:
            peers = last_rows(table[table.p_dataset_family == family])
            assert (peers[peers.oracle == family].gap >= promised * (1 - 1e-6)).all()


def test_a_line_search_that_creeps_along_the_adversarys_ties_is_refereed(bench):
    table = run_here(bench, ["BFGS"], ["Adversary[family=subgradient,share=[0,0.3]]"], n_iter=200)
    assert len(table) == 402 and np.isfinite(table.certified_gap).all()


def test_mosek_without_a_licence_is_a_skip_with_the_reason(bench, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "none.lic"))
    table = run_here(bench, ["KLM[planner=[mosek,clarabel]]"], ["Diabetes"], n_iter=3)
    last = last_rows(table).set_index("p_solver_planner")
    assert last.status.to_dict() == {"mosek": "not applicable", "clarabel": "done"}
    assert "licence" in last.cause["mosek"] and "licence" in capsys.readouterr().out


@pytest.mark.parametrize("L", [None, 50.0])
def test_the_referees_memory_is_bounded_and_its_bound_stays_true(monkeypatch, L):
    monkeypatch.setattr(referee, "MOST_NUMBERS", 5000)
    f, history = random_function(0, "l1", 1000), []
    M, R = f.lipschitz(0), 2 * f.distance
    if L is None:
        spcore.subgradient(recorded(f, history), f.x0, lipschitz=M, radius=R, n_iter=60)
    else:
        spcore.oppa(recorded(f.exact_prox, history), f.x0, L=L, n_iter=60)
    judge = referee.Referee(f.x0, M, R, 61)
    bounds = [judge.see(Answer(*cut), L, 60 - n)[0] for n, cut in enumerate(history)]
    assert len(judge._cuts.slopes) == 5
    assert bounds[0] / 4 < bounds[-1] <= spcore.lower_bound(history, f.x0, R) + 1e-9 <= 1e-9


def test_bad_objective_parameters_are_named():
    with pytest.raises(ValueError, match="radius_factor must be at least 1"):
        setting.prepare(suite.diabetes(), 10, 0.5)
    with pytest.raises(ValueError, match="must return x0"):
        setting.prepare({"problem": 1}, 10, 1)


def test_a_long_run_keeps_the_first_call_that_certifies_each_tolerance(bench, monkeypatch):
    def first_calls(table):
        shares = table.certified_gap / table.initial_gap
        return [table.oracle_calls[shares <= 10.0**-k].min() for k in range(6)]

    whole = run_here(bench, ["Kelley"], ["Diabetes"], n_iter=300)
    monkeypatch.setattr(rows, "_ALL_ROWS", 1)
    thinned = run_here(bench, ["Kelley"], ["Diabetes"], n_iter=300)
    assert first_calls(thinned) == first_calls(whole) and len(thinned) < len(whole)
