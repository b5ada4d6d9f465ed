"""Each point of a sweep is the end of one run."""

import runpy

import pandas as pd
import pytest

from spcore._report.export import exports
from spcore._report.reading import checked
from spcore._report.sweeps import BUDGET, MEMORY, RADIUS, SCALE, sweep_chart, sweeps_in
from tests.support.benchmark import ROOT


@pytest.fixture
def lines(results_of):
    def of(runs, variable):
        results = results_of(runs)
        (sweep,) = (sweep for sweep in sweeps_in(results) if sweep.variable == variable)
        chart = sweep_chart(sweep, results.settings[0].problems[0])
        return {line.label: (line.x, line.y) for line in chart.lines}

    return of


def test_against_the_budget_with_the_minimax_rate(run, lines):
    runs = [
        run("A", "p", [1, gap], n_iter=n, guarantee=[9, 2 * gap], minimax=bound)
        for n, gap, bound in [(99, 0.01, 0.1), (3, 0.25, 0.5)]
    ]
    assert lines([*runs, run("A", "p", [0.7], n_iter=3, radius_factor=10)], BUDGET) == {
        "A": ([4, 100], [0.25, 0.01]),
        "A guarantee": ([4, 100], [0.5, 0.02]),
        "minimax bound": ([4, 100], [0.5, 0.1]),
    }


def test_against_the_radius_without_the_runs_that_were_cut_short(ended, lines):
    ends = [(1, 0.1, "done"), (3, 0.9, "timed out"), (10, 0.3, "done")]
    runs = [ended("A", "p", [gap], status, radius_factor=r) for r, gap, status in ends]
    assert lines(runs, RADIUS)["A: timed out at some points"] == ([1, 10], [0.1, 0.3])


def test_against_the_l_that_was_used_whatever_the_parameter_is_called(run, lines):
    runs = [
        run(f"A[kind={kind},tau={tau}]", "p", [gap, gap], oracle="prox", prox_L=1 / tau)
        for kind, tau, gap in [("x", 1, 0.1), ("x", 0.01, 0.2), ("y", 1, 0.3), ("y", 0.01, 0.4)]
    ]
    assert lines(runs, SCALE) == {
        "A[kind=x]": ([1, 100], [0.1, 0.2]),
        "A[kind=y]": ([1, 100], [0.3, 0.4]),
    }


def test_against_the_memory_beside_the_solvers_without_one(run, lines):
    runs = [run(f"A[memory={m}]", "p", [gap]) for m, gap in [(None, 0.1), (2, 0.3), (5, 0.2)]]
    drawn = lines([*runs, run("B", "p", [0.25])], MEMORY)
    assert drawn["A"] == ([2, 5, 10], [0.3, 0.2, 0.1])
    assert drawn["B (memory not varied)"] == ([2, 10], [0.25, 0.25])


@pytest.mark.parametrize("oracle", ["subgradient", "structure"])
def test_against_any_numeric_parameter(run, results_of, oracle):
    steps = [(0, 0.3), (0.5, 0.1), ("auto", 0.2)]
    results = results_of([run(f"A[step={x}]", "p", [gap], oracle=oracle) for x, gap in steps])
    (sweep,) = sweeps_in(results)
    chart = sweep_chart(sweep, results.settings[0].problems[0])
    assert (chart.x.label, chart.x.log) == ("step", False)
    assert [line.y for line in chart.lines[:2]] == [[0.3, 0.1], [0.2, 0.2]]


def test_a_budget_sweep_never_joins_runs_of_different_l(run, results_of):
    runs = [run("A", "p", [1, 0.1], oracle="prox", n_iter=n, prox_L=n) for n in (3, 9)]
    assert sweeps_in(results_of(runs)) == []


def test_sweeps_are_exported(run, results_of):
    files = exports(results_of([run("A", "p", [0.1], n_iter=n) for n in (3, 9)]), "svg", ["sw*"])
    stem = "sweeps/p/budget-subgradient-calls-radius-factor-1"
    assert f"{stem}.svg" in files and len(files) == 4
    assert files[f"{stem}.csv"]() == b"Solver,Final,4,10\nA,gap,0.1,0.1\n"


def test_the_papers_figure_varies_one_thing_in_each_panel(run):
    script = runpy.run_path(ROOT / "docs/figures/paper.py")
    runs = [
        run(f"S[L_scale={L},memory={m}]", "p", [gap], oracle="prox", prox_L=L, **setting)
        for setting, base in [
            ({"n_iter": 80}, 1),
            ({"n_iter": 9}, 4),
            ({"n_iter": 80, "radius_factor": 3}, 7),
        ]
        for L, m, gap in [(1, None, base), (10, None, base + 1), (1, 5, base + 2)]
    ]
    table = checked(pd.concat(runs), "test")
    for variable, gaps in [(BUDGET, [4, 1]), (SCALE, [1, 2]), (MEMORY, [3, 1])]:
        assert [line.y for line in script["panel"](table, variable, "prox", "p").lines] == [gaps]
