"""Who is ranked with whom, and which problems count."""

import math

import numpy as np
import pandas as pd
import pytest

from spcore._report import benchopt_plots, figures
from spcore._report.costs import Goal, costs_in
from spcore._report.export import exports
from spcore._report.leaderboard import leaderboard
from spcore._report.page import render_page
from spcore._report.profiles import data_profile

FALLING = 100 * 0.01 ** (np.arange(10) / 9)


@pytest.fixture
def prox(run):
    def with_L(solver, dataset, used, **columns):
        return run(solver, dataset, [1e-4] * len(used), oracle="prox", prox_L=used, **columns)

    return with_L


def groups(results):
    return {g.sequence: [s.name for s in g.solvers] for g in results.settings[0].groups}


def test_prox_solvers_are_ranked_on_calls_only_at_the_same_sequence(prox, results_of):
    sequences = {
        "A": [1] * 10,
        "Stops early": [1] * 2,
        "Starts with a subgradient": [math.nan] + [1] * 9,
        "Tiny": [1e-4],
        "Falling": FALLING,
        "Falling too": FALLING[:5],
        "Slow restarts": [1] * 5 + [0.1] * 5,
        "Then one tiny": [1] * 9 + [1e-9],
    }
    runs = [
        prox(name, dataset, default * np.array(L), L=default)
        for name, L in sequences.items()
        for dataset, default in [("p", 1.0), ("q", 7.0)]
    ]
    table = pd.concat(runs)
    table.loc[table.solver_name == "Slow restarts", "time"] *= 5
    results = results_of([table])
    assert groups(results) == {
        "L = 0.0001 x default": ["Tiny"],
        "L = default": ["A", "Starts with a subgradient", "Stops early"],
        "L = 100 to 1 x default": ["Falling", "Falling too"],
        "its own L": ["Slow restarts", "Then one tiny"],
    }
    (setting,) = results.settings
    charts = {
        c.slug: [line.label for line in data_profile(setting, c, Goal(1e-3)).lines]
        for c in costs_in(setting)
    }
    assert charts["prox-calls"] == groups(results)["L = default"]
    assert charts["prox-calls-l-0.0001-x-default"] == ["Tiny"]
    assert len(charts) == 5 and len(charts["time"]) == len(charts["products"]) == len(sequences)
    board = leaderboard(setting)
    calls = board.columns.index("Median calls to 1e-3")
    assert [(row[0], row[calls].text) for row in board.rows[-3:]] == [
        ("Falling too", "1"),
        ("Then one tiny", "n/a"),
        ("Slow restarts", "n/a"),
    ]


def test_the_sequence_must_agree_on_every_problem_whatever_the_names_say(prox, results_of):
    used = {"A[L=1]": (1, 1), "B[L=1]": (1, 2), "C": (3, 5), "D": (3, 5)}
    runs = [prox(s, p, [L] * 3) for s, own in used.items() for p, L in zip("pq", own, strict=True)]
    assert groups(results_of(runs)) == {
        "L = default": ["A[L=1]"],
        "a shared sequence of L": ["C", "D"],
        "its own L": ["B[L=1]"],
    }


def test_a_change_of_l_is_seen_where_the_other_run_has_no_row(prox, results_of):
    steady = prox("A", "p", [1, 1], oracle_calls=[1, 3000], n_iter=2999)
    dips = prox("B", "p", [1, 1e-9, 1, 1], oracle_calls=[1, 2000, 2001, 3000], n_iter=2999)
    assert groups(results_of([steady, dips])) == {"L = default": ["A"], "its own L": ["B"]}


@pytest.fixture
def refuted(run):
    """In format 1, where only the rows of the solver that beat the optimum are marked."""
    runs = [run("A", "wrong", [1e-12], reference="REFUTED: it is lower"), run("A", "right", [0.5])]
    runs += [run("B", "wrong", [1e-9]), run("B", "right", [1e-2]), run("B", "wrong", [1], n_iter=5)]
    return pd.concat(runs, ignore_index=True)


def test_a_refuted_problem_counts_for_nobody_in_any_setting(refuted, results_of):
    short, setting = results_of([refuted]).settings
    assert short.counted == [] and leaderboard(short).rows[0][3].value == 0
    board = leaderboard(setting)
    assert board.columns[3] == "Solved to 1e-1 (of 1)"
    assert [(row[0], row[3].value, row[4].value) for row in board.rows] == [
        ("B", 1, 0),
        ("A", 0, 0),
    ]
    assert {
        y for line in data_profile(setting, costs_in(setting)[0], Goal(1e-3)).lines for y in line.y
    } == {0}


