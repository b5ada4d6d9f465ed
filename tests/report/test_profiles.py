"""Profiles and the leaderboard against cases small enough to work out by hand."""

import math

import numpy as np
import pytest

from spcore._report.costs import PRODUCTS, TIME, Goal, calls_of, costs_in
from spcore._report.leaderboard import leaderboard
from spcore._report.oracles import ORACLES
from spcore._report.profiles import data_profile, performance_profile

SUBGRADIENT, PROX = (calls_of(ORACLES[name]) for name in ("subgradient", "prox"))


def solved_at(call):
    """Ten gaps that first reach 1e-3 at this call, and never reach 1e-5."""
    return [0.5 if k < call else 1e-4 for k in range(1, 11)]


@pytest.fixture
def setting(run, results_of):
    """The calls to reach 1e-3 are

        p1  p2       p3     p4
    A    2   6        3  never
    B    4   3  missing  never
    P    1   1        1      1    prox calls, of 12 seconds each
    """
    calls = {"A": [2, 6, 3, 99], "B": [4, 3, None, 99]}
    runs = [
        run(solver, f"p{i}", solved_at(call), broken_promise=(solver, i) == ("B", 2))
        for solver, own in calls.items()
        for i, call in enumerate(own, start=1)
        if call
    ]
    runs += [run("P", f"p{i}", [1e-4], oracle="prox", time=12.0) for i in (1, 2, 3, 4)]
    return results_of(runs).settings[0]


def heights(chart, *places):
    """The height of each line at each place."""
    return {
        line.label: [line.y[np.searchsorted(line.x, x, side="right") - 1] for x in places]
        for line in chart.lines
    }


def board(setting):
    table = leaderboard(setting)
    rows = [[getattr(cell, "value", cell) for cell in row] for row in table.rows]
    return {row[0]: dict(zip(table.columns, row, strict=True)) for row in rows}


def test_performance_profile_in_calls(setting):
    # The ratios are 1, 2, 1, inf for A and 2, 1, inf, inf for B. P takes no part.
    assert heights(performance_profile(setting, SUBGRADIENT, Goal(1e-3)), 1, 1.99, 2, 10) == {
        "A": [0.5, 0.5, 0.75, 0.75],
        "B: 1 missing": [0.25, 0.25, 0.5, 0.5],
    }
    assert heights(performance_profile(setting, PROX, Goal(1e-3)), 1) == {"P": [1]}


def test_performance_profile_in_time_has_every_oracle(setting):
    # The best times are 2, 3, 3 and 12, so P's ratios are 6, 4, 4 and 1.
    found = heights(performance_profile(setting, TIME, Goal(1e-3)), 1, 3.99, 4, 6)
    assert found["P"] == [0.25, 0.25, 0.75, 1]
    assert found["A"] == [0.5, 0.75, 0.75, 0.75]


def test_data_profile_steps_at_the_exact_call(setting):
    assert heights(data_profile(setting, SUBGRADIENT, Goal(1e-3)), 1, 2, 3, 4, 5.99, 6, 10) == {
        "A": [0, 0.25, 0.5, 0.5, 0.5, 0.75, 0.75],
        "B: 1 missing": [0, 0, 0.25, 0.5, 0.5, 0.5, 0.5],
    }


@pytest.mark.parametrize("profile", [performance_profile, data_profile])
@pytest.mark.parametrize("cost", [SUBGRADIENT, TIME])
def test_a_tolerance_that_nobody_meets_gives_flat_lines(setting, profile, cost):
    assert {y for line in profile(setting, cost, Goal(1e-5)).lines for y in line.y} == {0}


