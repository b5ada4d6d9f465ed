import pickle
import subprocess
import sys
from functools import partial

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, isotonic_regression, milp

from spcore._sets import feasible_set, set_from_state
from tests.sets.polyhedra import KINDS, polyhedron

TIGHT = {"solver": "CLARABEL", "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def highs(a, bounds, linear):
    answer = milp(a, bounds=bounds, constraints=linear, options={"presolve": False})
    return answer.x if answer.status == 0 else None


@pytest.mark.parametrize("kind", KINDS)
def test_a_projection_on_a_polyhedron_is_feasible_and_optimal(kind):
    for seed in range(8):
        bounds, linear, point = polyhedron(kind, seed)
        C, rng = feasible_set(bounds, linear, point.shape), np.random.default_rng(seed)
        for scale in (1e-7, 1.0, 1e3, 1e9):
            x = point + scale * rng.standard_normal(point.size)
            y = C.project(x)
            assert C.contains(y) and np.all((bounds.lb <= y) & (y <= bounds.ub))
            room = 1e-9 * np.maximum(1, abs(linear.A) @ abs(y))
            assert np.all(np.minimum(*linear.residual(y)) >= -room)
            if 1 <= scale <= 1e3:
                # y is the projection if no point of the set near y lies further along x - y.
                near = Bounds(np.maximum(bounds.lb, y - 1), np.minimum(bounds.ub, y + 1))
                assert (x - y) @ (highs(y - x, near, linear) - y) <= 1e-7 * scale


@pytest.mark.parametrize("kind", KINDS)
def test_least_and_reach_are_true_and_least_is_tight_on_bounded_sets(kind):
    for seed in range(6):
        bounds, linear, point = polyhedron(kind, seed)
        C, rng = feasible_set(bounds, linear, point.shape), np.random.default_rng(seed)
        reach = C.reach(point)
        assert reach < np.inf or kind not in ("transport", "monotone")
        for a in rng.standard_normal((3, point.size)):
            vertex = highs(a, bounds, linear)
            if vertex is None:
                assert C.least(a) == -np.inf and reach == np.inf
                continue
            assert C.least(a) <= a @ vertex + 1e-10
            assert np.linalg.norm(vertex - point) <= reach + 1e-10
            assert reach == np.inf or C.least(a) == pytest.approx(a @ vertex, abs=1e-7)


def test_a_polytope_without_bounds_is_found_to_be_bounded():
    A = np.array([[1.0, 1], [1, -1]])
    C = feasible_set(None, LinearConstraint(A, -1, 1), (2,))
    assert -3 - 1e-12 < C.least(np.array([3.0, 1])) <= -3
    assert 1 <= C.reach(np.zeros(2)) < 1.5


def test_a_long_monotone_projection_is_isotonic_regression():
    x = np.linspace(0, 3, 2000) + np.random.default_rng(0).standard_normal(2000)
    D = sparse.eye_array(1999, 2000, k=1) - sparse.eye_array(1999, 2000)
    y = feasible_set(None, LinearConstraint(D, 0), x.shape)(x)
    np.testing.assert_allclose(y, isotonic_regression(x).x, atol=1e-10)


W = np.arange(1.0, 7)
SETS = {
    "box": (pp.Box(-1, W / 4), lambda z: [z >= -1, z <= W / 4]),
    "simplex": (pp.Simplex(6, 2.0), lambda z: [z >= 0, cp.sum(z) == 2]),
    "columns": (pp.Simplex(6, 1.0, (2, 3), axis=0), lambda z: [z >= 0, z[:3] + z[3:] == 1]),
    "capped": ([pp.Simplex(6, 1.0), Bounds(0, 0.3)], lambda z: [z >= 0, z <= 0.3, cp.sum(z) == 1]),
    "half": ([pp.HalfSpace(W, -1.0), pp.Box(-1, 1)], lambda z: [W @ z <= -1, cp.abs(z) <= 1]),
    "affine": (
        [
            pp.AffineSet(pylops.MatrixMult(np.array([W, 2 * W])), np.array([1.0, 2]), 1),
            pp.Box(-1, 1),
        ],
        lambda z: [W @ z == 1, cp.abs(z) <= 1],
    ),
    "ball": (pp.EuclideanBall(W, 2.0), lambda z: [cp.norm2(z - W) <= 2]),
    "l1": (pp.L1Ball(6, 2.0), lambda z: [cp.norm1(z) <= 2]),
    "nuclear": (
        pp.NuclearBall((2, 3), 2.0),
        lambda z: [cp.normNuc(cp.reshape(z, (2, 3), order="C")) <= 2],
    ),
    "blocks": (
        pp.VStack([pp.Simplex(2, 1.0), pp.L1Ball(2, 1.0), pp.EuclideanBall(1.0, 0.5)], [2, 2, 2]),
        lambda z: [z[:2] >= 0, z[0] + z[1] == 1, cp.norm1(z[2:4]) <= 1, cp.norm2(z[4:] - 1) <= 0.5],
    ),
    "ball and simplex": (
        [pp.EuclideanBall(0.0, 0.5), pp.Simplex(6, 1.0)],
        lambda z: [cp.norm2(z) <= 0.5, z >= 0, cp.sum(z) == 1],
    ),
    "l1 and box": (
        [pp.L1Ball(6, 2.0), pp.Box(0.1, 0.8)],
        lambda z: [cp.norm1(z) <= 2, z >= 0.1, z <= 0.8],
    ),
    "l1 and rows": (
        [pp.L1Ball(6, 2.0), LinearConstraint(np.ones(6), 1, 1)],
        lambda z: [cp.norm1(z) <= 2, cp.sum(z) == 1],
    ),
    "l1 and rows and ball": (
        [pp.EuclideanBall(0.0, 1.0), pp.L1Ball(6, 2.0), pp.HalfSpace(W, -1.0)],
        lambda z: [cp.norm2(z) <= 1, cp.norm1(z) <= 2, W @ z <= -1],
    ),
    "function and ball": (
        [partial(np.maximum, 0), pp.EuclideanBall(-0.1, 1.0)],
        lambda z: [z >= 0, cp.norm2(z + 0.1) <= 1],
    ),
}


@pytest.mark.parametrize("name", SETS)
def test_every_kind_of_set_agrees_with_clarabel_and_survives_saving(name):
    given, stated = SETS[name]
    C, z, x = feasible_set(None, given, (6,)), cp.Variable(6), 3 * np.sin(W * W)
    cp.Problem(cp.Minimize(cp.sum_squares(z - x)), stated(z)).solve(**TIGHT)
    np.testing.assert_allclose(C(x), z.value, atol=1e-5)
    assert C.contains(C(x)) and C.contains(C(1e12 * x)) and not C.contains(x)
    least = cp.Problem(cp.Minimize(x @ z), stated(z)).solve(**TIGHT)
    assert C.least(x) <= least + 1e-8 and np.linalg.norm(z.value - x) <= C.reach(x) + 1e-8
    assert " and " in name or C.least(x) == pytest.approx(least, abs=1e-7)
    if C.function is None:
        own = cp.Problem(cp.Minimize(x @ z), C.to_cvxpy(z)).solve(**TIGHT)
        assert own == pytest.approx(least, abs=1e-7)
    assert all(isinstance(part, np.ndarray | int | float | str) for part in C.state().values())
    for copy in (set_from_state(C.state(), C.function), pickle.loads(pickle.dumps(C))):
        np.testing.assert_array_equal(copy(x), C(x))


@pytest.mark.parametrize("kind", KINDS)
def test_the_multipliers_prove_the_projection_on_a_polyhedron_within_an_l1_ball(kind):
    for seed in range(4):
        bounds, linear, point = polyhedron(kind, seed)
        rng = np.random.default_rng(seed)
        centre = seed % 2 * rng.standard_normal(point.size)
        radius = abs(point - centre).sum()
        ball = pp.L1Ball(point.size, radius).precomposition(1.0, -centre)
        C, x = feasible_set(bounds, [linear, ball], point.shape), rng.normal(point, 3)
        y = C.project(x)
        assert C.contains(y) and abs(y - centre).sum() <= radius * (1 + 1e-12)
        normal = np.zeros(point.size)
        for each, u in zip(C.constraints(), C.multipliers(x), strict=True):
            normal += each.normal(u)[0]
            assert abs(each.inner.height(u, each.image(y)[0])[0]) <= 1e-7
        np.testing.assert_allclose(normal, x - y, atol=1e-8)


@pytest.mark.parametrize(
    "bounds",
    [
        Bounds(0, np.inf),
        (0, None),
        [(0, None)] * 6,
        zip([0] * 6, [None] * 6, strict=True),
        np.tile([0, np.inf], (2, 3, 1)),
        (np.zeros((2, 3)), None),
        Bounds(np.zeros(3), np.inf),
    ],
)
def test_the_forms_of_bounds(bounds):
    np.testing.assert_array_equal(feasible_set(bounds, (), (2, 3))(W - 3), [0, 0, 0, 1, 2, 3])


def test_no_constraint_gives_no_set():
    assert feasible_set(None, (), (2,)) is None
    assert feasible_set([(None, None)] * 2, LinearConstraint(np.ones(2)), (2,)) is None


@pytest.mark.parametrize(
    ("bounds", "constraints", "words"),
    [
        ((1, 0), None, "empty"),
        ((0, 1), LinearConstraint(np.ones(3), 3 + 1e-7), "empty"),
        (None, LinearConstraint([[1, 1, 0], [2, 2, 0]], [1, 3], [1, 3]), "empty"),
        (None, LinearConstraint([[1, -1, 0], [0, 1, -1], [-1, 0, 1]], 1), "empty"),
        (None, LinearConstraint(np.zeros(3), 1), "empty"),
        ((1, 2), pp.EuclideanBall(0.0, 1.0), "empty"),
        ((1, 2), pp.L1Ball(3, 2.0), "empty"),
        (None, [pp.L1Ball(3, 1.0), LinearConstraint(np.ones(3), 1 + 1e-7)], "ball misses"),
        ((0, np.nan), None, "NaN"),
        ([(0, 1)] * 4, None, "3 such pairs"),
        (None, LinearConstraint(np.ones(4), 1), "4 columns"),
        (None, pp.Simplex(4, 1.0), "4 entries"),
        (None, pp.L1(), "not the indicator"),
        (None, NonlinearConstraint(sum, 0, 1), "LinearConstraint"),
        ((0, 1), np.abs, "no exact projection"),
        (None, lambda x: x / 2, "not a projection"),
        (None, lambda x: x[:2], "shape"),
        (None, lambda x: None, "must return a point"),
    ],
)
def test_a_wrong_set_is_refused_with_the_cause(bounds, constraints, words):
    with pytest.raises(ValueError, match=words):
        feasible_set(bounds, constraints, (3,)).project(np.ones(3))


def test_a_function_is_handed_a_copy_in_the_shape_of_x0():
    def first_row_zero(X):
        X[0] = 0
        return X

    C, x = feasible_set(None, first_row_zero, (2, 3)), W.copy()
    assert list(C(x)) == [0, 0, 0, 4, 5, 6] and list(x) == list(W)
    with pytest.raises(ValueError, match="pass it again"):
        set_from_state(C.state())


def test_the_sets_load_neither_pyproximal_nor_cvxpy():
    code = "import sys, spcore._sets; sys.exit(bool({'pyproximal', 'cvxpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
