"""Oracles as people have them: solved to a gap, noisy, in single precision, with a domain."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pyproximal
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso

import spcore
from spcore import Status
from tests.support.benchmark import ROOT
from tests.support.functions import Fit, random_function, recorded, shrink

pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")
by_prox = pytest.mark.parametrize("method", [spcore.spppa, spcore.oppa])


@by_prox
def test_a_prox_that_never_moves_proves_nothing_false(method):
    result = method(lambda x, L: (x, abs(x[0]), 1 / (2 * L)), [10.0], L=100, n_iter=50, radius=20)
    assert result.lower_bound <= 0 and result.status == Status.STALLED and result.nfev < 10
    assert result.fun <= result.guarantee * 50 + result.prox_error


@pytest.mark.parametrize("L", [0.01, 1, 100])
def test_an_inner_solvers_duality_gap_gives_true_bounds(L):
    X, y = load_diabetes(return_X_y=True)
    y, step = y - y.mean(), 1 / (np.linalg.norm(X, 2) ** 2 + L)

    def f(w):
        return np.sum((X @ w - y) ** 2) / 2 + 10 * np.abs(w).sum()

    def ista(x, L):
        w = x
        while True:
            r = X @ w - y
            v = shrink(x - X.T @ r / L, 10 / L)
            dual = r @ (X @ v - y) - r @ r / 2 + 10 * np.abs(v).sum() + L * (v - x) @ (v - x) / 2
            if (gap := f(w) + L * (w - x) @ (w - x) / 2 - dual) <= 1:
                return w, f(w), gap
            w = shrink(w - step * (X.T @ r + L * (w - x)), 10 * step)

    w = Lasso(10 / len(y), fit_intercept=False, tol=1e-12, max_iter=10**5).fit(X, y).coef_
    result = spcore.spppa(ista, np.zeros(10), L=L, n_iter=100, radius=1.1 * np.linalg.norm(w))
    assert result.success and result.lower_bound <= f(w) <= result.fun <= 1.01 * f(w)


def test_a_problems_sharper_gap_survives_a_plain_function():
    fit = Fit(*np.split(np.random.default_rng(0).standard_normal((40, 6)), [5], axis=1))
    f_star, _ = Fit(fit.A, fit.b[:, 0]).solve()

    def bound(passed_on):
        problem = spcore.Problem([(pyproximal.L1(g=fit.b[:, 0]), fit.A)])

        def prox(x, L):
            y, value, eps = problem.prox(x, L, tol=1e-6)
            return y, value, passed_on(eps)

        return spcore.spppa(prox, np.zeros(5), L=10, n_iter=30, radius=5).lower_bound

    assert 0 <= 10 * (f_star - bound(lambda eps: eps)) < f_star - bound(float) < 1e-3


@pytest.mark.parametrize("gap", [0.0, 0.05])
def test_a_lagrangian_dual_with_a_subproblem_solved_to_a_gap(gap):
    rng = np.random.default_rng(0)
    profit, W = rng.uniform(1, 9, 14), rng.uniform(1, 9, (3, 14))
    room, binary = 0.4 * W.sum(axis=1), dict(integrality=np.ones(14), bounds=Bounds(0, 1))
    points = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    points = points[points @ W[0] <= room[0]]

    def dual(u):
        knapsack = LinearConstraint(W[0], ub=room[0])
        found = milp(
            u @ W[1:] - profit, constraints=knapsack, options={"mip_rel_gap": gap}, **binary
        )
        slope = room[1:] - W[1:] @ found.x.round()
        return u @ room[1:] - found.mip_dual_bound, slope, found.fun - found.mip_dual_bound + 1e-9

    def exact(u):
        values = points @ (profit - u @ W[1:]) + u @ room[1:]
        return values.max(), room[1:] - W[1:] @ points[values.argmax()]

    result, best = (spcore.minimize(f, [0, 0], radius=5, n_iter=60) for f in (dual, exact))
    assert result.success and result.nfev < 60
    assert result.lower_bound <= best.fun and exact(result.x)[0] <= result.fun + 1e-9
    assert result.fun - result.lower_bound <= 2 * gap * best.fun + 1e-6


@pytest.mark.parametrize(
    "name", ["KLM", "GuardedBundle", "ProximalBundle", "LevelBundle", "Kelley", "SPPPA"]
)
def test_noise_loosens_the_bounds_by_about_its_size(name):
    f, rng = random_function(0, "l1", 5), np.random.default_rng(0)
    known = {"lipschitz": f.lipschitz(0)} if name in ("KLM", "GuardedBundle") else {}
    known |= {"L": 10} if name == "SPPPA" else {}
    method = getattr(spcore, name)(f.x0, radius=2 * f.distance, n_iter=500, noise=1e-3, **known)
    while not method.done:
        answer = list(f.exact_prox(*method.ask()) if "L" in known else f(method.ask()))
        answer["L" in known] += rng.uniform(-1e-3, 1e-3)
        method.tell(*answer)
    result = method.result()
    assert result.status == Status.CONVERGED and result.success and result.nfev < 200
    assert -4e-3 <= result.lower_bound <= 0 <= f(result.x)[0] <= result.fun <= 4e-3


def test_an_oracle_that_grows_more_accurate_is_heard_to_the_end():
    f, errors = random_function(0, "l1", 3), iter(0.8 ** np.arange(200))
    result = spcore.minimize(lambda x: (*f(x), next(errors)), f.x0, radius=9, tol=1e-8, n_iter=199)
    assert result.status == Status.CERTIFIED and result.success


class Tensor:
    """What matters of a torch tensor that is part of a graph."""

    def __init__(self, array, attached=True):
        self.array, self.attached, self.dtype = array, attached, f"torch.{array.dtype}"

    def __array__(self, dtype=None, copy=None):
        if self.attached:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad")
        return np.asarray(self.array)

    def detach(self):
        return SimpleNamespace(cpu=lambda: Tensor(self.array, attached=False))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("wrap", "declared"),
    [(Tensor, True), (np.float64, False), (lambda a: np.float64(a) / 3 * 3.0000000001, False)],
    ids=["tensor", "cast", "cast and scaled"],
)
def test_single_precision_reaches_the_optimum_with_a_true_bound(wrap, declared, seed):
    rng = np.random.default_rng(seed)
    A = np.c_[np.ones(200), rng.standard_normal((200, 4))].astype("f4")
    b = (1000 + A @ rng.standard_normal(5) + rng.standard_normal(200)).astype("f4")
    fit = Fit(A.astype(float), b.astype(float))

    def oracle(x):
        return tuple(map(wrap, Fit(A, b)(x.astype("f4"))))

    result, (f_star, _) = spcore.minimize(oracle, np.zeros(5), radius=2000), fit.solve()
    assert result.success and result.nfev < 300
    assert f_star - 1 <= result.lower_bound <= f_star <= fit(result.x)[0] <= f_star + 0.02
    assert (result.widening > 0) == ("widened" in result.message) == (not declared)


@pytest.mark.parametrize("radius", [None, 1e-4, 10])
@pytest.mark.parametrize("residual", [0.0, 1.0])
@pytest.mark.parametrize("seed", range(4))
def test_cancellation_near_the_optimum_is_not_taken_for_nonconvexity(seed, residual, radius):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((50, 4))
    b = A @ (100 * rng.standard_normal(4)) + residual * rng.standard_normal(50)
    Q, q, c = A.T @ A, A.T @ b, b @ b

    def expanded(x):
        return x @ Q @ x - 2 * q @ x + c, 2 * (Q @ x - q)

    again = spcore.minimize(expanded, spcore.minimize(expanded, np.zeros(4)).x, radius=radius)
    f_star = np.sum((A @ np.linalg.lstsq(A, b)[0] - b) ** 2)
    assert again.success and again.fun == pytest.approx(f_star, abs=1e-14 * c)


def test_noise_that_nothing_explains_stops_the_run_and_names_the_remedies():
    f, rng = random_function(0, "l1", 5), np.random.default_rng(0)
    result = spcore.minimize(lambda x: (f(x)[0] + rng.normal(0, 0.01), f(x)[1]), f.x0, radius=9)
    assert result.status == Status.INCONSISTENT and result.lower_bound == -np.inf
    assert "noise=" in result.message and "eps" in result.message


@pytest.mark.parametrize(
    ("shift", "origin", "radius"), [(0, 0, 100), (0, 0, 1e5), (1e7, 0, 100), (0, 1e6, 100)]
)
def test_a_nonconvex_function_is_caught_wherever_it_lies(shift, origin, radius):
    def wavy(x):
        u = x - origin
        return shift + np.sum(u**2 / 20 + np.sin(3 * u)), u / 10 + 3 * np.cos(3 * u)

    shown = 0
    for start in origin + np.random.default_rng(0).uniform(-9, 9, (5, 3)):
        seen = []
        result = spcore.minimize(recorded(wavy, seen), start, radius=radius)
        if max(f + g @ (z - x) - value for x, f, g in seen for z, value, _ in seen) > 0.2:
            assert result.status == Status.INCONSISTENT and "convex" in result.message
            shown += 1
    assert shown >= 3


@pytest.mark.parametrize("known", [{}, {"radius": 1e3}, {"radius": 1e7}])
@pytest.mark.parametrize("start", [1e-9, 5.0, 500.0])
def test_minimize_steps_back_into_the_domain(start, known):
    def barrier(x):
        return (np.sum(x - np.log(x)), 1 - 1 / x) if (x > 0).all() else (np.inf, None)

    result = spcore.minimize(barrier, [start, 2.0], **known)
    assert result.success and result.lower_bound <= 2 <= result.fun <= 2 + 1e-9
    assert result.nfev == len(result.fun_history)


def test_a_start_outside_the_domain_is_refused_and_a_wall_is_no_success():
    with pytest.raises(ValueError, match="call 0, the value is not finite"):
        spcore.minimize(lambda x: (np.inf, x), [1.0])
    result = spcore.minimize(lambda x: (x.sum() if x[0] > 0 else np.inf, np.ones(2)), [1.0, 1.0])
    assert result.status == Status.STALLED and np.isinf(result.fun_history).any()


_KERNEL = """
from spcore._core.compiled import jit
@jit
def double(x):
    return 2 * x
