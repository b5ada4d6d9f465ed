"""The benchmark through benchopt's own command, its cache and its workers."""

import itertools
import re
import shutil
import tomllib

import pandas as pd
import pytest
import yaml
from benchopt.benchmark import Benchmark, _list_parametrized_classes
from benchopt.cli.main import run as run_command
from benchopt.plotting import plot_benchmark
from benchopt.results.result_processing import merge
from benchopt.utils.dynamic_modules import skip_import_ctx
from benchopt.utils.parametrized_name_mixin import product_param

import spcore
from spcore._bench import dispatch, fingerprint
from spcore._report.assembly import assemble
from spcore._report.reading import read_table
from spcore.benchmark import on_request
from tests.support.benchmark import (
    ROOT,
    benchopt,
    benchopt_here,
    last_rows,
    new_benchmark,
    read,
    run_here,
    write_plugin,
)

SMALL = ("run", ".", "--no-plot", "-o", "Nonsmooth[n_iter=12]")


def test_benchopts_own_tests_pass(bench):
    passed = re.search(r"(\d+) passed", benchopt(bench, "test", ".", "--skip-install"))
    assert int(passed[1]) >= 3 * len(list(bench.glob("solvers/*.py")))


def test_the_default_run_holds_every_expected_pair(bench):
    output = benchopt(bench, *SMALL[:2], *SMALL[3:], "--no-display", "--output", "default")
    table = last_rows(read(bench / "outputs" / "default.parquet"))
    solvers = ["KLM", "SPPPA", "OPPA", "Subgradient", "GuardedBundle", "ProximalBundle", "L-BFGS-B"]
    datasets = [
        "Simulated",
        "Diabetes",
        "BreastCancer",
        "Signal",
    ]
    datasets += 2 * ["Constrained", "Classic", "Adversary"]
    found = zip(table.solver, table.dataset_name.str.split("[").str[0], strict=True)
    assert sorted(found) == sorted(itertools.product(solvers, datasets))
    assert (
        "max-runs" not in output
        and "File" not in output
        and list(bench.glob("outputs/*default.html"))
    )


def test_the_full_configuration_names_every_solver_and_enough_instances(bench):
    config, benchmark = yaml.safe_load((bench / "configs/full.yml").read_text()), Benchmark(bench)
    solvers = {solver.name for solver, _ in benchmark.check_solver_patterns(config["solver"])}
    assert solvers == {*benchmark.get_solver_names()} - {"OSBDO"}
    datasets = benchmark.check_dataset_patterns(config["dataset"])
    assert len(list(_list_parametrized_classes(*datasets))) >= 25
    generated = {*benchmark.get_dataset_names()} - {
        "File",
        "Standard",
        "TwoStage",
        "Multicommodity",
        "GrimmerWang",
    }
    assert {dataset.name for dataset, _ in datasets} == generated
    alone = yaml.safe_load((bench / "configs/one_solver.yml").read_text())
    assert alone | {key: config[key] for key in ("output", "solver")} == config


def test_the_large_configuration_names_only_what_exists(bench):
    config, benchmark = yaml.safe_load((bench / "configs/large.yml").read_text()), Benchmark(bench)
    assert benchmark.check_solver_patterns(config["solver"])
    assert benchmark.check_dataset_patterns(config["dataset"])


@pytest.mark.filterwarnings("ignore:.*already exists")
def test_the_cache_misses_after_each_kind_of_change_and_hits_otherwise(tmp_path, monkeypatch):
    folder, source = new_benchmark(tmp_path / "bench"), tmp_path / "spcore/_algorithms/klm.py"
    source.parent.mkdir(parents=True)
    source.touch()
    monkeypatch.setattr(spcore, "__file__", str(tmp_path / "spcore/__init__.py"))
    data = folder / "data.csv"
    data.write_text("a,y\n1,2\n2,1\n3,5\n4,4\n")

    def cached(*solvers):
        chosen = itertools.chain(*(("-s", solver) for solver in solvers))
        fingerprint.code_digest.cache_clear()
        output = benchopt_here(folder, *SMALL, "-d", "File[path=data.csv,target=y]", *chosen)
        return output.count("(cached)")

    assert cached("KLM") == 0
    assert cached("KLM", "Subgradient") == 1  # as after an interruption
    for path, line in [
        (data, "5,9\n"),
        (folder / "benchmark_objective.py", "# changed\n"),
        (source, "# changed\n"),
    ]:
        path.write_text(path.read_text() + line)
        assert cached("KLM") == 0, path.name
    data.touch()
    assert cached("KLM") == 1


@pytest.fixture(scope="module")
def serial(bench):
    return run_pairs(bench, "serial")


def run_pairs(bench, name, *options):
    pairs = ("-s", "GuardedBundle", "-s", "SPPPA", "-s", "Kelley", "-d", "Diabetes")
    pairs += ("-d", "Adversary[family=prox,share=0.5]")
    command = benchopt if options else benchopt_here
    command(bench, *SMALL, *pairs, "--no-cache", "--output", name, *options)
    table = read(bench / "outputs" / f"{name}.parquet")
    keys = ["dataset_name", "solver_name", "oracle_calls"]
    return table.set_index(keys).sort_index()[["value", "guarantee", "certified_gap", "game_value"]]


@pytest.mark.parametrize("options", [("-j", 2), ("--parallel-config", "configs/dask.yml")])
def test_workers_give_the_values_of_a_serial_run(bench, serial, options):
    assert serial.groupby(["dataset_name", "solver_name"]).ngroups == 6
    parallel = run_pairs(bench, f"parallel{len(options[0])}", *options)
    pd.testing.assert_frame_equal(parallel, serial, check_exact=True)


