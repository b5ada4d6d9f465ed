"""The meter, the referee and the solvers on problems with constraints."""

import numpy as np
import pyproximal
import pytest
from scipy.optimize import nnls

import spcore
from spcore._bench.setting import prepare
from spcore._bench.trial import Trial
from spcore._report.leaderboard import leaderboard
from spcore._report.page import render_page
from tests.support.benchmark import last_rows, results_in, run_here, write_plugin

N = 20
GAME = "Constrained[problem=matrix_game,n=12]"
ALL = "Constrained[problem=[portfolio,matrix_game,gap,deblurring,monotone_fit],n=6]"
UNDECLARED = {"SSEP", "RAlgorithm", "WolfeBFGS", "BFGS", "celer", "liblinear"}
NONNEGATIVE = """
import numpy as np, pyproximal, spcore
from benchopt import BaseDataset

class Dataset(BaseDataset):
    name = "Nonnegative"

    def get_data(self):
        A, b = np.hsplit(np.random.default_rng(0).normal(size=(30, 9)), [8])
        terms = [(pyproximal.L2(b=b.ravel()), A), (pyproximal.Box(lower=0), None)]
        return dict(problem=spcore.Problem(terms), x0=-np.ones(8))
"""


def trial(*terms, x0=(0.5, 0.5)):
    return Trial(prepare({"problem": spcore.Problem(terms), "x0": np.array(x0)}, 5, 1), None)


def on_simplex(**options):
    """The minimum is 1, at (1, 0), and f falls beyond the simplex."""
    fit = pyproximal.L1(g=np.array([2.0, 0.0]))
    return trial((fit, None), (pyproximal.Simplex(2, 1.0), None), **options)


@pytest.fixture
def run_game(bench, tmp_path):
    def with_plugin(changes, others=(), options=()):
        plugin = write_plugin(tmp_path / "stranger.py", changes)
        return run_here(bench, [plugin, *others], [GAME], options, n_iter=N)

    return with_plugin


def test_projecting_costs_no_call_and_without_constraints_changes_nothing():
    inside, free = on_simplex(), trial((pyproximal.L1(), None))
    assert list(inside.task.project([3.0, 1.0])) == [1, 0] and inside.meter.calls == 0
    assert list(free.task.project([3.0, 1.0])) == [3, 1] and free.task.constraints is None
    with pytest.raises(ValueError, match=r"task\.project has shape"):
        inside.task.project([1.0])


def test_an_infeasible_start_is_projected():
    assert list(on_simplex(x0=(-1.0, 4.0)).task.x0) == [0, 1]


def test_an_infeasible_query_costs_a_call_and_earns_nothing():
    run = on_simplex()
    value, away = run.task.subgradient([2.0, 0.0])
    assert value == np.inf and list(away) == [1, 0]
    run.task.subgradient([0.5, 0.5]), run.task.subgradient([1.5, 0.0])
    rows = run.rows([2.0, 0.0], None)
    assert [row["oracle_calls"] for row in rows] == [1, 2, 3, 4]
    assert [row["infeasible_calls"] for row in rows] == [1, 1, 2, 3]
    np.testing.assert_array_equal([row["value"] for row in rows], [np.nan, 2, 2, 2])
    assert rows[0]["certified_gap"] == np.inf > rows[1]["certified_gap"] == rows[3]["certified_gap"]


def test_the_tolerance_of_feasibility_buys_no_value_below_the_optimum():
    run = on_simplex()
    run.task.subgradient([1 + 5e-10, 0.0])
    (row,) = run.rows([1 + 5e-10, 0.0], None)
    assert row["value"] == pytest.approx(1, abs=1e-15) and row["proven"]


def test_the_referee_uses_the_set():
    """The one cut at a corner of the box falls in every direction that leaves it."""
    run = trial(
        (pyproximal.L1(g=np.full(2, 2.0)), None), (pyproximal.Box(0.0, 1.0), None), x0=(0, 0.9)
    )
    run.task.subgradient([1.0, 1.0])
    (row,) = run.rows([1.0, 1.0], None)
    assert row["certified_gap"] < 1e-12 and row["game_value"] < 1e-12


def test_a_solver_cannot_change_the_set_that_it_is_held_to():
    run = trial((pyproximal.L1(g=np.full(2, 2.0)), None), (pyproximal.Box(0.0, 1.0), None))
    run.task.constraints.upper = np.full(2, 9.0)
    assert run.task.subgradient([2.0, 2.0])[0] == np.inf


