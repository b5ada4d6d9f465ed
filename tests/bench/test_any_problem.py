"""Datasets that offer only values and subgradients, with or without a known optimum."""

import numpy as np
import pytest

from spcore._bench import searches
from tests.support.benchmark import last_rows, results_in, run_here, write_plugin

DATASET = """
import types
import numpy as np
from benchopt import BaseDataset

C = np.array([30.0, -20.0, 5.0])

def oracle(x):
    return abs(x - C).sum() + 1.234, np.sign(x - C)

class Dataset(BaseDataset):
    name = "Plain"
    parameters = {"case": ["unknown", "published", "boxed"]}

    def get_data(self):
        return dict(problem=oracle, x0=np.zeros(3)) | {
            "unknown": {},
            "published": dict(f_star="1.23", radius=40, lipschitz=2),
            "boxed": dict(bounds=[(-25, 25)] * 3, data=types.SimpleNamespace(y=C)),
        }[self.case]
"""
READER = """
    name, handles_constraints = "Reader", True
    def skip(self, task): return task.data is None, "no data"
    def run(self, callback): self.x = self.task.project(self.task.data.y)
    """


@pytest.fixture(scope="module")
def table(bench, tmp_path_factory):
    """The search is cut short, so that solvers beat it, and leave the ball that it suggests."""
    folder = tmp_path_factory.mktemp("plain")
    (folder / "plain.py").write_text(DATASET)
    leaper = "def step(self): self.task.subgradient([30, -20, 4])"
    solvers = ["KLM", "GuardedBundle", "SPPPA", write_plugin(folder / "leaper.py", leaper)]
    solvers.append(write_plugin(folder / "reader.py", READER))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(searches, "SECONDS", 0.0)
        return run_here(bench, solvers, [folder / "plain.py"], n_iter=40)


def ran(table, case):
    return table[(table.p_dataset_case == case) & (table.status == "done")]


def test_prox_solvers_do_not_apply_and_nobody_voids_a_problem(table):
    last = last_rows(table)
    assert set(last[last.solver == "SPPPA"].cause) == {"this problem has no prox"}
    assert set(last[last.solver.isin(["KLM", "GuardedBundle"])].status) == {"done"}
    assert "failed" not in set(last.status) and len(results_in(table).settings[0].counted) == 3


def test_an_unknown_optimum_is_the_best_value_found_and_a_guessed_radius_bounds_nothing(table):
    rows = ran(table, "unknown")
    assert set(rows.optimum) == {"unknown"} and not rows.proven.any()
    assert set(rows.f_star) == {rows.value.min()} and rows.value.min() <= 2.234
    assert list(rows.gap) == pytest.approx(list(rows.value - rows.value.min()), abs=1e-11)
    assert list(rows.initial_gap + rows.f_star) == pytest.approx([56.234] * len(rows))
    assert rows.guarantee.isna().all() and np.isinf(rows.certified_gap).all()


def test_a_published_optimum_is_used_with_the_accuracy_of_its_digits(table):
    rows = ran(table, "published")
    facts = set(zip(rows.optimum, rows.f_star, rows.accuracy, strict=True))
    assert facts == {("published", 1.23, 0.005)}
    assert (rows.certified_gap >= rows.gap).all() and rows.certified_gap.min() < 0.02
    assert rows[rows.solver == "KLM"].guarantee.notna().all()


def test_a_bounded_set_gives_true_bounds_and_a_guessed_m_no_guarantee(table):
    rows = ran(table, "boxed")
    metered = rows[rows.solver != "Reader"]
    assert (metered.value - metered.certified_gap <= 6.234).all()
    assert metered.certified_gap.min() < 1e-6 and rows.guarantee.isna().all()


def test_a_solver_that_reads_the_data_sees_the_structure(table):
    (row,) = table[(table.solver == "Reader") & (table.status == "done")].itertuples()
    assert (row.p_dataset_case, row.oracle, row.value) == ("boxed", "structure", 6.234)
