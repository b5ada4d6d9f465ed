"""Maps, counting, copying and argument checks."""

import copy
import pickle
import re
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pylops
import pyproximal as pp
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, svds

from spcore._problems import Problem
from spcore.operators import L2Norm, LInf
from tests.problems import tables

ROOT = Path(__file__).parents[2]
MATRIX = np.random.default_rng(0).integers(-3, 4, size=(9, 4))
TARGET = np.linspace(-3, 5, 9)
KINDS = {
    "integers": lambda A: A,
    "float32": lambda A: A.astype(np.float32),
    "lists": lambda A: A.tolist(),
    "csc_matrix": sparse.csc_matrix,
    "coo_array": sparse.coo_array,
    "scipy operator": lambda A: aslinearoperator(A.astype(float)),
    "pylops matrix": lambda A: pylops.MatrixMult(A.astype(float)),
    "pylops product": lambda A: pylops.MatrixMult(A / 2) @ pylops.Diagonal(np.full(4, 2.0)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_map_gives_the_same_problem(kind):
    problem, x = tables.least_deviations(KINDS[kind](MATRIX), TARGET), np.array([1, 0, -2, 3])
    residual = MATRIX @ x - TARGET
    value, g = problem.subgradient(x)
    assert (problem.dim, value) == (4, abs(residual).sum())
    np.testing.assert_allclose(g, MATRIX.T @ np.sign(residual))
    plain = tables.least_deviations(MATRIX.astype(float), TARGET)
    assert problem.lipschitz(x, 1.0) == pytest.approx(plain.lipschitz(x, 1.0))
    np.testing.assert_allclose(problem.prox(x, 1.0)[0], plain.prox(x, 1.0)[0], atol=1e-4)

    for clone in copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)):
        assert clone.n_products == problem.n_products
        assert clone.prox(-x, 2.0)[1] == pytest.approx(plain.prox(-x, 2.0)[1], rel=1e-5)


@pytest.mark.parametrize("wrap", [lambda A: A, aslinearoperator], ids=["sparse", "operator"])
def test_large_maps_get_an_upper_bound_on_their_norm(wrap):
    """One singular value stands slightly above a crowd: a short power iteration misses it."""
    n, rng = 5000, np.random.default_rng(0)
    crowded = sparse.diags_array(np.r_[1.01, np.ones(n - 1)])
    random = sparse.csr_array((rng.normal(size=5 * n), rng.integers(n, size=(2, 5 * n))), (n, n))
    for A, norm in (crowded, 1.01), (random, svds(random, 1, return_singular_vectors=False)[0]):
        assert norm <= Problem([(L2Norm(), wrap(A))]).lipschitz(np.zeros(n), 1.0) <= 1.25 * norm


def test_products_are_counted_and_reset():
    problem, x = tables.breast_cancer(), np.zeros(31)
    assert problem.n_products == 0
    problem(x)
    assert problem.n_products == 1
    problem.subgradient(x)
    assert problem.n_products == 3
    runs = []
    for _ in range(2):
        problem.reset()
        assert joblib.hash(problem) == joblib.hash(tables.breast_cancer())
        runs.append((list(problem.prox(x, 1.0)[0]), problem.n_products))
    assert runs[0] == runs[1]


def test_a_factorisation_is_charged():
    """A'A for 200 columns takes the multiplications of 100 products."""
    problem = Problem([(pp.L2(), np.random.default_rng(0).normal(size=(400, 200)))])
    problem.prox(np.ones(200), 1.0, max_iter=1)
    assert 100 < problem.n_products < 130


def test_the_count_matches_what_a_large_operator_sees():
    n, calls = 5000, []

    def double(v):
        calls.append(1)
        return 2 * v

    problem = Problem([(pp.L1(), LinearOperator((n, n), double, double, dtype=float))])
    calls.clear()
    problem.prox(np.linspace(-5, 5, n), 1.0)
    assert len(calls) <= problem.n_products <= 1.25 * len(calls)