def test_a_failed_import_of_the_objective_shows_its_cause(tmp_path):
    folder = new_benchmark(tmp_path / "bench")
    (folder / "benchmark_objective.py").write_text("import a_missing_package\n")
    assert "No module named 'a_missing_package'" in benchopt(folder, *SMALL, check=False)


def test_a_configuration_that_names_no_solver_runs_the_default_ones_and_n_is_explained(tmp_path):
    bench = new_benchmark(tmp_path / "bare")
    (bench / "bare.yml").write_text("dataset: Diabetes\n")
    output = benchopt_here(bench, *SMALL, "--config", "bare.yml", "-n", 12, "--output", "bare")
    assert read(bench / "outputs/bare.parquet").solver.nunique() == 7
    assert len(re.findall("max-runs.*n_iter", output)) == 1


def test_a_merge_of_a_long_run_and_a_later_short_one_is_one_run(bench, tmp_path):
    short = "def run(self, callback): [self.step() for _ in range(4)]"
    plugins = write_plugin(tmp_path / "long.py"), write_plugin(tmp_path / "short.py", short)
    paths = [run_here(bench, [plugin], ["Diabetes"]).attrs["path"] for plugin in plugins]
    last, both = (
        assemble([read_table(merge(paths, keep, tmp_path / f"{keep}.parquet"))])
        for keep in ("last", "all")
    )
    (run,) = last.settings[0].problems[0].runs.values()
    assert list(run.calls) == [1, 2, 3, 4, 5] and last.notes == []
    assert len(both.solvers) == 2  # Two files are two versions.


def test_repetitions_get_their_own_seeds_and_benchopt_plots_them_at_any_length(tmp_path):
    changes = """
        def run(self, callback):
            for _ in range(2 + self.get_seed() % 17):
                self.step()
        """
    folder, plugin = new_benchmark(tmp_path / "bench"), write_plugin(tmp_path / "s.py", changes)
    (folder / "config.yml").write_text("plots: [objective_curve]\n")
    table = run_here(folder, [plugin], ["Diabetes"], {"n_repetitions": 3})
    assert table.groupby("idx_rep").size().nunique() == 3
    plot_benchmark(table.attrs["path"], Benchmark(folder), display=False)
    assert list(folder.glob(f"outputs/*{table.attrs['path'].stem}.html"))


def test_without_html_each_figure_has_its_file_on_any_terminal(tmp_path):
    folder = new_benchmark(tmp_path / "bench")
    (folder / "config.yml").write_text("plots: [gap_by_calls, gap_by_time]\n")
    chosen = ["Simulated[n_samples=20,n_features=5,loss=[lad,hinge]]"]
    table = pd.read_parquet(run_here(folder, ["KLM"], chosen, n_iter=3).attrs["path"])
    table["dataset_name"] = "数/" + table.dataset_name + "long" * 60
    table.to_parquet(folder / "outputs/named.parquet")
    words = "plot . -f outputs/named.parquet --no-html --no-display"
    output = benchopt(folder, *words.split(), PYTHONIOENCODING="cp1252")
    assert output.count("Save ") == len(list(folder.glob("outputs/*.pdf"))) == 6


@pytest.mark.skipif(bool(shutil.which("srun")), reason="submitit would use the real cluster")
def test_the_slurm_configuration_runs_on_submitits_local_executor(bench, serial):
    words = ("-s", "Kelley", "-d", "Diabetes", "--no-cache", "--output", "slurm")
    benchopt(bench, *SMALL, *words, "--parallel-config", "configs/slurm.yml")
    table = read(bench / "outputs/slurm.parquet")
    assert list(table.value) == list(serial.value[table.dataset_name[0], "Kelley"])
    assert len(list(bench.glob("benchopt_run/*_result.pkl"))) == 1


def test_slurm_gets_arrays_of_at_most_a_thousand_jobs():
    batches = dispatch._batches(iter(range(2496)), {"backend": "submitit"})
    assert [len(list(batch)) for batch in batches] == [1000, 1000, 496]


def test_two_folders_in_one_process_have_their_own_objectives(tmp_path):
    folders = [new_benchmark(tmp_path / name / "bench") for name in "ab"]
    edited = folders[1] / "benchmark_objective.py"
    edited.write_text(edited.read_text().replace('"radius_factor": [1]', '"radius_factor": [3]'))
    tables = [run_here(folder, ["Subgradient"], ["Diabetes"], n_iter=1) for folder in folders]
    assert tables[1].radius[0] == pytest.approx(3 * tables[0].radius[0])


def test_benchopt_install_can_read_the_plugins_without_running_them(bench):
    with skip_import_ctx():
        benchmark = Benchmark(bench)
        objective, solvers = benchmark.get_benchmark_objective(), benchmark.get_solvers()
        assert all(isinstance(solver.parameters, dict) for solver in solvers)
        assert benchmark.check_solver_patterns(["ProximalPoint[L_scale=2]"])
    assert objective.min_benchopt_version == "1.10"
    declared = {name.removeprefix("pip::") for name in objective.requirements}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert declared == {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]} - {
        "benchopt"
    }


def test_parameters_wrapped_in_on_request_keep_a_plugin_out_of_the_default_run():
    parameters = {"step": [1]}
    with run_command.make_context("run", ["."]):
        assert not list(product_param(on_request(parameters)))
    with run_command.make_context("run", [".", "-s", "Mine"]):
        assert on_request(parameters) == parameters != on_request(parameters, kind="dataset")
