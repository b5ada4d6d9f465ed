"""Subgradient methods on a feasible set."""

import pickle

import cvxpy as cp
import numpy as np
import pyproximal
import pytest
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint, linprog

import spcore
from spcore import Status
from tests.support.constrained import BOUNDED, SETS, OnSet
from tests.support.constrained_runs import METHODS, constrained_run


@pytest.mark.parametrize("kind", SETS)
def test_minimize_finds_the_optimum_on_every_kind_of_set(kind):
    f = OnSet(1, kind, 12)
    result, (f_star, _) = spcore.minimize(f, f.x0, n_iter=150, **f.options), f.solve()
    assert result.success and result.status != Status.BUDGET
    assert result.fun == pytest.approx(f_star, rel=1e-7)
    assert f.worst[0] == 0 and f.worst[1] <= 1e-9
    assert result.proven["lower_bound"] == (kind in BOUNDED)
    assert kind not in BOUNDED or 0 <= result.fun - result.lower_bound <= 1e-9 * f_star


@pytest.mark.parametrize("kind", ["box", "simplex", "ball", "box_function"])
def test_minimize_finds_the_optimum_in_high_dimension(kind):
    f = OnSet(2, kind, 600, "max", rows=6)
    f.b += 500
    result, (f_star, _) = spcore.minimize(f, f.x0, n_iter=80, **f.options), f.solve()
    assert result.fun == pytest.approx(f_star, rel=1e-7)
    assert kind not in BOUNDED or 0 <= result.fun - result.lower_bound <= 1e-6 * f_star


@pytest.mark.parametrize("method", sorted(set(METHODS)))
def test_random_runs_keep_every_claim(method):
    for seed, kind in enumerate([*SETS, "rows_l1_ball"]):
        constrained_run(seed, method, kind, dim=2 + seed)


def theta_by_cvxpy(f, x0, history, M, R, calls_left):
    y, zeta, t = cp.Variable(len(x0)), cp.Variable(), cp.Variable()
    best = min(value for _, value, _ in history)
    constraints = [t >= value + g @ (y - x) for x, value, g in history]
    constraints += [t >= best - M * zeta, *f.region.cvxpy(y)]
    constraints += [cp.norm(cp.hstack([y - x0, np.sqrt(calls_left) * zeta])) <= R]
    return cp.Problem(cp.Maximize(best - t), constraints).solve(cp.CLARABEL)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("kind", "dim", "planner"),
    [
        *((kind, 8, "native") for kind in SETS),
        *((kind, 450, "native") for kind in ("box", "orthant", "simplex", "ball")),
        *((kind, 5, "clarabel") for kind in ("polytope", "simplex", "function")),
    ],
)
def test_theta_is_the_value_of_the_constrained_program(kind, dim, planner):
    f, R, N, history = OnSet(3, kind, dim, rows=20), 2.0, 30, []
    M = f.lipschitz(R)
    klm = spcore.KLM(f.x0, lipschitz=M, radius=R, n_iter=N, planner=planner, **f.options)
    x0 = klm.ask()
    while len(history) < 6 and not klm.done:
        history.append((x := klm.ask(), *f(x)))
        klm.tell(*history[-1][1:])
        expected = theta_by_cvxpy(f, x0, history, M, R, N + 1 - len(history))
        assert klm.guarantee == pytest.approx(expected, abs=1e-7 * M * R)
    assert len(history) > 1 and f.worst[0] == 0 and f.worst[1] <= 1e-9


def distance_to_three(x):
    return np.abs(x - 3).sum(), np.sign(x - 3)


def test_an_infeasible_start_is_projected_and_the_result_says_so():
    moved = spcore.minimize(distance_to_three, [5.0, -2.0], bounds=[(0, 1), (0, None)])
    assert moved.x0_projected and "not feasible" in moved.message
    assert moved.fun_history[0] == 5 and moved.x == pytest.approx([1, 3])
    assert not spcore.minimize(distance_to_three, [0.5, 2.0], bounds=Bounds(0, 4)).x0_projected


def test_an_empty_set_is_refused_by_name():
    with pytest.raises(ValueError, match="empty"):
        far = LinearConstraint([[1, 1]], 3, np.inf)
        spcore.minimize(distance_to_three, [0, 0], bounds=Bounds(0, 1), constraints=far)


def test_only_a_bounded_set_stands_in_for_the_radius(recwarn):
    options = dict(lipschitz=2.0, n_iter=20)
    result = spcore.klm(distance_to_three, np.zeros(2), bounds=Bounds(0, 1), **options)
    assert result.fun == pytest.approx(4) and result.lower_bound == pytest.approx(4)
    assert not result.on_edge and not recwarn
    with pytest.raises(ValueError, match="needs radius"):
        spcore.klm(distance_to_three, np.zeros(2), bounds=Bounds(0, np.inf), **options)


