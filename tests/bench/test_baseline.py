"""The shipped baseline is what today's code gives. If it is not, run `make baseline`."""

import numpy as np
import pandas as pd
import pytest
import yaml
from benchopt.benchmark import Benchmark, _list_parametrized_classes

from spcore._bench.function import value_of
from spcore._report import baseline
from tests.support.benchmark import ROOT, read, run_here

CONFIG = yaml.safe_load((ROOT / "configs/full.yml").read_text())
RUN = ["dataset_name", "solver_name", "oracle_calls"]


@pytest.fixture(scope="module")
def shipped():
    return read(baseline.SHIPPED)


def instances(bench, kind):
    found = getattr(Benchmark(bench), f"check_{kind}_patterns")(CONFIG[kind])
    return {str(plugin): plugin for plugin, _ in _list_parametrized_classes(*found)}


def test_it_holds_every_run_of_the_full_configuration(shipped, bench):
    assert baseline.SHIPPED.stat().st_size <= 3_000_000
    solvers, datasets = set(instances(bench, "solver")), set(instances(bench, "dataset"))
    assert (set(shipped.solver_name), set(shipped.dataset_name)) == (solvers, datasets)
    runs = shipped.groupby(["objective_name", *RUN[:2]]).tail(1)
    assert len(runs) == 2 * len(solvers) * len(datasets)
    failed = runs[~runs.status.isin(["done", "not applicable"])]
    assert failed.solver_name.str.startswith("nsopy").all()  # It diverges on one problem.
    assert not runs.cause.str.contains("pip install").any()


def test_each_problem_starts_at_the_same_value(shipped, bench):
    stored = (shipped.f_star + shipped.initial_gap).groupby(shipped.dataset_name).first()
    for name, dataset in instances(bench, "dataset").items():
        # An adversary is built by a run, and a JPEG's pixels depend on its decoder.
        if "for_budget" not in (data := dataset.get_data()) and "tv_image" not in name:
            size = abs(shipped.f_star[shipped.dataset_name == name].iloc[0])
            start = pytest.approx(value_of(data["problem"], data["x0"]), abs=1e-9 * size)
            assert stored[name] == start, name


# Rounding grows along a run. With other BLAS and Numba kernels, the gaps first differ by 1e-4 at
# call 64 on the first problem, and at call 23 on the second.
@pytest.mark.parametrize(
    ("dataset", "solvers", "calls"),
    [
        ("Classic[function=maxquad]", CONFIG["solver"][: CONFIG["solver"].index("PrimalDual")], 40),
        ("Constrained[problem=portfolio]", ["GuardedBundle", "KLM"], 10),
    ],
    ids=["every oracle solver", "with constraints"],
)
def test_a_sample_of_its_runs_repeats(shipped, bench, dataset, solvers, calls):
    fresh = run_here(bench, solvers, [dataset], n_iter=200)
    fresh = fresh[fresh.oracle_calls.isin(baseline.EXACT_CALLS) & (fresh.oracle_calls <= calls)]
    assert fresh.solver_name.nunique() >= len(solvers) - 1  # nsopy may not be installed.
    both = pd.merge(fresh, shipped, "left", ["objective_name", *RUN], suffixes=("", "_stored"))
    for column in ("gap", "certified_gap"):
        new, old = both[column], both[f"{column}_stored"]
        same = np.isclose(new, old, rtol=1e-4, atol=1e-9 * both.initial_gap)
        assert same.all(), both.loc[~same, [*RUN[1:], column, f"{column}_stored"]].to_string()
