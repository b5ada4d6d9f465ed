"""How one solver did: what it proved, its digits, its pairwise comparisons and its spread."""

import pytest

from spcore._report.costs import Goal, calls_of
from spcore._report.curves import gap_chart
from spcore._report.digits import digits_table
from spcore._report.leaderboard import leaderboard
from spcore._report.oracles import ORACLES
from spcore._report.pairwise import defeats, pairwise_table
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
def test_a_pair_reads_the_same_from_both_sides(run, results_of, cells, own, other, oracle, outcome):
    (setting,) = results_of([run("A", "p", own), run("B", "p", other, oracle=oracle)]).settings
    a, b = setting.solvers
    score, mirrored = cells(pairwise_table(setting, a))["B"], cells(pairwise_table(setting, b))["A"]
    assert [name for name in ("Wins", "Ties", "Losses", "Undecided") if score[name] == "1"] == [
        outcome
    ]
    assert (score["Wins"], score["Losses"]) == (mirrored["Losses"], mirrored["Wins"])
    assert score["Judged on"] == ("calls" if oracle == "subgradient" else "time")


def test_the_lost_problems_are_the_losses_with_the_rival_that_did_best(run, results_of):
    gaps = {
        "won": ([1e-5], [0.1], [0.1]),
        "on calls": ([1, 1, 1e-12], [1, 1e-12], [1e-8]),
        "on gaps": ([1e-3], [1e-6], [1e-3]),
    }
    runs = [run(s, name, own) for name in gaps for s, own in zip("ABC", gaps[name], strict=True)]
    (setting,) = results_of(runs).settings
    a = setting.solvers[0]
    found = [(d.problem.title, [s.label for s in d.rivals], *d[2:]) for d in defeats(setting, a)]
    assert found == [
        ("on calls", ["C", "B"], "solved at call 3", "solved at call 1"),
        ("on gaps", ["B"], "3.0 digits", "6.0 digits"),
    ]


def test_seeds_are_pooled_and_have_one_vote(ended, results_of, cells):
    runs = []
    for name, scale in [*((f"F[n=1,seed={k}]", 10.0**k) for k in range(7)), ("F[n=2,seed=0]", 1)]:
        gap = 0.1 if "n=2" in name else 1e-2 / scale
        runs += [ended("A", name, [gap * scale], initial_gap=scale)]
        runs += [ended("B", name, [0.5 * scale], initial_gap=scale)]
    (setting,) = results_of(runs).settings
    assert {title: row["A"] for title, row in cells(digits_table(setting)).items()} == {
        "F, n = 1, median of 7 seeds": "5.0",
        "F, n = 2, seed = 0": "1.0",
    }
    row = cells(run_table(setting, setting.pools[0]))["A"]
    assert [float(row[key]) for key in ("Least gap", "Greatest gap")] == pytest.approx(
        [1e-8, 1e-2], rel=0.011
    )
    # Two heads of two have the two-sided p-value 2 / 2**2, and eight of eight 2 / 2**8.
    for solver, verdict in zip(setting.solvers, ("better", "worse"), strict=True):
        (score,) = cells(pairwise_table(setting, solver)).values()
        assert (score["p-value"], score["p-value by seed"]) == ("0.5", "0.0078")
        assert score["Verdict"] == f"{verdict} over seeds"


def test_the_spread_over_repetitions(run, results_of, cells):
    runs = [run("A", "p", [1, gap], idx_rep=i) for i, gap in enumerate([1e-2, 1e-4, 1e-1])]
    (setting,) = results_of(runs).settings
    row = cells(run_table(setting, setting.problems[0]))["A"]
    assert [float(row[key]) for key in ("Least gap", "Gap", "Greatest gap")] == [1e-4, 1e-2, 1e-1]
    row = cells(leaderboard(setting))["A"]
    assert [row[f"Solved to 1e-3 in {which} run"] for which in ("every", "some")] == ["0", "1"]
    (band,) = gap_chart(setting, setting.problems[0], calls_of(ORACLES["subgradient"])).bands
    assert set(band.y) == {1, 1e-1, 1e-4}
