"""Every run leaves a row that says how it ended."""

import time
import types

import numpy as np
import pytest

import spcore
from spcore._api.warm_up import warm_up
from spcore._bench import clock, setting, supervision, waiting
from spcore._certify.bound import LowerBound
from spcore._certify.cuts import Cuts
from spcore._report.leaderboard import leaderboard
from spcore._report.page import render_page
from spcore._report.tables import unfinished_table
from tests.support.benchmark import benchopt_here, last_rows, results_in, run_here, write_plugin

CRASH = """
    promise = 1e-3
    def run(self, callback):
        for _ in range(5):
            callback(), self.step()
        {}
    """


@pytest.mark.parametrize(
    ("end", "cause"),
    [("1 / 0", "ZeroDivisionError: division by zero"), ("raise SystemExit(3)", "SystemExit: 3")],
)
def test_a_crash_keeps_the_calls_that_were_made(run, honest, end, cause):
    table = run(CRASH.format(end))
    assert list(table.value) == list(honest[honest.solver == "Stranger"].value[:5])
    assert set(zip(table.status, table.cause, strict=True)) == {("failed", cause)}
    assert not table.broken_promise.any()


def test_the_report_tells_the_endings_apart_even_if_a_solver_never_ran(bench, tmp_path):
    plugins = {
        "Early": "def set_objective(self, task): raise OSError('no licence')",
        "Picky": "def skip(self, task): return True, 'too small'",
        "Slow": "def step(self): self.task.subgradient(self.x), time.sleep(0.6)",
        "Unloadable": "import a_missing_package",
    }
    paths = [write_plugin(tmp_path / f"{k}.py", f"name = '{k}'\n{v}") for k, v in plugins.items()]
    table = run_here(bench, [*paths, "KLM"], ["Diabetes"], {"timeout": 0.5})
    assert table.groupby("solver").oracle_calls.max().to_dict() == {
        "Early": 0, "KLM": 21, "Picky": 0, "Slow": 1, "Unloadable": 0
    }  # fmt: skip
    results = results_in(table)
    board = leaderboard(results.settings[0])
    assert board.columns[-4:] == ["Failed", "Timed out", "Not applicable", "Missing runs"]
    assert {row[0]: "".join(map(str, row[-4:])) for row in board.rows} == {
        "KLM": "0000", "Early": "1000", "Unloadable": "1000", "Slow": "0100", "Picky": "0010"
    }  # fmt: skip
    causes = {row[0]: row[-1] for row in unfinished_table(results.settings[0]).rows}
    assert (causes["Early"], causes["Picky"]) == ("OSError: no licence", "too small")
    assert "a_missing_package" in causes["Unloadable"] and "limit is 0.5 s" in causes["Slow"]
    assert "no licence" in render_page(results)


def test_a_failure_is_not_cached_and_a_success_is(run, tmp_path, capsys):
    flag = tmp_path / "mended"
    changes = CRASH.format(f"open({str(flag)!r}).close()")
    for expected, cached in [("failed", False), ("done", False), ("done", True)]:
        assert set(run(changes, options={"no_cache": False}).status) == {expected}
        assert ("(cached)" in capsys.readouterr().out) == cached
        flag.touch()


def test_a_run_in_which_nothing_succeeds_fails_and_writes_its_table(bench, tmp_path):
    plugin = write_plugin(tmp_path / "hopeless.py", CRASH.format("1 / 0"))
    words = "run", ".", "-s", plugin, "-d", "Diabetes", "--no-plot", "--output", "none"
    assert "ZeroDivisionError" in benchopt_here(bench, *words, exit_code=1)
    assert (bench / "outputs/none.parquet").exists()


@pytest.mark.parametrize("seconds", [0.3, 600], ids=["returns late", "is interrupted"])
def test_a_solver_that_sleeps_past_its_limit_is_marked(run, seconds):
    table = run(CRASH.format(f"time.sleep({seconds})"), options={"timeout": 0.2})
    assert len(table) >= 5 and table.timed_out.all() and set(table.status) == {"timed out"}
    assert not table.broken_promise.any()


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_gets_the_time_limit(bench):
    last = last_rows(run_here(bench, ["CVXPY"], ["Diabetes"], {"timeout": 1e-6})).iloc[0]
    assert last.status == "timed out" and not last.gap < 1e-3 * last.initial_gap


