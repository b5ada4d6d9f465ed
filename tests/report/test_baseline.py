"""A baseline keeps every count, and never has a time."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from spcore._cli import main
from spcore._report import baseline
from spcore._report.costs import TIME, costs_in
from spcore._report.leaderboard import leaderboard
from spcore._report.pairwise import pairwise_table


def shrunk(table, *limit):
    return pd.read_parquet(io.BytesIO(baseline.shrink(table, *limit)))


def test_rounding_changes_no_figure_on_calls_and_no_bound_falls(ended, results_of, cells):
    random = np.random.default_rng(0)
    runs = [
        ended(s, f"p{i}", list(10 ** -np.cumsum(random.exponential(0.004, 2000))), n_iter=1999)
        for i in range(3)
        for s in "AB"
    ]
    full = pd.concat(runs, ignore_index=True)
    small = shrunk(full, 0.9 * len(baseline.shrink(full)))
    for column in ("objective_gap", "objective_certified_gap", "objective_game_value"):
        ratio = small[column] / full[column]
        assert 1 <= ratio.min() < ratio.max() < 1.1
    boards = [cells(leaderboard(results_of([table]).settings[0])) for table in (full, small)]
    for column in boards[0]["A"]:
        if "econds" not in column and "products" not in column:
            assert boards[0]["A"][column] == boards[1]["A"][column], column
    with pytest.raises(ValueError, match="may take 1000"):
        baseline.shrink(full, 1000)


def test_it_joins_on_calls_and_on_the_users_problems(ended, results_of, cells):
    shipped = [ended(s, p, [1, 1e-4]) for s in ("Old", "Both") for p in "pq"]
    shipped.append(ended("Direct", "p", [1e-9], oracle="structure"))
    old = shrunk(pd.concat(shipped)).assign(time=1e-6)  # Times that were put back do not count.
    results = results_of([ended(s, "p", [1, 1, 1e-4]) for s in ("Both", "New")], [old])
    (setting,) = results.settings
    board = cells(leaderboard(setting))
    columns = ("Place", "Median calls to 1e-3", "Median seconds to 1e-3", "Seconds in method")
    assert {name: [row[column] for column in columns] for name, row in board.items()} == {
        "Old": ["1", "2", "n/a", "n/a"],
        "Both": ["2=", "3", "3", "2.25"],
        "New": ["2=", "3", "3", "2.25"],
    }
    assert [solver.label for solver in TIME.solvers(setting)] == ["Both", "New"]
    assert cells(pairwise_table(setting, setting.solvers[1]))["Old"]["Judged on"] == "calls"
    assert len(setting.problems) == len(results.commands) == 1 and results.notes == []
    assert TIME not in costs_in(results_of([old]).settings[0])


def test_the_option_reads_the_shipped_file(ended, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(baseline, "SHIPPED", tmp_path / "baseline.parquet")
    baseline.SHIPPED.write_bytes(baseline.shrink(ended("Old", "p", [1, 0.1])))
    for problem, said in [("p", "Wrote"), ("q", "none of these problems")]:
        ended("New", problem, [0.5], oracle="prox").to_parquet("new.parquet")
        assert said in CliRunner().invoke(main, ["report", "new.parquet", "--baseline"]).output
    assert "compared on calls only: Old" in (tmp_path / "report.html").read_text("utf-8")
