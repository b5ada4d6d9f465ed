"""Maps and data as users have them: misleading attributes, complex, float32 and N-dimensional."""

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp
import pytest
from pylops.signalprocessing import FFT
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.linalg import LinearOperator

import spcore
from spcore import operators as ops
from spcore._bench.reference import solve_reference
from spcore._problems import Problem

_rng = np.random.default_rng(0)
IMAGE, A, B = _rng.normal(size=(4, 6)), _rng.normal(size=(30, 4)), _rng.normal(size=30)


def test_a_map_is_what_it_does_whatever_its_attributes_say():
    swapped = pylops.MatrixMult(np.array([[1.0, 2], [3, 4], [5, 7]])).apply_columns(
        np.array([1, 0])
    )
    assert Problem([(pp.L1(), swapped)])([1, 0]) == 13
    doubled = pylops.FunctionOperator(lambda x: 2 * x, lambda p: 2 * p, 3)
    doubled.explicit, doubled.A, doubled.diag, doubled.iava = True, np.eye(3), np.ones(3), range(3)
    assert Problem([(pp.L1(), doubled)])([1, 2, 3]) == 12


def test_the_imaginary_part_of_a_map_that_is_declared_real_counts():
    F = FFT(8, real=True, dtype="float64").toreal(forw=False, adj=True)
    wave = np.sin(2 * np.pi * np.arange(8) / 8)
    assert Problem([(pp.L1(), F)])(wave) == pytest.approx(pp.L1()(F @ wave)) == pytest.approx(2)


def test_a_map_that_is_only_declared_complex_suits_every_operator():
    for M in A + 0j, sparse.csr_array(A + 0j), pylops.MatrixMult(A, dtype=complex):
        assert Problem([(ops.LInf(), M)])(np.ones(4)) == pytest.approx(abs(A.sum(axis=1)).max())


def test_recovery_from_complex_measurements_agrees_with_cvxpy():
    F = np.fft.fft(np.eye(12))[[1, 2, 5]]
    b, z = F @ np.eye(12)[3] + 0.1j, cp.Variable(12)
    for operator, form, constraints in [
        (pp.L1(g=b), cp.norm1(F @ z - b), []),
        (ops.L2Norm(), cp.norm2(F @ z), []),
        (pp.EuclideanBall(b, 0.2), 0, [cp.norm2(F @ z - b) <= 0.2]),
        (pp.AffineSet(pylops.Identity(3, dtype=complex), b, 1), 0, [F @ z == b]),
    ]:
        problem = Problem([(operator, sparse.csr_array(F)), (pp.L1(g=np.full(12, 0.1)), None)])
        best = cp.Problem(cp.Minimize(form + cp.norm1(z - 0.1)), constraints).solve("CLARABEL")
        assert solve_reference(problem, np.zeros(12)).value == pytest.approx(best, rel=1e-6)
        assert cp.Problem(cp.Minimize(problem.to_cvxpy(z))).solve("CLARABEL") == pytest.approx(
            best, rel=1e-6
        )


class Modulus(pp.ProxOperator):
    def __call__(self, w):
        return np.linalg.norm(w)

    def prox(self, x, tau):
        return x * max(1 - tau / np.linalg.norm(x), 0)

    def subgradient(self, w):
        return w / (np.linalg.norm(w) or 1)


def test_a_users_operator_is_handed_complex_numbers():
    M, x = A[:3] + 1j * A[3:6], 9 * np.ones(4)
    own, ours = Problem([(Modulus(), M)]), Problem([(pp.Euclidean(), M)])
    np.testing.assert_allclose(own.prox(x, 1.0)[0], ours.prox(x, 1.0)[0], atol=1e-5)


@pytest.mark.parametrize("side", [12, 100])
def test_a_float32_operator_is_applied_in_double_precision(side):
    single, double = (pylops.Gradient((side, side), dtype=t) for t in ("float32", "float64"))
    x = np.random.default_rng(0).normal(size=side**2)
    value, g = Problem([(pp.L21(2), single)]).subgradient(x)
    assert value == pytest.approx(pp.L21(2)(double @ x), rel=1e-14) and g.dtype == float
    assert single.dtype == "float32" and (single @ x).dtype == "float32"


