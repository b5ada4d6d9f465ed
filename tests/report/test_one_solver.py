"""How one solver did: what it proved, its digits, its duels and its spread."""

import pytest

from spcore._report.costs import Goal, calls_of
from spcore._report.curves import gap_chart
from spcore._report.digits import digits_table
from spcore._report.leaderboard import leaderboard
from spcore._report.oracles import ORACLES
from spcore._report.pairwise import pairwise_table, worst_problems
from spcore._report.profiles import data_profile
from spcore._report.tables import run_table


def test_equal_gaps_are_told_apart_by_what_is_proved(run, results_of, cells):
    gaps = [1, 1e-4, 1e-4, 1e-4]
    sure = run("Sure", "p", gaps, certified_gap=[9, 1, 5e-4, 2e-4], guarantee=3e-4)
    (setting,) = results_of([sure, run("Lucky", "p", gaps, certified_gap=1)]).settings
    board = cells(leaderboard(setting))
    columns = ["Median calls to 1e-3", "Median calls to prove 1e-3", "Median final guarantee"]
    assert [board["Sure"][column] for column in columns] == ["2", "3", "3.00e-04"]
    assert [board["Lucky"][column] for column in columns] == ["2", "unproved", "none"]
    lucky, sure = data_profile(
        setting, calls_of(ORACLES["subgradient"]), Goal(1e-3, proved=True)
    ).lines
    assert max(lucky.y) == 0 and sure.x[sure.y.index(1)] == 3


def test_digits_are_relative_rounded_down_and_limited_by_the_reference(run, results_of, cells):
    gaps = {"A": 0.1, "B": 0.101, "C": 0.0, "D": 500.0}
    runs = [run(solver, "p", [gap], initial_gap=100.0) for solver, gap in gaps.items()]
    row = cells(digits_table(results_of(runs).settings[0]))["p"]
    assert [row[solver] for solver in gaps] == ["3.0", "2.9", "14.0", "0.0"]


@pytest.mark.parametrize(
    ("own", "other", "oracle", "outcome"),
    [
        ([0.1], [0.3], "subgradient", "Wins"),
        ([0.1], [0.15], "subgradient", "Ties"),
        ([1, 1e-8], [1e-11], "subgradient", "Losses"),
        ([1e-8], [1e-11], "subgradient", "Ties"),
        ([0.1], [0.3], "prox", "Wins"),
        ([1, 1, 1, 0.1], [0.3], "prox", "Undecided"),  # It got further only by running longer.
    ],
)
def test_a_duel_reads_the_same_from_both_sides(run, results_of, cells, own, other, oracle, outcome):
    (setting,) = results_of([run("A", "p", own), run("B", "p", other, oracle=oracle)]).settings
    a, b = setting.solvers
    score, mirrored = cells(pairwise_table(setting, a))["B"], cells(pairwise_table(setting, b))["A"]
    assert [name for name in ("Wins", "Ties", "Losses", "Undecided") if score[name] == "1"] == [
        outcome
    ]
    assert (score["Wins"], score["Losses"]) == (mirrored["Losses"], mirrored["Wins"])
    assert score["Judged on"] == ("calls" if oracle == "subgradient" else "time")


def test_the_worst_problems_are_those_furthest_behind_a_like_solver(run, results_of):
    gaps = {"ahead": (1e-5, 0.1), "behind": (1e-3, 1e-9), "hard": (0.5, 0.5)}
    runs = [run(s, d, [gap]) for d in gaps for s, gap in zip("AB", gaps[d], strict=True)]
    (setting,) = results_of([*runs, run("C", "ahead", [0], oracle="prox")]).settings
    lags = worst_problems(setting, setting.solvers[0])
    assert [lag.problem.title for lag in lags] == ["behind", "hard", "ahead"]
    assert [lag.behind for lag in lags] == pytest.approx([6, 0, 0])


def test_the_spread_over_repetitions(run, results_of, cells):
    runs = [run("A", "p", [1, gap], idx_rep=i) for i, gap in enumerate([1e-2, 1e-4, 1e-1])]
    (setting,) = results_of(runs).settings
    row = cells(run_table(setting, setting.problems[0]))["A"]
    assert [float(row[key]) for key in ("Least gap", "Gap", "Greatest gap")] == [1e-4, 1e-2, 1e-1]
    row = cells(leaderboard(setting))["A"]
    assert [row[f"Solved to 1e-3 in {which} run"] for which in ("every", "some")] == ["0", "1"]
    (band,) = gap_chart(setting, setting.problems[0], calls_of(ORACLES["subgradient"])).bands
    assert set(band.y) == {1, 1e-1, 1e-4}
