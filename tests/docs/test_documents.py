"""The code in the documents runs, and their links lead somewhere."""

import re
import shlex
import subprocess
import sys

import numpy as np
import pyproximal
import pytest
from scipy.optimize import linear_sum_assignment

import spcore
from tests.support.benchmark import ROOT, benchopt, new_benchmark, read, run_here

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


@pytest.mark.parametrize(
    "name",
    [
        *("library", "constraints", "errors", "sums", "workers", "structure", "certificates"),
        *("saved-state", "lower-bounds"),
    ],
)
def test_the_python_runs(name):
    page = f"docs/{name}.md"
    code, names = "\n".join(blocks(page, "python")), {}
    exec(code, names)
    assert names["result"].success


def test_the_library_page_lists_exactly_the_results_fields_and_statuses():
    def fun(x):
        return np.abs(x - 1).sum(), np.sign(x - 1), 0.0, x

    x0, problem = np.zeros(2), spcore.Problem([(pyproximal.L2(b=np.ones(2)), None)])
    fields = {
        *spcore.minimize(fun, x0, radius=5, lipschitz=2, keep_cuts=True, certificate=True),
        *spcore.minimize(problem, x0, method="auto", tol=1e-6),
        *spcore.spppa(problem, x0, L=1, n_iter=2),
    }
    page = (ROOT / "docs/library.md").read_text("utf-8")
    of_fields, of_statuses = page.split("## The result")[1].split("\n## ")[:2]
    first_cells = " ".join(re.findall(r"^\|[^|]*", of_fields, re.M))
    assert set(re.findall(r"`(\w+)`", first_cells)) == fields
    listed = re.findall(r"^\| `(\w+)` \| (\d+)", of_statuses, re.M)
    assert listed == [(status.name, str(status.value)) for status in spcore.Status]


def test_the_readmes_lagrangian_dual_is_certified_in_ten_lines():
    (code,) = blocks("README.md", "python")
    exec(code, names := {})
    result, optimum = names["result"], names["cost"][linear_sum_assignment(names["cost"])].sum()
    assert result.lower_bound <= -optimum <= result.fun + 1e-12 <= result.lower_bound + 2e-6
    assert len([line for line in code.splitlines() if line]) <= 10


def test_the_plugin_page_leads_to_a_report(tmp_path):
    bench, (solver, _, dataset) = new_benchmark(tmp_path / "b"), blocks("docs/plugins.md", "python")
    (bench / "my_solver.py").write_text(solver)
    check, run, report = map(shlex.split, blocks("docs/plugins.md", "sh")[0].splitlines())
    subprocess.run([sys.executable, "-m", *check], cwd=bench, check=True)
    benchopt(bench, *run[1:], "--no-display")
    subprocess.run([sys.executable, "-m", *report], cwd=bench, check=True)
    assert "Geometric" in (bench / "report.html").read_text("utf-8")
    mine = read(bench / "outputs/mine.parquet").query("solver == 'Geometric'").iloc[-1]
    assert mine.oracle_calls == 201 and mine.gap <= mine.certified_gap < 0.1 * mine.initial_gap

    (bench / "solvers/my_solver.py").write_text(solver)
    for path in (bench / "datasets/my_dataset.py", tmp_path / "my_dataset.py"):
        path.write_text(dataset)
        name = "RobustLine" if path.parent.name == "datasets" else path
        assert set(run_here(bench, ["Geometric", "SPPPA"], [name]).solver) == {"Geometric", "SPPPA"}


def test_the_plugin_pages_estimator_is_sampled(tmp_path):
    (path := tmp_path / "my_estimator.py").write_text(blocks("docs/plugins.md", "python")[1])
    datasets = ["Diabetes[loss=[lad,lasso]]"]
    table = run_here(new_benchmark(tmp_path / "b"), [path], datasets, {"max_runs": 10})
    lad, lasso = (table[table.p_dataset_loss == loss] for loss in ("lad", "lasso"))
    assert list(lasso.status) == ["not applicable"] and list(lad.status) == 11 * ["done"]
    assert lad.gap.iloc[-1] < 0.01 * lad.gap.iloc[0] and lad.products.isna().all()


def test_the_adversary_example_ends_on_theta(tmp_path):
    command = [sys.executable, ROOT / "examples/adversary.py", tmp_path / "picture.svg"]
    ends = re.findall(
        r"ends (\S+) above f\*; Theta = (\S+)", subprocess.check_output(command, text=True)
    )
    assert len(ends) == 3 and ends[0][0] == ends[0][1]
    assert all(float(gap) >= float(theta) for gap, theta in ends)
    assert "<svg" in (tmp_path / "picture.svg").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        text = (page.parent / name if name else page).read_text("utf-8")
        headings = [re.sub(r"[^\w -]", "", h).lower() for h in re.findall("^#+ (.*)", text, re.M)]
        assert not anchor or anchor in [h.replace(" ", "-") for h in headings], target
