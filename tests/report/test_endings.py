"""Failed, timed out and not applicable are three things, and the last costs a solver nothing."""

import math

import pytest

from spcore._report.costs import Goal, calls_of
from spcore._report.curves import gap_chart
from spcore._report.digits import digits_table
from spcore._report.leaderboard import halves, leaderboard
from spcore._report.oracles import ORACLES
from spcore._report.pairwise import pairwise_table, worst_problems
from spcore._report.profiles import PROFILES
from spcore._report.tables import run_table, unfinished_table

SOLVED = "Solved to 1e-3 (of 3)"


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
    assert "Slow: timed out" in [
        line.label for line in gap_chart(setting, problem, calls_of(ORACLES["subgradient"])).lines
    ]
    shown, _ = halves(leaderboard(setting))
    assert {"Failed", "Timed out"} <= set(shown.columns) and "Not applicable" not in shown.columns


@pytest.fixture
def setting_where(ended, results_of):
    """Picky is the better solver on p, and has this status on q and r, which Plain solves."""

    def made(status):
        runs = [ended("Picky", "p", [1e-8]), *(ended("Picky", d, (), status) for d in "qr")]
        return results_of(runs + [ended("Plain", d, [1, 1, 1e-4]) for d in "pqr"]).settings[0]

    return made


def test_a_declined_problem_marks_no_solver_down(setting_where, cells):
    setting = setting_where("not applicable")
    picky, board = setting.solvers[0], cells(leaderboard(setting))
    assert list(board) == ["Picky", "Plain"]
    assert (board["Picky"][SOLVED], board["Plain"][SOLVED]) == ("1 of 1", "3")
    assert board["Picky"]["Median calls to 1e-3"] == "1"
    for profile in PROFILES.values():
        assert [
            line.y[-1]
            for line in profile(setting, calls_of(ORACLES["subgradient"]), Goal(1e-3)).lines
        ] == [1, 1]
    score = cells(pairwise_table(setting, picky))["Plain"]
    assert (score["Wins"], score["Ties"], score["Losses"]) == ("1", "0", "0")
    assert [lag.problem.title for lag in worst_problems(setting, picky)] == ["p"]


def test_a_failure_does(setting_where, cells):
    setting = setting_where("failed")
    board = cells(leaderboard(setting))
    assert list(board) == ["Plain", "Picky"] and board["Picky"][SOLVED] == "1"
    assert board["Picky"]["Median calls to 1e-3"] == "unsolved"
    assert cells(pairwise_table(setting, setting.solvers[0]))["Plain"]["Losses"] == "2"


def test_to_decline_a_hard_problem_gains_no_place(ended, results_of, cells):
    runs = [ended("Bold", "p", [1e-8]), ended("Arch", "p", [1e-4])]
    for hard in "qr":
        runs += [ended("Bold", hard, [1]), ended("Arch", hard, (), "not applicable")]
    assert list(cells(leaderboard(results_of(runs).settings[0]))) == ["Bold", "Arch"]


def test_infeasible_queries_are_counted(ended, results_of, cells):
    runs = [ended("Careful", d, [1, 0.1], infeasible_calls=0) for d in "pq"]
    runs += [ended("Careless", "p", [math.nan, 0.5, 0.5], infeasible_calls=[1, 1, 2])]
    runs += [ended("Careless", "q", [math.nan] * 3, infeasible_calls=[1, 2, 3])]
    (setting,) = results_of(runs).settings
    shown = cells(halves(leaderboard(setting))[0])
    assert [row["Infeasible queries"] for row in shown.values()] == ["0", "5"]
    assert cells(run_table(setting, setting.problems[1]))["Careless"]["Infeasible queries"] == "3"
    assert cells(digits_table(setting))["q"]["Careless"] == "no result"