print(double(2.0))
"""


@pytest.mark.parametrize("damage", ["*.nbi", "*.nbc", "no folder"])
def test_a_damaged_or_missing_cache_costs_only_time(tmp_path, damage):
    (script := tmp_path / "kernel.py").write_text(_KERNEL)
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | {
        "PYTHONPATH": str(ROOT)
    }

    def run():
        done = subprocess.run([sys.executable, script], env=env, capture_output=True, text=True)
        assert done.stdout == "4.0\n", done.stderr
        return done.stderr

    if damage == "no folder":
        (tmp_path / "__pycache__").touch()
        env["XDG_CACHE_HOME"] = env["HOME"] = str(script)
        assert "Set NUMBA_CACHE_DIR" in run()
        return
    run()
    (path,) = (tmp_path / "__pycache__").glob(damage)
    path.write_bytes(b"")
    assert not run() and path.stat().st_size


def test_a_value_that_cancellation_made_short_is_not_taken_for_single_precision():
    def shifted(x):
        return np.abs(x - 1e9 - 3).sum(), np.sign(x - 1e9 - 3)

    result = spcore.minimize(shifted, np.full(4, 1e9), bounds=[(1e9, 1e9 + 2)] * 4)
    assert not result.widening and 4 - 1e-4 < result.lower_bound <= 4


@by_prox
@pytest.mark.parametrize("dim", [1, 4])
def test_a_prox_that_is_rounded_like_its_far_minimiser_proves_nothing_false(method, dim):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        c = rng.standard_normal(dim)

        def prox(x, L, c=c):
            y = c + (x - c) * max(1 - 1 / (L * np.linalg.norm(x - c)), 0)
            return y, np.linalg.norm(y - c)

        radius, L = np.linalg.norm(c) * (1 + 1e-15), 10.0 ** rng.uniform(3, 8)
        result = method(prox, np.zeros(dim), L=L, radius=radius, n_iter=30)
        assert -1e-6 <= result.lower_bound <= 0
