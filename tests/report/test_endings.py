"""Failed, timed out and not applicable are three things, and none gains a solver anything."""

import csv
import math

from spcore._report.assembly import assemble
from spcore._report.costs import Goal, calls_of
from spcore._report.curves import gap_chart
from spcore._report.digits import digits_table
from spcore._report.leaderboard import halves, leaderboard
from spcore._report.oracles import ORACLES
from spcore._report.pairwise import pairwise_table
from spcore._report.profiles import PROFILES
from spcore._report.reading import read_table
from spcore._report.table_formats import to_csv
from spcore._report.tables import run_table, unfinished_table

CALLS = calls_of(ORACLES["subgradient"])


def test_each_ending_has_its_own_name_everywhere(ended, results_of, cells):
    runs = [ended("Good", "p", [1, 1e-4]), ended("Slow", "p", [1, 0.01], "timed out")]
    runs += [ended("Broken", "p", (), "failed"), ended("Picky", "p", (), "not applicable")]
    (setting,) = results_of(runs).settings
    board, (problem,) = cells(leaderboard(setting)), setting.problems
    statuses = {"Slow": "timed out", "Broken": "failed", "Picky": "not applicable"}
    for solver, status in statuses.items():
        assert [s for s in statuses.values() if board[solver][s.capitalize()] == "1"] == [status]
        assert cells(run_table(setting, problem))[solver]["Status"] == status
        assert cells(unfinished_table(setting))[solver]["Cause"] == f"why it {status}"
    digits = cells(digits_table(setting))["p"]
    assert [digits[solver] for solver in statuses] == ["2.0", "failed", "not applicable"]
    assert "Slow: timed out" in [line.label for line in gap_chart(setting, problem, CALLS).lines]
    shown, _ = halves(leaderboard(setting))
    assert {"Failed", "Timed out"} <= set(shown.columns) and "Not applicable" not in shown.columns


def test_to_decline_a_hard_problem_is_a_tie_and_improves_no_figure(ended, results_of, cells):
    runs = [ended(solver, "easy", [1e-4]) for solver in ("Arch", "Bold")]
    runs += [ended("Bold", "hard", [0.02]), ended("Arch", "hard", (), "not applicable")]
    (setting,) = results_of(runs).settings
    board = cells(leaderboard(setting))
    assert [(name, row["Place"]) for name, row in board.items()] == [("Bold", "1="), ("Arch", "1=")]
    assert [row["Median final gap"] for row in board.values()] == ["2.00e-02", "no result"]
    assert board["Arch"]["Solved to 1e-3 (of 2)"] == "1 of 1"
    row = list(csv.DictReader(to_csv(leaderboard(setting)).splitlines()))[1]
    assert (row["Solved to 1e-3 (of 2)"], row["Solved to 1e-3: problems taken on"]) == ("1", "1")
    for profile in PROFILES.values():
        assert [line.y[-1] for line in profile(setting, CALLS, Goal(1e-3)).lines] == [0.5, 0.5]


def test_to_take_on_only_what_it_wins_earns_no_place_and_no_verdict(ended, results_of, cells):
    runs = [ended("Picky", f"p{i}", [1e-6]) for i in range(7)]
    runs += [ended("Picky", f"p{i}", (), "not applicable") for i in range(7, 14)]
    runs += [ended("Plain", f"p{i}", [1e-4]) for i in range(14)]
    runs += [ended("Best", f"p{i}", [1e-8]) for i in range(14)]
    (setting,) = results_of(runs).settings
    places = [(name, row["Place"]) for name, row in cells(leaderboard(setting)).items()]
    assert places == [("Best", "1"), ("Plain", "2="), ("Picky", "2=")]
    score = cells(pairwise_table(setting, setting.solvers[1]))["Plain"]
    assert (score["Wins"], score["It declined"], score["Verdict"]) == ("7", "7", "unclear")


def test_a_crash_loses_and_keeps_no_guarantee(stored, cells):
    """A real run in result format 2. Never regenerate it: every release must open it."""
    (setting,) = assemble([read_table(stored.with_name("format_2.parquet"))]).settings
    brittle, diabetes = setting.solvers[0], setting.problems[0]
    board = cells(leaderboard(setting))
    assert diabetes.runs[brittle].guarantee[-1] < 1e-3
    assert cells(run_table(setting, diabetes))["Brittle"]["Guarantee"] == "n/a"
    assert (board["Brittle"]["Median final guarantee"], board["Brittle"]["Place"]) == ("none", "3")
    assert [row["Losses"] for row in cells(pairwise_table(setting, brittle)).values()] == 4 * ["2"]
    assert unfinished_table(setting).rows[0][-2] == (
        "Diabetes, least absolute deviations; Classic function, MAXQUAD"
    )


def test_a_broken_promise_is_no_guarantee(ended, results_of, cells):
    (setting,) = results_of([ended("A", "p", [0.5], guarantee=1e-9, broken_promise=True)]).settings
    assert cells(leaderboard(setting))["A"]["Median final guarantee"] == "none"


def test_nobody_gains_from_an_absent_rival(ended, results_of, cells):
    first = [ended("A", name, [1e-4]) for name in "pqr"]
    second = [ended("B", "p", [1e-8]), ended("C", "p", [1], n_iter=99)]
    setting, other = results_of(first, second).settings
    assert [solver.label for solver in other.solvers] == ["C"]
    board = leaderboard(setting)
    assert list(cells(board)) == ["B", "A"] and "leaves out q; r" in board.warnings[0]
    score = cells(pairwise_table(setting, setting.solvers[0]))["B"]
    assert (score["Wins"], score["Losses"]) == ("0", "1")
    assert [line.y[-1] for line in PROFILES["data"](setting, CALLS, Goal(1e-5)).lines] == [0, 1]


def test_infeasible_queries_are_counted(ended, results_of, cells):
    runs = [ended("Careful", d, [1, 0.1], infeasible_calls=0) for d in "pq"]
    runs += [ended("Careless", "p", [math.nan, 0.5, 0.5], infeasible_calls=[1, 1, 2])]
    runs += [ended("Careless", "q", [math.nan] * 3, infeasible_calls=[1, 2, 3])]
    (setting,) = results_of(runs).settings
    shown = cells(halves(leaderboard(setting))[0])
    assert [row["Infeasible queries"] for row in shown.values()] == ["0", "5"]
    assert cells(run_table(setting, setting.problems[1]))["Careless"]["Infeasible queries"] == "3"
    assert cells(digits_table(setting))["q"]["Careless"] == "no result"
