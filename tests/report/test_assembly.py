import shlex

import pytest
from benchopt.utils.parametrized_name_mixin import _extract_options

from spcore._report import names
from spcore._report.styles import solver_styles


def test_settings_are_kept_apart(run, results_of):
    first = [run("A", "p", [0.1], n_iter=100), run("A", "p", [0.2], n_iter=20)]
    second = [run("A", "p", [0.3], n_iter=20, radius_factor=10)]
    limited = "Nonsmooth[n_iter=20,prox_steps=5,radius_factor=1]"
    kept = "Nonsmooth[certificates=True,n_iter=20,prox_steps=None,radius_factor=1]"
    first.append(run("B", "p", [0.5], objective_name=kept))
    results = results_of(first, second, [run("A", "p", [0.4], objective_name=limited)])
    found = {s.slug: [r.gap[-1] for r in s.problems[0].runs.values()] for s in results.settings}
    assert found == {
        "n20-r1": [0.2, 0.5],
        "n20-r10": [0.3],
        "n20-r1-prox5": [0.4],
        "n100-r1": [0.1],
    }
    assert results.notes == []


@pytest.mark.parametrize("stored_as", ["repetitions", "files", "one key"])
def test_repeated_runs_show_their_median_and_any_broken_promise(run, results_of, stored_as):
    runs = [
        run("A", "p", [1, gap], idx_rep=i * (stored_as == "repetitions"), broken_promise=gap == 0.4)
        for i, gap in enumerate([0.1, 0.4, 0.3, 0.2])
    ]
    results = results_of(*[[r] for r in runs]) if stored_as == "files" else results_of(runs)
    (shown,) = results.settings[0].problems[0].runs.values()
    assert (list(shown.gap), shown.broken_promise) == ([1, 0.3], True)
    assert "ran up to 4 times" in results.notes[0]


def test_a_cached_copy_does_not_tip_the_median(run, results_of):
    files = [[run("A", "p", [gap])] for gap in (0.1, 0.1, 0.1, 0.2, 0.3)]
    results = results_of(*files)
    assert [r.gap[-1] for r in results.settings[0].problems[0].runs.values()] == [0.2]
    assert "2 runs stored again" in results.notes[1]


def test_other_data_under_one_name_is_another_problem(run, results_of):
    files = [
        [run(s, "p", [0.1], initial_gap=gap)] for s, gap in [("A", 1), ("B", 1 + 1e-9), ("C", 2)]
    ]
    problems = results_of(*files).settings[0].problems
    assert {p.label: [s.name for s in p.runs] for p in problems} == {"p": ["A", "B"], "p #2": ["C"]}
    assert len({p.slug for p in problems}) == 2


def test_the_order_of_rows_does_not_matter(run, results_of):
    (shown,) = results_of([run("A", "p", [3, 2, 1])[::-1]]).settings[0].problems[0].runs.values()
    assert list(shown.gap) == [3, 2, 1]


def test_different_machines_are_pointed_out(run, results_of):
    other = run("B", "p", [1], **{"system-processor": "6502"})
    assert "times are not comparable" in results_of([run("A", "p", [1]), other]).notes[0]


def test_a_solver_that_ever_used_the_prox_is_a_prox_solver(run, results_of):
    results = results_of([run("A", "p", [1]), run("A", "q", [1], oracle="prox")])
    assert results.solvers[0].oracle.name == "prox"


def test_labels_keep_only_what_differs():
    labels = {
        "KLM[memory=None,planner=native]": "KLM",
        "SPPPA[L_scale=1,memory=None,planner=native]": "SPPPA[L_scale=1,memory=None]",
        "SPPPA[L_scale=10,memory=5,planner=native]": "SPPPA[L_scale=10,memory=5]",
        "Mine": "Mine",
        "Mine[sizes=(1, 2)]": "Mine[sizes=(1, 2)]",
        "Odd[free form]": "Odd[free form]",
        "Two words": "Two words",
        "Two  words": "Two words #2",
    }
    assert names.solver_labels(list(labels)) == list(labels.values())


def test_slugs_stay_inside_their_folder():
    assert names.slug("File[path=../../Données 1.5.csv]") == "file-path-donnees-1.5-csv"
    assert all(names.slug(text).isalnum() for text in ("..", "数据", "x" * 999))
    assert len(names.slug("x" * 999)) < 120


def test_plugins_have_a_colour_each_and_no_two_solvers_look_alike():
    solvers = ["KLM", *(f"SPPPA[L_scale={k}]" for k in range(8)), *(f"S{k}" for k in range(25))]
    styles = solver_styles(solvers)
    assert len({s.colour for s in styles}) == 27
    assert len({(s.colour, s.marker) for s in styles}) == len(solvers)


def test_the_command_survives_the_shell_and_benchopts_parser(run, results_of):
    dataset = "File[ignore=['a', 'b'],path=my data; $(x),1.csv,reg=1e-05,target=2nd]"
    runs = [run("KLM[memory=None]", dataset, [k + 1], base_seed=7, idx_rep=k) for k in range(2)]
    (command,) = results_of(runs).commands
    words = shlex.split(command.replace("\\\n", ""))
    value = {
        flag: words[words.index(flag) + 1] for flag in ("--seed", "--n-repetitions", "-d", "-s")
    }
    assert (value["--seed"], value["--n-repetitions"]) == ("7", "2")
    assert _extract_options(value["-s"]) == ("KLM", [], {"memory": None})
    assert _extract_options(value["-d"])[2] == {
        "ignore": [["a", "b"]],
        "path": "my data; $(x),1.csv",
        "reg": 1e-5,
        "target": "2nd",
    }


def test_two_versions_of_a_plugin_are_never_pooled(ended, results_of):
    files = [("solvers/a.py", "1" * 16), ("solvers/a.py", "2" * 16), ("/b/a.py", "2" * 16)]
    runs = [
        [ended("A[k=1]", "p", [gap], solver_path=path, solver_hash=digest)]
        for gap, (path, digest) in enumerate([*files, files[0]], start=1)
    ]
    (problem,) = results_of(*runs).settings[0].problems
    assert {solver.label: len(own) for solver, own in problem.repeats.items()} == {
        "A (1111111)": 2, "A (2222222)": 1, "A (2222222 #2)": 1
    }  # fmt: skip
    datasets = [[ended("A", "p", [0.1], dataset_hash=digest)] for digest in "12"]
    assert [p.label for p in results_of(*datasets).settings[0].problems] == ["p", "p #2"]


def test_a_run_that_died_before_it_saw_the_problem_failed_on_that_problem(ended, results_of):
    blank = dict.fromkeys(("f_star", "dim", "initial_gap"), float("nan"))
    runs = [ended("A", "p", (), "failed", **blank), ended("B", "p", [0.1])]
    (problem,) = results_of(runs).settings[0].counted
    assert [outcome.status for outcome in problem.outcomes.values()] == ["done", "failed"]


def test_the_command_gives_a_plugin_from_elsewhere_by_its_path(ended, results_of):
    places = {"solver_path": "my dir/mine.py", "dataset_path": "datasets/p.py"}
    (command,) = results_of([ended("Mine[k=1]", "p", [1], **places)]).commands
    assert shlex.split(command.replace("\\\n", ""))[-4:] == ["-d", "p", "-s", "my dir/mine.py[k=1]"]