def test_every_page_and_export_gives_the_reason(refuted, results_of, monkeypatch):
    monkeypatch.setattr(figures, "render", lambda charts, _: charts[0].subtitle.encode())
    results, reason = results_of([refuted]), "wrong counts for nobody: a solver refuted"
    files = exports(results, "svg", ["n9-r1/*"])
    for name, make in files.items():
        shown = [line for line in make().decode().splitlines() if not line.startswith("%")]
        assert (reason in " ".join(shown)) == ("/right/" not in name), name
    assert b",A,subgradient,,,,," in b"," + files["n9-r1/wrong/runs.csv"]().splitlines()[1]
    assert reason in render_page(results)
    choice = {"setting": "N = 9, radius factor 1"}
    assert (
        reason
        in benchopt_plots.Leaderboard().get_metadata(refuted, table="leaderboard", **choice)[
            "title"
        ]
    )
    plot, choice = (
        benchopt_plots.GapByCalls(),
        choice | {"problem": "wrong", "cost": "subgradient calls"},
    )
    assert "counts for nobody" in plot.get_metadata(refuted, **choice)["title"]
    assert plot.plot(refuted, **choice) == []


@pytest.mark.parametrize(("value", "counted"), [(4.0, 0), (4.5, 1)])
def test_a_value_below_another_solvers_proven_bound_is_a_refutation(
    run, results_of, value, counted
):
    runs = [run("A", "p", [5], value=5.0, certified_gap=0.5), run("B", "p", [value], value=value)]
    assert len(results_of(runs).settings[0].counted) == counted


@pytest.mark.parametrize(
    "columns",
    [
        {"reference": "best proven lower bound; R is an estimate, and every bound rests on it"},
        {"format_version": 2, "status": "done", "cause": "", "proven": False},
    ],
)
def test_an_unproven_optimum_is_said_to_be_so(run, results_of, columns):
    results = results_of([run("A", "p", [1], **columns), run("A", "q", [1])])
    assert results.notes == ["The optimum of p is not proven, so its gaps are estimates."]
    assert results.notes[0].encode() in exports(results, "svg", [])["n9-r1/leaderboard.csv"]()


def test_a_failure_in_one_repetition_is_shown(run, results_of):
    ends = [(0.1, "done", ""), (0.2, "done", ""), (0.9, "failed", "boom")]
    runs = [
        run("A", "p", [gap], idx_rep=i, format_version=2, status=status, cause=cause, proven=True)
        for i, (gap, status, cause) in enumerate(ends)
    ]
    (ending,) = results_of(runs).settings[0].problems[0].outcomes.values()
    assert ending == ("failed", "in 1 of 3 runs: boom")


def test_solvers_that_asked_for_all_terms_are_ranked_among_themselves(run, results_of):
    runs = [run("Plain", "p", [0.5]), *(run(s, "p", [1e-4], oracle="terms") for s in "AB")]
    (setting,) = results_of(runs).settings
    charts = {c.slug: data_profile(setting, c, Goal(1e-3)).lines for c in costs_in(setting)}
    assert [line.label for line in charts["terms-calls"]] == ["A", "B"]
    assert [line.label for line in charts["subgradient-calls"]] == ["Plain"]


def test_an_unknown_optimum_is_the_best_value_of_any_table(ended, results_of, cells):
    def table(solver, value, start=10.0, **columns):
        unknown = {"optimum": "unknown", "proven": False, "f_star": value}
        columns |= unknown | {"value": [start, value], "initial_gap": start - value}
        return [ended(solver, "p", [start - value, 1e-12], certified_gap=[9, 0.5], **columns)]

    longer = table("C", 2.0, n_iter=39, L=2.0)
    results = results_of(table("A", 6.0), table("B", 2.8), longer, table("A", 0.0, start=7.0))
    problem, other_data = results.settings[0].counted
    assert [run.gap[-1] for run in problem.runs.values()] == pytest.approx([4, 0.8])
    assert (problem.facts["initial_gap"], other_data.facts["f_star"]) == (8, 0)
    # B got below the bound of A's cuts, so R is wrong: the bounds go, and the problem stays.
    assert all(np.isinf(run.certified_gap).all() for run in problem.runs.values())
    said = "best value that any run found"
    for name, make in exports(results, "svg", ["n9-r1/*.md", "*.csv"]).items():
        assert said in make().decode() or name == "solvers.csv", name
    assert said in render_page(results)
    frame = pd.concat(longer)
    choice = {"setting": "N = 39, radius factor 1", "problem": "p", "cost": "subgradient calls"}
    assert "best value found" in benchopt_plots.GapByCalls().get_metadata(frame, **choice)["ylabel"]


def test_the_tables_say_whose_code_a_solver_is(ended, results_of, cells):
    origins = {"A": "ours", "B": "reimplemented", "C": "outside", "D": ""}
    results = results_of([ended(name, "p", [1], origin=word) for name, word in origins.items()])
    rows = cells(leaderboard(results.settings[0])).values()
    assert [row["Code"] for row in rows] == ["ours", "our version", "outside", ""]
    assert "B <em>our version</em>" in render_page(results)
    latex = exports(results, "pdf", [])["n9-r1/leaderboard.tex"]().decode()
    assert r"B$^\dagger$ &" in latex and latex.count(r"\begin{tabular}") == 1
