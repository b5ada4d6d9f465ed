"""The solvers that see a problem's structure, on a stand-in for the benchmark's task."""

import runpy
from pathlib import Path

import numpy as np
import pyproximal as pp
import pytest
from scipy import sparse

from spcore._bench.reference import solve_reference
from spcore._problems import Problem
from spcore.operators import Linear, LInf, MaxAffine, MaxQuadratic

PLUGINS = {"PrimalDual": "primal_dual", "ADMM": "admm", "CVXPY": "cvxpy_direct"}
RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(20, 4)) / 4, RNG.normal(size=20)
PROBLEMS = {
    "lasso": [(pp.L2(b=B), A), (pp.L1(0.2), None)],
    "linear term": [(MaxAffine(B, 2), sparse.csr_array(A)), (Linear(B / 50), A), (pp.L2(), None)],
    "no map": [(LInf(g=B[:4]), None)],
    "inner prox": [(MaxQuadratic([np.eye(4), 2 * np.eye(4)], A[:2], 0.0), None)],
}


class Task:
    has_structure, time_left = True, np.inf

    def __init__(self, terms, dim, n_iter):
        self.problem, self.x0, self.n_iter = Problem(terms), np.ones(dim), n_iter
        self.x0.flags.writeable = False
        self.reports = []

    def structure(self):
        return self.problem

    def project(self, x):
        return x.copy()

    def report(self, x):
        self.reports.append((x, self.problem.n_products))


def load(name):
    solver = runpy.run_path(Path(__file__).parents[2] / f"solvers/{PLUGINS[name]}.py")["Solver"]
    assert solver.name == name
    return solver()


def run(name, task):
    solver = load(name)
    assert solver.skip(task) == (False, None)
    solver.set_objective(task)
    solver.run(None)
    return solver.get_result()["x"]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("name", PLUGINS)
def test_solvers_reach_the_optimum(name, problem):
    task = Task(PROBLEMS[problem], 4, n_iter=59)
    x = run(name, task)
    assert len(task.reports) == (1 if name == "CVXPY" else 60)
    np.testing.assert_array_equal(x, task.reports[-1][0])
    gap = task.problem(x) - solve_reference(task.problem, task.x0).value
    assert gap <= (1e-7 if name == "CVXPY" else 1e-10)


def test_auto_reports_each_call_and_reaches_the_optimum():
    task = Task(PROBLEMS["linear term"], 4, n_iter=59)
    solver = runpy.run_path(Path(__file__).parents[2] / "solvers/auto.py")["Solver"]()
    solver.set_objective(task)
    solver.run(None)
    gap = task.problem(solver.get_result()["x"]) - solve_reference(task.problem, task.x0).value
    assert 1 < len(task.reports) < 60 and gap <= 1e-10


@pytest.mark.parametrize(("name", "least", "most"), [("PrimalDual", 20, 20), ("ADMM", 21, 23)])
def test_ten_steps_cost_twenty_products_and_admms_solves(name, least, most):
    task = Task(PROBLEMS["lasso"], 4, n_iter=5)
    run(name, task)
    costs = np.diff([products for _, products in task.reports])
    assert least <= costs.min() and costs.max() <= most


def test_admm_converges_where_it_projects_by_conjugate_gradients():
    wide = RNG.normal(size=(10, 2000)) / 40
    x = run("ADMM", Task([(pp.L2(b=B[:10]), wide), (pp.L2(), None)], 2000, n_iter=9))
    expected = wide.T @ np.linalg.solve(wide @ wide.T + np.eye(10), B[:10])
    np.testing.assert_allclose(x, expected, atol=1e-10)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_both_forms_of_a_split_are_the_problem(problem):
    whole, x = Problem(PROBLEMS[problem]), np.array([1.0, -2, 0, 3])
    split = whole.split(4)
    assert split.f(x) + split.g(split.K @ x) == pytest.approx(whole(x))
    assert split.pair(split.lift(x)) + split.graph(split.lift(x)) == pytest.approx(whole(x))
    assert split.graph(split.lift(x) + np.eye(4 + split.K.shape[0])[-1]) == np.inf
    assert split.norm >= np.linalg.norm(split.K.todense(), 2) * (1 - 1e-12)


@pytest.mark.parametrize("name", PLUGINS)
def test_a_task_without_structure_is_skipped(name):
    task = Task(PROBLEMS["lasso"], 4, n_iter=1)
    task.has_structure = False
    assert load(name).skip(task) == (True, "this problem offers only oracles")
