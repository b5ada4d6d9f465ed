"""A dataset whose subgradient comes with an eps."""

import pytest

from tests.support.benchmark import last_rows, run_here, write_plugin

DATASET = """
import numpy as np, pyproximal, spcore
from benchopt import BaseDataset

class Inexact:
    '''|x - 1|_1, whose value is overstated by up to 0.1.'''

    def __init__(self):
        self.f = spcore.Problem([(pyproximal.L1(g=np.ones(3)), None)])
        self.prox, self.lipschitz = self.f.prox, self.f.lipschitz

    def __call__(self, x):
        return self.f(x)

    def subgradient(self, x):
        value, g = self.f.subgradient(x)
        error = 0.05 + 0.05 * np.sin(1e3 * x.sum()) ** 2
        return value + error, g, {sign} error

class Dataset(BaseDataset):
    name = "Inexact"

    def get_data(self):
        return dict(problem=Inexact(), x0=np.array([0.0, 3.0, -1.5]), x_star=np.ones(3))
"""


@pytest.fixture
def run_inexact(bench, tmp_path):
    def run(solvers, sign="+"):
        (tmp_path / "inexact.py").write_text(DATASET.format(sign=sign))
        return run_here(bench, solvers, [tmp_path / "inexact.py"], n_iter=30)

    return run


def test_every_kind_of_solver_runs_and_no_bound_is_false(run_inexact, tmp_path):
    table = run_inexact(["KLM", "GuardedBundle", "L-BFGS-B", write_plugin(tmp_path / "mine.py")])
    last = last_rows(table).set_index("solver")
    assert list(last.status) == 4 * ["done"] and last.proven.all()
    assert (table.certified_gap >= table.gap).all() and (table.gap >= 0.05).all()
    assert last.certified_gap["GuardedBundle"] < 0.3
    assert not table.broken_promise.any() and table.prox_gap.isna().all()
    assert not (table.guarantee < table.gap).any()


def test_a_negative_eps_is_named(run_inexact):
    (cause,) = run_inexact(["KLM"], sign="-").cause
    assert "eps of the dataset's subgradient" in cause