def test_the_rounding_of_a_map_that_works_in_float32_is_counted_in_the_bounds():
    M = A.astype(np.float32)
    single = LinearOperator(
        A.shape, lambda x: M @ x.astype(M.dtype), lambda p: p.astype(M.dtype) @ M, dtype=M.dtype
    )
    best = -linprog(-B, A_eq=A.T, b_eq=np.zeros(4), bounds=(-1, 1)).fun
    problem, x0 = Problem([(pp.L1(g=B), single)]), np.zeros(4)
    for result in (
        spcore.spppa(problem, x0, L=0.1, n_iter=20, radius=3.0),
        spcore.minimize(problem, x0, radius=3.0),
    ):
        assert result.success and best * (1 - 1e-3) <= result.lower_bound <= best * (1 - 2e-8)
        assert result.fun == pytest.approx(best, rel=1e-4)


def test_only_float32_excuses_a_slightly_indefinite_quadratic():
    Q = np.array([[1, 1 + 2**-23], [1 + 2**-23, 1]])
    assert Problem([(pp.Quadratic(pylops.MatrixMult(Q.astype(np.float32))), None)])([1, -1]) >= 0
    for wrong in Q, np.diag([1e8, -1]).astype(np.float32):
        with pytest.raises(ValueError, match="not convex"):
            Problem([(pp.Quadratic(pylops.MatrixMult(wrong)), None)])


def test_an_image_keeps_its_shape():
    flat = Problem([(pp.L2(b=IMAGE.ravel()), None), (pp.TV(IMAGE.shape, 0.3), None)])
    shaped = Problem([(pp.L2(b=IMAGE), None), (pp.TV(IMAGE.shape, 0.3), None)])
    assert shaped.subgradient(IMAGE)[1].shape == IMAGE.shape
    np.testing.assert_array_equal(
        shaped.prox(IMAGE, 1.0)[0].ravel(), flat.prox(IMAGE.ravel(), 1.0)[0]
    )
    result = spcore.spppa(shaped, np.zeros(IMAGE.shape), L=0.01, n_iter=9)
    assert result.x.shape == IMAGE.shape
    assert result.fun == pytest.approx(solve_reference(flat, np.zeros(24)).value, rel=1e-8)
    with pytest.raises(ValueError, match=r"shape \(6, 4\), but the terms expect \(4, 6\)"):
        shaped(IMAGE.T)


def test_data_broadcast_and_group_as_in_pyproximal():
    D = pylops.FirstDerivative(IMAGE.shape)
    for operator in pp.L21_plus_L1(), pp.L1(abs(IMAGE), IMAGE[::-1]), ops.Pinball(0.3, 2 * IMAGE):
        assert Problem([(operator, None)])(IMAGE) == pytest.approx(operator(IMAGE))
        assert Problem([(operator, D)])(IMAGE) == pytest.approx(operator(D @ IMAGE))
    by_column = pp.L1(np.arange(6.0))
    assert Problem([(by_column, D)])(IMAGE) == pytest.approx(by_column(D @ IMAGE))
    box = Problem([(pp.Box(IMAGE, np.inf), None)])
    np.testing.assert_array_equal(box.prox(0 * IMAGE, 1.0)[0], np.maximum(IMAGE, 0))


def test_an_operator_that_contradicts_its_parameters_is_refused():
    changed = pp.Box(0.0, 1.0)
    changed.lower = np.full(3, 0.5)
    with pytest.raises(ValueError, match="does not project on the set that its parameters"):
        Problem([(changed, None)])
    # With a column for b, pyproximal subtracts every entry of b from every entry of A w.
    with pytest.raises(ValueError, match=r"L2 returns .* where its parameters give"):
        Problem([(pp.L2(pylops.MatrixMult(A), B[:, None]), None)])