def test_compiling_and_the_reference_are_off_the_clock_and_show_progress(run, monkeypatch, capsys):
    def slowed(function):
        return lambda *arguments: (time.sleep(0.6), function(*arguments))[1]

    monkeypatch.setattr(supervision, "warm_up", slowed(supervision.warm_up))
    monkeypatch.setattr(setting, "find_optimum", slowed(setting.find_optimum))
    monkeypatch.setattr(setting, "OPTIMA", {})
    monkeypatch.setattr(waiting, "_FIRST_LINE", 0.1)
    monkeypatch.setattr(supervision, "_PROGRESS_INTERVAL", 0)
    table = run("def warm_up(self): time.sleep(0.6)", options={"timeout": 0.5})
    assert len(table) == 21 and set(table.status) == {"done"}
    out, err = capsys.readouterr()
    assert "Compiling" in err and "reference optimum (442 rows" in err and "call 7 of 21" in out


def test_what_numba_compiles_during_a_run_is_off_the_clock(run):
    changes = """
        def run(self, callback):
            import numba, numba.extending
            def twice(x): ...
            @numba.extending.overload(twice)
            def compile_slowly(x):
                time.sleep(0.6)
                return lambda x: 2 * x
            numba.njit(lambda x: twice(x))(1)
            while callback():
                self.step()
        """
    table = run(changes, options={"timeout": 0.5})
    assert len(table) == 21 and set(table.status) == {"done"}


SAMPLED = """
    {declared}
    def run(self, value):
        problem, self.x = self.task.structure(), self.task.x0
        for _ in range({steps}):
            g = problem.subgradient(self.x)[1]
            self.x -= 0.05 * self.task.radius * g / np.linalg.norm(g)
            {report}
    """


@pytest.mark.parametrize(
    ("declared", "steps", "asked"),
    [
        ("", "value", [0, 1, 2, 3, 4, 6]),
        ("def get_next(self, n): return n + 3", "value", [0, 3, 6, 9, 12, 15]),
        ("sampling_strategy = 'tolerance'", "int(3.1 / value)", [3e38, *1.5 ** -np.arange(5)]),
    ],
)
def test_a_solver_that_hides_its_iterates_is_sampled(run, honest, declared, steps, asked):
    table = run(SAMPLED.format(declared=declared, steps=steps, report=""), options={"max_runs": 5})
    assert set(table.oracle) == {"structure"} and table.time.is_monotonic_increasing
    assert list(table.sampled_at) == pytest.approx(asked) and table.products.iloc[-1] > 0
    # Each sample starts afresh, although the solver overwrites x0.
    made = [eval(steps, {"value": value}) for value in asked]
    assert list(table.value) == list(honest[honest.solver == "Stranger"].value.iloc[made])


def test_one_that_reports_its_iterates_is_not_sampled(run, honest):
    table = run(SAMPLED.format(declared="", steps="value", report="self.task.report(self.x)"))
    assert list(table.value) == list(honest[honest.solver == "Stranger"].value[1:])


@pytest.mark.parametrize(("strategy", "place"), [("run_once", "warm_up"), ("iteration", "run")])
def test_reading_the_matrix_is_not_taken_for_the_cost_of_solving(run, strategy, place):
    changes = f"""
        sampling_strategy = "{strategy}"
        def run(self, _): pass
        def {place}(self, *_): self.task.structure().split().K.todense()
        """
    assert run(changes).products.isna().all()


def test_a_method_pays_for_its_steps_and_the_cuts_that_they_use(bench, monkeypatch):
    """The clock moves only here: by 1 for a step, 100 for storing a cut and 1e4 for a bound."""
    now = [0.0]

    def costs(owner, name, seconds):
        work = getattr(owner, name)

        def slow(*arguments):
            now[0] += seconds
            return work(*arguments)

        monkeypatch.setattr(owner, name, slow)

    warm_up()
    monkeypatch.setattr(clock, "time", types.SimpleNamespace(perf_counter=lambda: now[0]))
    for method in (spcore.DoG, spcore.ProximalBundle):
        costs(method, "_step", 1)
    costs(Cuts, "add", 100)
    costs(LowerBound, "note", 1e4)
    table = run_here(bench, ["DoG", "ProximalBundle"], ["Diabetes"], {"timeout": 1e9}, n_iter=3)
    assert list(last_rows(table).time) == [3, 303]