def test_leaderboard(setting):
    rows = board(setting)
    assert list(rows) == ["A", "B", "P"]  # P solves the most, but with another oracle.
    assert rows["B"] == {
        "Solver": "B",
        "Oracle": "subgradient",
        "Place": 2,
        "Solved to 1e-1 (of 4)": 2,
        "Solved to 1e-3 (of 4)": 2,
        "Solved to 1e-5 (of 4)": 0,
        "Solved to 1e-7 (of 4)": 0,
        "Proved to 1e-1 (of 4)": 2,
        "Proved to 1e-3 (of 4)": 2,
        "Proved to 1e-5 (of 4)": 0,
        "Proved to 1e-7 (of 4)": 0,
        "Median final gap": 0.5,
        "Median final guarantee": math.inf,
        "Median calls to 1e-3": math.inf,
        "Median calls to prove 1e-3": math.inf,
        "Median seconds to 1e-3": math.inf,
        "Total calls": 30,
        "Total products": 60,
        "Seconds in oracle": 7.5,
        "Seconds in method": 22.5,
        "Broken promises": 1,
        "Missing runs": 1,
    }
    assert rows["A"]["Median calls to 1e-3"] == 6


def test_the_better_solver_leads_whatever_its_name(run, results_of):
    runs = [run("A", "p", [0.5]), run("B", "p", [0.4]), run("C", "p", [0.01])]
    assert list(board(results_of(runs).settings[0])) == ["C", "B", "A"]


def test_calls_come_from_their_column_where_rows_are_sparse(run, results_of):
    sparse = run("A", "p", [1, 1e-4, 1e-4], n_iter=4999, oracle_calls=[1, 3217, 5000])
    assert board(results_of([sparse]).settings[0])["A"]["Median calls to 1e-3"] == 3217


def test_tolerances_are_relative_and_leave_room_for_the_reference(run, results_of):
    # The target is 1e-3 * 1000 = 1, and a measured gap of 0.95 may really be 1.05.
    scaled = run("A", "p", [1000, 0.95, 0.85], initial_gap=1000, accuracy=0.1)
    assert board(results_of([scaled]).settings[0])["A"]["Median calls to 1e-3"] == 3


def test_a_coarse_reference_is_left_out_and_said_so(run, results_of):
    runs = [run("A", "coarse", [1, 1e-4], accuracy=1e-4), run("A", "fine", [1, 1e-9])]
    setting = results_of(runs).settings[0]
    row = board(setting)["A"]
    assert (row["Solved to 1e-3 (of 2)"], row["Solved to 1e-5 (of 1)"]) == (2, 1)
    assert "too coarse" in leaderboard(setting).notes[-1]
    chart = data_profile(setting, SUBGRADIENT, Goal(1e-5))
    assert heights(chart, 2) == {"A": [1]}
    assert "1 problem (left out: 1 with too coarse a reference)" in chart.subtitle


def test_a_start_at_the_optimum_verifies_nothing(run, results_of):
    setting = results_of([run("A", "p", [1e-12], initial_gap=1e-12)]).settings[0]
    assert board(setting)["A"]["Solved to 1e-1 (of 0)"] == 0
    assert performance_profile(setting, TIME, Goal(1e-1)).lines == []


def test_structure_solvers_never_compete_on_calls_or_on_uncounted_products(run, results_of):
    runs = [
        run("A", "matrix", solved_at(4)),
        run("A", "no matrix", solved_at(4), products=math.nan),
        run("Split", "matrix", solved_at(2), oracle="structure"),
        run("Direct", "matrix", [1e-9], oracle="structure", products=0),
    ]
    setting = results_of(runs).settings[0]
    assert costs_in(setting) == [SUBGRADIENT, TIME, PRODUCTS]
    assert list(heights(performance_profile(setting, SUBGRADIENT, Goal(1e-3)))) == ["A"]
    chart = performance_profile(setting, PRODUCTS, Goal(1e-3))
    assert heights(chart, 1, 2) == {"A": [0, 1], "Split (structure)": [1, 1]}
    assert "1 without a matrix), 1 solver not counted" in chart.subtitle
    direct = board(setting)["Direct"]
    assert all(math.isnan(direct[key]) for key in ("Total calls", "Total products"))
    assert (direct["Seconds in method"], direct["Missing runs"]) == (1, 1)