def test_hash_is_the_same_in_another_process_and_cvxpy_stays_unloaded():
    code = (
        "import sys, joblib, numpy as np, pylops, pyproximal as pp, scipy.sparse as sp\n"
        "from spcore._problems import Problem\n"
        "from spcore.operators import Hinge\n"
        "terms = [(Hinge(), sp.eye(9)), (pp.L21(2), pylops.Gradient((3, 3)))]\n"
        "digest = joblib.hash(Problem(terms + [(pp.L2(b=np.ones(9)), None)]))\n"
    )
    here = {}
    exec(code, here)
    command = [sys.executable, "-c", code + "print(digest, 'cvxpy' in sys.modules)"]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert output.split() == [here["digest"], "False"]


def test_a_problem_without_a_size_takes_any():
    problem = Problem([(pp.L1(), None), (LInf(), None)])
    assert problem.dim is None
    assert problem.prox([5.0], 1.0)[0] == pytest.approx([3])
    assert problem.prox([5.0, -2.0], 1.0)[0] == pytest.approx([3, -1])


def test_arguments_and_answers_are_not_shared():
    problem, x = tables.least_deviations(MATRIX, TARGET), np.ones(4)
    twin = copy.deepcopy(problem)
    twin.prox(np.ones(4), 1.0)
    problem.prox(x, 1.0)[0][:] = np.nan
    assert list(x) == [1] * 4
    x[:] = np.nan
    assert problem.prox(np.zeros(4), 1.0)[1] == twin.prox(np.zeros(4), 1.0)[1]


def _operator(rmatvec):
    return LinearOperator((9, 4), lambda x: MATRIX @ x, rmatvec, dtype=float)


LAD = tables.least_deviations(MATRIX, TARGET)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Problem([]), "terms is empty"),
        (lambda: Problem(pp.L1()), "list of pairs"),
        (lambda: Problem((pp.L1(), MATRIX)), "term 0 must be a pair"),
        (lambda: Problem([(MATRIX, pp.L1())]), "map of term 0 must be an array of real numbers"),
        (lambda: Problem([(pp.L1, None)]), "expected an operator"),
        (lambda: Problem([(pp.L1(), np.ones(3))]), "must be a non-empty matrix"),
        (lambda: Problem([(LInf(), MATRIX * 1j)]), "LInf is not defined for complex"),
        (lambda: Problem([(pp.L1(), sparse.eye(2) * np.nan)]), "NaN or infinite"),
        (lambda: Problem([(pp.L1(g=TARGET[1:]), MATRIX)]), "takes 8 entries but is given 9"),
        (lambda: Problem([(pp.TV((2, 2)), MATRIX)]), "takes 4 entries but is given 9"),
        (lambda: Problem([(pp.L1(), [[1, 2], [3]])]), "map of term 0 must be an array"),
        (lambda: Problem([(pp.L1(g=[[1, 2], [3]]), None)]), "L1's g must be an array"),
        (lambda: Problem([(pp.L21(2), MATRIX)]), "multiple of 2"),
        (lambda: Problem([(pp.L1(), MATRIX), (pp.L1(), MATRIX.T)]), r"disagree.*\[4, 9\]"),
        (lambda: Problem([(pp.L1(), _operator(None))]), "both matvec and rmatvec"),
        (lambda: Problem([(pp.L1(), _operator(lambda p: p[:4]))]), "not the adjoint"),
        (lambda: LAD(np.ones(5)), "x has 5 entries but the problem has 4"),
        (lambda: LAD(np.ones(4) * 1j), "x must be an array of real numbers"),
        (lambda: LAD.subgradient([1, 2, 3, np.inf]), "x holds NaN or infinite"),
        (lambda: LAD.prox(np.ones(4), 0), "L must be above 0"),
        (lambda: LAD.prox(np.ones(4), 1, tol=-1), "tol must be at least 0"),
        (lambda: LAD.prox(np.ones(4), 1, max_iter=0), "max_iter must be an integer of at least 1"),
        (lambda: LAD.lipschitz(np.ones(4), -1), "radius must be at least 0"),
        (lambda: Problem([(pp.L1(), None)]).split(), "pass dim"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_manuals_code_runs():
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/problems.md").read_text("utf-8"), re.S
    )
    assert blocks
    exec("\n".join(blocks), {"__name__": "manual"})
