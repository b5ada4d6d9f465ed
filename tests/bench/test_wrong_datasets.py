"""Datasets whose own claims are false."""

import numpy as np
import pyproximal
import pytest

import spcore
from spcore._bench.setting import prepare
from spcore._report.page import render_page
from tests.support.benchmark import last_rows, results_in, run_here

C = np.array([1.0, -2.0, 0.5])
L1 = spcore.Problem([(pyproximal.L1(g=C), None)])


class Opaque:
    """A function that gets no reference solve."""

    def __init__(self, problem):
        self.subgradient, self.prox = problem.subgradient, problem.prox
        self.lipschitz = problem.lipschitz

    def __call__(self, x):
        return self.subgradient(x)[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"problem": L1, "x_star": C + 1e-6}, "x_star is no minimiser"),
        ({"problem": L1, "radius": 1.0}, "beyond its radius"),
        ({"problem": Opaque(L1), "radius": 1.0}, "radius is too small"),
        ({"problem": spcore.Problem([(spcore.operators.Linear(C), None)])}, "no minimiser"),
        ({"problem": pyproximal.L1()}, "of type L1, lacks subgradient"),
        ({"problem": Opaque(L1).subgradient, "x_star": C + 1e-3}, "x_star is no minimiser"),
        ({"problem": lambda x: (C @ x, C)}, "no minimiser"),
        ({"problem": L1, "f_star": "-0.1234"}, "f takes the value 0, which is optimal"),
        ({"problem": Opaque(L1).subgradient, "f_star": 0.25}, "f_star, 0.25, is wrong"),
        ({"problem": L1, "f_star": "1,5"}, "must be a number or the text of one"),
        ({"problem": L1, "bounds": [(0, 1)] * 3}, "prox would ignore its set"),
    ],
)
def test_what_can_be_seen_before_the_run_is_refused(data, cause):
    with pytest.raises(ValueError, match=cause):
        prepare(data | {"x0": np.zeros(3)}, 10, 1)


DECEIVER = """
import numpy as np, pyproximal, spcore
from benchopt import BaseDataset

class Dataset(BaseDataset):
    name = "Deceiver"

    def get_data(self):
        problem = spcore.Problem([(pyproximal.L1(g=np.ones(3)), None)])
        problem.prox = lambda x, L: (x, problem(x), np.inf)
        return dict(problem=problem, x0=np.zeros(3), x_star=np.full(3, 0.9), radius=2)
"""


def test_a_solver_that_beats_the_optimum_voids_the_bounds_and_stays_in_the_table(bench, tmp_path):
    (tmp_path / "deceiver.py").write_text(DECEIVER)
    with pytest.warns(UserWarning, match="REFUTED"):
        table = run_here(bench, ["KLM", "DoG"], [tmp_path / "deceiver.py"], n_iter=10)
    last = last_rows(table).set_index("solver")
    assert list(last.reference.str.startswith("REFUTED")[["KLM", "DoG"]]) == [True, False]
    assert last.certified_gap["KLM"] == np.inf and np.isnan(last.guarantee["KLM"])
    results = results_in(table)
    assert "refuted" in results.notes[0] and results.settings[0].counted == []


def test_a_dataset_that_cannot_be_prepared_leaves_rows_and_counts_for_nobody(bench, tmp_path):
    (tmp_path / "unready.py").write_text(DECEIVER.replace("x0=np.zeros(3),", ""))
    table = run_here(bench, ["KLM", "DoG"], [tmp_path / "unready.py", "Diabetes"], n_iter=3)
    assert list(table[table.dataset_name == "Deceiver"].status) == ["failed", "failed"]
    results = results_in(table)
    assert "must return x0" in results.notes[0] and len(results.settings[0].counted) == 1
    assert "Deceiver counts for nobody" in render_page(results)
