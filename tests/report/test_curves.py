import math

import numpy as np
import pytest

from spcore._report.charts import Axis, Steps, draw, round_up
from spcore._report.costs import TIME, calls_of
from spcore._report.curves import bounds_chart, game_chart, gap_chart
from spcore._report.oracles import ORACLES
from spcore._report.styles import Style
from spcore._report.tables import bound

SUBGRADIENT, PROX = (calls_of(ORACLES[name]) for name in ("subgradient", "prox"))


def lines(chart):
    return {line.label: line for line in chart.lines}


@pytest.fixture
def case(run, results_of):
    runs = [
        run("A", "p", [1, 0.25, 0], guarantee=[0.5, 0.3, 0], game_value=[math.inf, 0.3, 0]),
        run("P", "p", [0.1, 0.01], oracle="prox"),
        run("Direct", "p", [1e-9], oracle="structure", time=7.0),
        run("Failed", "q", [1]),
    ]
    setting = results_of(runs).settings[0]
    return setting, setting.problems[0]


def test_each_oracle_has_its_own_chart_of_calls(case):
    assert list(lines(gap_chart(*case, SUBGRADIENT))) == [
        "A",
        "Failed: missing",
        "A guarantee",
        "minimax bound",
        "reference accuracy",
    ]
    assert list(lines(gap_chart(*case, PROX))) == ["P"]
    assert list(lines(game_chart(*case, PROX))) == ["P"]
    assert {"A", "P", "Direct (structure)"} <= set(lines(gap_chart(*case, TIME)))


def test_an_exact_zero_lands_on_the_accuracy_and_an_early_stop_ends_the_line(case):
    found = lines(gap_chart(*case, SUBGRADIENT))
    assert (found["A"].x, found["A"].y) == ([1, 2, 3], [1, 0.25, 1e-12])
    assert (found["A"].marks_x[-1], found["A"].marks_y[-1]) == (3, 1e-12)
    assert (found["minimax bound"].x, found["minimax bound"].y) == ([1, 10], [0.5, 0.5])


def test_progress_is_not_drawn_before_it_was_made(case):
    found = lines(gap_chart(*case, TIME))
    assert (found["P"].x, found["P"].y) == ([1, 2, 2], [0.1, 0.1, 0.01])
    assert found["Direct (structure)"].marks_x == [7]


def test_bounds_chart_draws_each_column_where_it_is_finite(case):
    setting, problem = case
    found = lines(bounds_chart(setting, problem, setting.solvers[0]))
    assert found["guarantee"].y == [0.5, 0.3, 1e-12]
    assert found["certified gap"].y == [2, 0.5, 1e-12]
    assert (found["game value"].x, found["game value"].y) == ([2, 3], [0.3, 1e-12])


def test_a_withdrawn_guarantee_breaks_its_line(run, results_of):
    promises = [0.5, 0.5, math.nan, 0.2, 0.2]
    setting = results_of([run("A", "p", [1] * 5, guarantee=promises)]).settings[0]
    line = lines(gap_chart(setting, setting.problems[0], SUBGRADIENT))["A guarantee"]
    np.testing.assert_array_equal(line.x, [1, 2, math.nan, 4, 5])


@pytest.mark.parametrize("seed", range(3))
def test_thinning_moves_no_point_by_more_than_about_a_pixel(seed):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.exponential(size=5000))
    jumps = np.where(random.random(5000) < 0.003, 300 * random.normal(size=5000), 0)
    y = 10 ** -np.cumsum((random.random(5000) + jumps) / 500)
    axis = Axis("", log=True)
    (line,) = draw("", "", axis, axis, [Steps("", Style("#000000"), x, y)]).lines
    assert len(line.x) < 250

    def place(xs, ys):
        return np.log(xs) / np.ptp(np.log(x)) + 1j * np.log(ys) / np.ptp(np.log(y))

    corners = np.concatenate([place(x, y), place(x[1:], y[:-1])])[:, None]
    path = place(line.x, line.y)
    chords = np.diff(path)
    nearest = path[:-1] + np.clip(((corners - path[:-1]) / chords).real, 0, 1) * chords
    assert np.abs(corners - nearest).min(axis=1).max() < 1 / 450


def test_printed_bounds_are_never_below_the_true_ones():
    values = 10 ** np.random.default_rng(0).uniform(-15, 15, 2000)
    assert all(value <= float(bound(value).text) <= 1.01 * value for value in values)
    assert [round_up(v, 3) for v in (0.1, 0.10001, 9.991, math.inf)] == [0.1, 0.101, 10, math.inf]
