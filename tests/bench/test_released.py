"""What the benchmark offered at commit 3d8d191 still works, from its folder and from today's."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from benchopt.benchmark import Benchmark
from benchopt.cli.main import run as run_command

from tests.support.benchmark import ROOT, last_rows, read, results_in, run_here

RELEASED = Path(__file__).with_name("released")
# Every parameter, with a value other than its default.
SOLVERS = [
    *(f"{name}[memory=3,planner=clarabel]" for name in ("KLM", "GuardedBundle")),
    "SPPPA[L_scale=2,memory=3,planner=clarabel]",
    *(f"{name}[L_scale=2]" for name in ("OPPA", "ProximalPoint", "RestartedSPPPA")),
    "Subgradient[step=diminishing]",
    "ProximalBundle[memory=3]",
    *("LevelBundle", "Kelley", "Polyak", "DoG", "BFGS", "L-BFGS-B", "PrimalDual", "ADMM", "CVXPY"),
]
DATASETS = [
    "Simulated[loss=lasso,n_samples=20,n_features=5,density=0.8,reg=0.5,seed=1]",
    "Diabetes[loss=quantile,reg=1,standardize=False]",
    "BreastCancer[loss=svm,reg=2,standardize=True]",
    "Classic[function=maxq,n=4]",
    "Lagrangian[problem=gap,n=2,seed=1]",
    "Signal[problem=tv_image,n=3,seed=1]",
    "Adversary[family=prox,share=0.5]",
    "File[path=data.csv,target=y,loss=chebyshev,reg=0,standardize=False,ignore=id,header=1,"
    "sheet=None,encoding=cp1252,decimal=comma]",
]


@pytest.fixture
def released(tmp_path, monkeypatch):
    """Its objective.py imports benchmark_objective by name, as in a process of its own."""
    monkeypatch.delitem(sys.modules, "benchmark_objective", raising=False)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return Path(shutil.copytree(RELEASED, tmp_path / "bench"))


@pytest.fixture(params=["released", "bench"])
def folder(request):
    return request.getfixturevalue(request.param)


def test_every_solver_runs_with_its_parameters_and_fills_every_column(folder):
    table = run_here(folder, SOLVERS, DATASETS[:1], n_iter=4, radius_factor=2, prox_steps=50)
    assert list(last_rows(table).status) == len(list(RELEASED.glob("solvers/*.py"))) * ["done"]
    assert "SPPPA[L_scale=2,memory=3,planner=clarabel]" in set(table.solver_name)
    old = pd.read_parquet(ROOT / "tests/report/format_1.parquet")
    new = pd.read_parquet(table.attrs["path"])
    columns = [c for c in old if not c.startswith(("p_dataset_", "env-", "benchmark-git"))]
    for column in [*columns, "objective_fallbacks", "objective_timed_out"]:
        assert column in new, column
        assert new[column].notna().any() or old[column].isna().all(), column
    assert len(results_in(table).solvers) == len(SOLVERS)


def test_every_dataset_runs_with_its_parameters(folder, tmp_path, monkeypatch):
    (tmp_path / "data.csv").write_text("id;a;y\n1;1,5;2\n2;2;1\n3;3;5\n4;4,5;4\n")
    monkeypatch.chdir(tmp_path)
    last = last_rows(run_here(folder, ["KLM"], DATASETS, n_iter=2))
    assert list(last.status) == len(list(RELEASED.glob("datasets/*.py"))) * ["done"]


def test_its_plugins_do_not_apply_to_a_constrained_problem(released):
    dataset = f"{ROOT / 'datasets/constrained.py'}[problem=gap,n=3]"
    table = run_here(released, ["all"], [dataset], n_iter=2)
    assert list(table.status) == len(list(RELEASED.glob("solvers/*.py"))) * ["not applicable"]


def test_its_configurations_name_only_what_exists(folder):
    benchmark = Benchmark(folder)
    for name in ("quick", "full"):
        config = yaml.safe_load((RELEASED / f"configs/{name}.yml").read_text())
        assert benchmark.check_solver_patterns(config["solver"])
        assert benchmark.check_dataset_patterns(config["dataset"])
        assert benchmark.check_objective_filters(config["objective"])


def test_its_bare_command_runs_seven_solvers_and_draws_its_plots(released):
    words = [str(released), "-d", "Diabetes", "-o", "Nonsmooth[n_iter=3]", "--no-display"]
    with pytest.raises(SystemExit) as ending:
        run_command.main([*words, "--output", "bare"])
    assert ending.value.code == 0
    assert Path(sys.modules["benchmark_objective"].__file__).parent == released
    assert read(released / "outputs/bare.parquet").solver.nunique() == 7
    (page,) = released.glob("outputs/*bare.html")
    assert all(plot.stem in page.read_text("utf-8") for plot in RELEASED.glob("plots/*.py"))