@pytest.mark.parametrize("method", [spcore.minimize, spcore.klm, spcore.guarded_bundle])
def test_scipy_passes_its_bounds_and_constraints(method):
    result = scipy.optimize.minimize(
        distance_to_three, np.zeros(3), jac=True, method=method, bounds=[(0, 1)] * 3,
        constraints=LinearConstraint([[1, 1, 0]], -np.inf, 1.5),
        options=dict(maxiter=50, lipschitz=2.0),
    )  # fmt: skip
    assert result.fun == pytest.approx(6.5) and result.lower_bound == pytest.approx(6.5)


def test_a_callable_project_is_the_set():
    options = dict(lipschitz=2.0, radius=3.0, n_iter=100)
    result = spcore.subgradient(
        distance_to_three, np.zeros((2, 2)), project=lambda x: x.clip(0, [1, 0.5]), **options
    )
    assert result.x == pytest.approx(np.array([[1, 0.5], [1, 0.5]]))


def test_a_function_that_does_not_project_is_refused():
    def rescaled(x):
        return np.abs(x) / np.abs(x).sum()

    f = OnSet(0, "simplex", 6)
    with pytest.raises(ValueError, match="nearest point"):
        spcore.minimize(f, f.x0, constraints=rescaled, radius=2.0)


def test_a_projection_in_single_precision_gives_no_false_bound():
    f = OnSet(0, "function", 6)
    project = f.options["constraints"]
    result = spcore.minimize(f, f.x0, constraints=lambda x: project(x).astype("f4"), radius=9.0)
    assert result.status != Status.INCONSISTENT
    assert f.solve()[0] * (1 - 1e-4) <= result.lower_bound <= f.solve()[0]


@pytest.mark.parametrize(("kind", "dim"), [("polytope", 10), ("function", 10), ("box", 520)])
def test_a_saved_run_goes_on_as_if_never_stopped(kind, dim, tmp_path):
    f = OnSet(4, kind, dim, rows=30)
    options = dict(lipschitz=f.lipschitz(0), radius=50.0, n_iter=12, memory=6, **f.options)
    whole, resumed = (spcore.GuardedBundle(f.x0, **options) for _ in range(2))
    function = f.options["constraints"] if kind == "function" else None
    while not whole.done:
        assert np.array_equal(whole.ask(), resumed.ask())
        whole.step(f), resumed.step(f)
        resumed.save(tmp_path / "run")
        resumed = spcore.load(tmp_path / "run", constraints=function)
    assert resumed.result().lower_bound == whole.result().lower_bound
    if function:
        with pytest.raises(ValueError, match="pass it again"):
            spcore.load(tmp_path / "run")
    else:
        assert pickle.loads(pickle.dumps(resumed)).constraints.contains(whole.x)


def test_a_checkpoint_of_another_set_is_refused(tmp_path):
    options = dict(checkpoint=tmp_path / "run", radius=9.0)
    spcore.minimize(distance_to_three, np.zeros(2), bounds=Bounds(0, 1), **options)
    with pytest.raises(ValueError, match="another feasible set"):
        spcore.minimize(distance_to_three, np.zeros(2), bounds=Bounds(0, 2), **options)


@pytest.mark.parametrize("memory", [None, 4])
@pytest.mark.parametrize("radius", [None, 20.0])
def test_the_primal_answer_solves_the_relaxed_program(memory, radius):
    rng = np.random.default_rng(5)
    A, value = rng.uniform(1, 2, (3, 40)), rng.uniform(1, 2, 40)
    room = A.sum(axis=1) / 3

    def dual(prices):
        z = 1.0 * (value > prices @ A)
        return value @ z + prices @ (room - A @ z), room - A @ z, 0.0, z.reshape(5, 8)

    options = dict(bounds=Bounds(0, np.inf), memory=memory, radius=radius, n_iter=400)
    result, best = (
        spcore.minimize(dual, np.zeros(3), **options),
        linprog(-value, A, room, bounds=(0, 1)),
    )
    z, miss = result.primal.ravel(), result.estimated_gap + 1e-9
    assert result.primal.shape == (5, 8) and z.min() >= 0 and z.max() <= 1 + 1e-12
    assert miss < (1e-8 if memory is None else 0.1)
    assert np.all(A @ z <= room + miss) and value @ z == pytest.approx(-best.fun, abs=2 * miss)


def test_a_primal_array_comes_with_every_answer_in_one_shape():
    klm = spcore.KLM([0.0], lipschitz=1, radius=9, n_iter=5)
    klm.tell(3.0, [-1.0], primal=[1, 2])
    for primal, cause in ((None, "every answer"), ([1, 2, 3], "shape")):
        with pytest.raises(ValueError, match=cause):
            klm.tell(*distance_to_three(klm.ask()), primal=primal)
    assert klm.result().nfev == 1


def test_the_indicators_of_a_problem_are_its_constraints():
    problem = spcore.Problem(
        [(pyproximal.L1(g=np.full(3, 3.0)), None), (pyproximal.Box(0, 1), None)]
    )
    for method in ("guarded_bundle", "klm", "spppa"):
        result = spcore.minimize(problem, np.full(3, -1.0), method=method, n_iter=30)
        assert result.fun == pytest.approx(6) and result.lower_bound == pytest.approx(6)
