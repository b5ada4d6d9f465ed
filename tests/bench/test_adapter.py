"""The names of benchopt's that the adapter relies on."""

import dataclasses
import inspect
import pkgutil
import re

import pytest
from benchopt import runner
from benchopt.benchmark import Benchmark
from benchopt.cli.main import run as run_command

from spcore._bench import adapter
from tests.support.benchmark import ROOT, run_here

CHANGED = "benchopt has changed {}. Update spcore/_bench/adapter.py."


@pytest.mark.parametrize(("name", "parameters"), adapter.PRIVATE_NAMES.items())
def test_benchopt_still_has_the_name(name, parameters):
    try:
        found = pkgutil.resolve_name(f"benchopt.{name}")
    except (ImportError, AttributeError):
        pytest.fail(CHANGED.format(name))
    if parameters is not None:
        listed = ", ".join(inspect.signature(found).parameters)
        assert listed.startswith(parameters), CHANGED.format(f"{name} to take ({listed})")


def test_a_job_has_the_fields_of_benchopts_and_plugins_have_their_attributes(bench, run):
    fields = [field.name for field in dataclasses.fields(adapter.Job)]
    assert fields == list(inspect.signature(runner.run_one_to_cvg).parameters), CHANGED.format(
        "jobs"
    )
    objective = Benchmark(bench).get_benchmark_objective()
    assert hasattr(objective, "_module_filename"), CHANGED.format("_module_filename")
    assert set(run("def warm_up(self): self._objective").status) == {"done"}, CHANGED.format(
        "_objective"
    )


@pytest.mark.parametrize("name", adapter.RUN_OPTIONS)
def test_benchopt_run_still_has_the_option(name):
    assert name in [option.name for option in run_command.params], CHANGED.format(name)


def test_later_replies_do_not_change_a_job_that_may_be_on_its_way(bench, monkeypatch):
    sent, run_in_parallel = [], adapter.run_in_parallel

    def recording(benchmark, worker, jobs, *rest):
        def record(fields):
            sent.append((fields["terminal"], repr(vars(fields["terminal"]))))
            return fields

        return run_in_parallel(benchmark, worker, map(record, jobs), *rest)

    monkeypatch.setattr(adapter, "run_in_parallel", recording)
    run_here(bench, ["KLM", "Subgradient"], ["Diabetes"], n_iter=2)
    assert len(sent) > 1
    assert [repr(vars(terminal)) for terminal, _ in sent] == [state for _, state in sent]


def test_the_list_stays_short():
    assert len(adapter.PRIVATE_NAMES) <= 23


def test_no_other_module_imports_benchopts_inner_modules():
    inner = re.compile(r"^\s*(from|import) benchopt\.", re.MULTILINE)
    files = [p for p in ROOT.glob("spcore/**/*.py") if inner.search(p.read_text("utf-8"))]
    assert [path.name for path in files] == ["adapter.py"]


def test_a_solver_that_escapes_supervision_is_an_error(bench, monkeypatch, capsys):
    Benchmark(bench)
    monkeypatch.setattr(runner, "_run_benchmark", inspect.unwrap(runner._run_benchmark))
    with pytest.raises(FileNotFoundError):  # No table is written.
        run_here(bench, ["L-BFGS-B", "CVXPY"], ["Diabetes"], n_iter=2)
    assert "run without supervision" in capsys.readouterr().err
