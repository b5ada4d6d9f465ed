"""Which problems are smooth plus one prox, and FISTA and OptISTA on them."""

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp
import pytest
from scipy.linalg import dft
from scipy.optimize import lsq_linear

import spcore
from spcore import suite
from spcore._bench.reference import solve_reference
from tests.support.benchmark import last_rows, new_benchmark, run_here

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(20, 6)), 3 * RNG.normal(size=20)
SCALES, X = np.diag([1.0, 0, -3, 0.5, 2, 1])[:5], cp.Variable(6)
FIT, SQUARES = (pp.L2(b=B), A), cp.sum_squares(A @ X - B) / 2
C, Z = A + 1j * RNG.normal(size=A.shape), B + 1j * RNG.normal(size=20)
IMAGE, FFT = Z[:6].reshape(2, 3), pylops.signalprocessing.FFT2D((2, 3))
MODULI = cp.norm(cp.vstack([C.real @ X, C.imag @ X]), axis=0)
FORMS = {
    "complex map": (
        [(pp.L2(b=Z), C), (pp.L1(4.0), None)],
        cp.sum_squares(C @ X - Z) / 2 + 4 * cp.norm1(X),
    ),
    "Fourier data": (
        [(pp.L2(b=IMAGE), FFT), (pp.L1(0.5), None)],
        cp.sum_squares(np.kron(dft(2, "sqrtn"), dft(3, "sqrtn")) @ X - Z[:6]) / 2 + cp.norm1(X) / 2,
    ),
    "complex huber": (
        [FIT, (pp.Huber(0.5), C), (pp.L1(), None)],
        SQUARES + cp.sum(cp.huber(MODULI, 0.5)) + cp.norm1(X),
    ),
    "circular huber": (
        [FIT, (pp.HuberCircular(0.5), A), (pp.L1(), None)],
        SQUARES + cp.huber(cp.norm(A @ X), 0.5) + cp.norm1(X),
    ),
    "lasso within bounds": (
        [FIT, (pp.Box(0.0, 0.3), None), (pp.L1(4.0), None)],
        SQUARES + 4 * cp.norm1(X) + cp.transforms.indicator([X >= 0, X <= 0.3]),
    ),
    "smooth alone": ([FIT], SQUARES),
    "lasso": ([FIT, (pp.L1(4.0), None)], SQUARES + 4 * cp.norm1(X)),
    "scaled entries": ([FIT, (pp.L1(4.0), SCALES)], SQUARES + 4 * cp.norm1(SCALES @ X)),
    "norm of a part": (
        [FIT, (pp.Euclidean(4.0), 2 * np.eye(6)[:3])],
        SQUARES + 8 * cp.norm(X[:3]),
    ),
    "huber": (
        [(pp.Huber(2.0).precomposition(3.0, B), A), (pp.L1(), None)],
        cp.sum(cp.huber(3 * A @ X + B, 2)) / 4 + cp.norm1(X),
    ),
    "quadratic": (
        [(pp.Quadratic(Op=pylops.MatrixMult(A.T @ A), b=B[:6]), None), (pp.L1(), None)],
        cp.sum_squares(A @ X) / 2 + B[:6] @ X + cp.norm1(X),
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", [spcore.fista, spcore.optista])
def test_both_end_within_their_bound_of_clarabels_minimum(method, form):
    terms, expression = FORMS[form]
    least, problem = cp.Problem(cp.Minimize(expression)).solve(cp.CLARABEL), spcore.Problem(terms)
    F = spcore.Composite(problem)
    *_, x = method(F, np.ones((2, 3)), 2000)
    assert -1e-6 <= problem(x) - least <= 2 * F.L * np.sum((X.value - 1) ** 2) / 2001**2


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ([(pp.L1(g=B), A)], "not a smooth"),
        ([FIT, (pp.L1(), None), (pp.Euclidean(), None)], "not a smooth"),
        ([FIT, (pp.L1(), np.diff(np.eye(6), axis=0))], "no closed-form prox"),
        ([FIT, (pp.Euclidean(), SCALES)], "no closed-form prox"),
        ([FIT, (pp.L1(), C)], "no closed-form prox"),
    ],
)
def test_other_problems_are_refused(terms, reason):
    with pytest.raises(ValueError, match=reason):
        spcore.Composite(spcore.Problem(terms))


@pytest.mark.parametrize("method", [spcore.fista, spcore.optista])
def test_a_constraint_is_the_prox_and_the_iterates_keep_the_shape_of_x0(method):
    F = spcore.Composite(spcore.Problem([FIT, (pp.Box(0.0, 0.3), None)]))
    *_, x = method(F, np.ones((2, 3)), 2000)
    np.testing.assert_allclose(x, lsq_linear(A, B, (0, 0.3), "bvls").x.reshape(2, 3), atol=1e-3)


@pytest.mark.parametrize("method", [spcore.fista, spcore.optista])
@pytest.mark.parametrize(("size", "steps", "cause"), [(5, 2, "5 entries"), (6, -1, "steps must")])
def test_a_bad_argument_is_named(method, size, steps, cause):
    with pytest.raises(ValueError, match=cause):
        list(method(spcore.Composite(spcore.Problem([FIT])), np.ones(size), steps))


def test_both_parts_check_x_as_the_problem_does():
    F = spcore.Composite(spcore.Problem([(pp.L2(b=IMAGE), FFT), (pp.L1(), None)]))
    for part in F.gradient, lambda x: F.prox(x, 1.0):
        with pytest.raises(ValueError, match=r"expect \(2, 3\)"):
            part(np.ones((3, 2)))
    with pytest.raises(ValueError, match="tau"):
        F.prox(np.ones(6), -1.0)


def test_products_still_count_after_a_reset():
    problem = spcore.Problem([FIT])
    F = spcore.Composite(problem)
    problem.reset()
    F.gradient(np.ones(6))
    assert problem.n_products == 2


@pytest.mark.parametrize(
    "instance",
    [
        lambda: suite.diabetes("lasso"),
        lambda: suite.diabetes("group_lasso"),
        lambda: suite.signal("low_rank", 5),
    ],
)
def test_fista_finds_the_reference_optimum_of_the_suite(instance):
    data = instance()
    *_, x = spcore.fista(spcore.Composite(data["problem"]), data["x0"], 2000)
    least = solve_reference(data["problem"], data["x0"]).value
    assert data["problem"](x) == pytest.approx(least, rel=1e-9)


def test_the_plugins_run_where_the_form_fits_and_skip_the_rest(tmp_path):
    solvers = ["FISTA", "OptISTA", "RAlgorithm", "WolfeBFGS", "SSEP"]
    table = run_here(new_benchmark(tmp_path / "b"), solvers, ["Diabetes[loss=[lasso,lad]]"])
    last = last_rows(table[table.value.notna()])
    lasso = last[last.dataset_name.str.contains("lasso")].set_index("solver").value
    assert set(lasso.index) == set(solvers)
    assert set(last[~last.dataset_name.str.contains("lasso")].solver) == set(solvers[2:])
    data = suite.diabetes("lasso")
    for name, method in [("FISTA", spcore.fista), ("OptISTA", spcore.optista)]:
        points = list(method(spcore.Composite(data["problem"]), data["x0"], 210))[9::10]
        assert lasso[name] == pytest.approx(min(map(data["problem"], points)), rel=1e-12)