def test_a_plugin_that_does_not_declare_constraints_is_not_marked_down(bench, tmp_path):
    twin = "name = 'Twin'\nhandles_constraints = True\ndef skip(self, task): return False, None"
    plugins = write_plugin(tmp_path / "plain.py"), write_plugin(tmp_path / "twin.py", twin)
    table = run_here(bench, [*plugins, "KLM"], [GAME, "Diabetes"], n_iter=N)
    last = last_rows(table[table.dataset_name.str.startswith("Constrained")]).set_index("solver")
    assert last.status.to_dict() == {"Stranger": "not applicable", "Twin": "done", "KLM": "done"}
    assert "handles_constraints" in last.cause["Stranger"]
    assert last.infeasible_calls["Twin"] > 0 == last.infeasible_calls["KLM"]
    assert table[table.dataset_name.str.startswith("Diabetes")].infeasible_calls.isna().all()
    board = leaderboard(results_in(table).settings[0])
    rows = {row[0]: dict(zip(board.columns, row, strict=True)) for row in board.rows}
    assert [str(rows["Stranger"][key]) for key in ("Not applicable", "Failed")] == ["1", "0"]


def test_a_run_with_no_feasible_point_has_no_value_and_is_reported(run_game):
    changes = """
        handles_constraints, promise = True, 1e9
        def step(self): self.task.subgradient(self.x + 1)
        """
    table = run_game(changes, others=["KLM"])
    mine = table[table.solver == "Stranger"]
    assert list(mine.infeasible_calls) == list(range(1, N + 2)) and mine.gap.isna().all()
    assert mine.broken_promise.all() and ">Infeasible<" in render_page(results_in(table))


def test_infeasible_samples_are_counted_and_do_not_end_the_sampling(run_game):
    changes = """
        handles_constraints = True
        def run(self, n): self.task.structure(); self.x = self.task.x0 + (n < 2)
        """
    table = run_game(changes)
    assert list(table.infeasible_calls[:3]) == [1, 2, 2]
    assert list(table.gap.isna()[:3]) == [True, True, False]


@pytest.fixture(scope="module")
def table(bench):
    return run_here(bench, ["all"], [ALL], n_iter=N, radius_factor=2)


def test_the_shipped_solvers_stay_feasible_and_descend(table):
    last = last_rows(table)
    done, skipped = last[last.status == "done"], last[last.status == "not applicable"]
    assert len(done) + len(skipped) == len(last)
    choosy = {"L-BFGS-B", "Volume", "FISTA", "OptISTA", "ProximalGradient", "HiGHS"}
    assert set(skipped[skipped.cause != "this problem is not a sum"].solver) == UNDECLARED | choosy
    assert set(done[done.solver == "L-BFGS-B"].p_dataset_problem) == {"gap", "deblurring"}
    assert (done.infeasible_calls == 0).all() and done.proven.all()
    left = (done.gap / done.initial_gap).groupby(done.solver).median()
    assert left.pop("DoG") < 1 and (left < 0.9).all()  # DoG starts with tiny steps.


def test_no_bound_is_false(table):
    assert not table.broken_promise.any() and table.fallbacks.max() == 0
    assert not (table.certified_gap < table.gap).any()
    final = table.groupby(["dataset_name", "solver_name"]).gap.transform("last")
    assert not (table.guarantee < final).any()


def test_the_referee_finds_the_subgame_perfect_methods_own_guarantee(table):
    for _, run in table[table.solver.isin(["KLM", "SPPPA"])].groupby(["dataset_name", "solver"]):
        rounding = 1e-7 * run.initial_gap.iloc[0]
        assert not run.game_value.diff().max() > rounding
        own = np.minimum(run.guarantee, run.certified_gap)
        assert list(run.game_value[:-1]) == pytest.approx(list(own[:-1]), rel=1e-5, abs=rounding)


@pytest.mark.parametrize("name", ["FISTA", "OptISTA"])
def test_the_proximal_gradient_solvers_take_a_smooth_function_on_a_set(bench, tmp_path, name):
    (dataset := tmp_path / "nonnegative.py").write_text(NONNEGATIVE)
    last = run_here(bench, [name], [dataset], n_iter=N).iloc[-1]
    assert last.infeasible_calls == 0 and last.gap < 1e-3 * last.initial_gap
    A, b = np.hsplit(np.random.default_rng(0).normal(size=(30, 9)), [8])
    assert last.f_star == pytest.approx(nnls(A, b.ravel())[1] ** 2 / 2, abs=1e-10)
