"""Odd inputs, bad inputs, wrong oracles and interruptions."""

import pickle
import subprocess
import sys

import numpy as np
import pyproximal
import pytest

import spcore
from tests.support.functions import random_function

C = np.array([1.0, -2.0, 0.5])
KNOWN = dict(lipschitz=2.0, radius=5.0, n_iter=40)
by_subgradients = pytest.mark.parametrize(
    "method", [spcore.klm, spcore.guarded_bundle, spcore.subgradient]
)
by_prox = pytest.mark.parametrize("method", [spcore.spppa, spcore.oppa])


def l1(x):
    return np.abs(x - C).sum(), np.sign(x - C)


def l1_prox(x, L):
    y = pyproximal.L1(g=C).prox(x, 1 / L)
    return y, l1(y)[0]


def read_only(array):
    array.flags.writeable = False
    return array


@by_subgradients
@pytest.mark.parametrize(
    "x0", [[0, 0, 0], np.zeros(3, int), np.zeros(3, "f4"), read_only(np.zeros(3)), np.zeros(6)[::2]]
)
@pytest.mark.parametrize("form", [list, read_only, lambda g: g.astype(int)])
def test_any_form_of_vector_gives_the_same_run(method, x0, form):
    result = method(lambda x: (l1(x)[0], form(l1(x)[1])), x0, **KNOWN)
    assert np.array_equal(result.fun_history, method(l1, np.zeros(3), **KNOWN).fun_history)


@by_subgradients
def test_an_oracle_in_single_precision_gets_true_bounds(method):
    A = np.random.default_rng(0).standard_normal((30, 3)).astype("f4")

    def oracle(x):
        residual = A @ (x - C).astype("f4")
        return np.abs(residual).sum() + np.float32(100), A.T @ np.sign(residual)

    result = method(oracle, np.zeros(3), lipschitz=60, radius=5, n_iter=200)
    assert result.success and result.lower_bound <= 100 <= result.fun <= 101


@by_subgradients
def test_an_oracle_may_reuse_its_buffer_and_change_its_argument(method):
    buffer, x0 = np.empty(3), np.zeros(3)

    def rude(x):
        value, buffer[:] = l1(x)
        x[:] = np.nan
        return value, buffer

    assert np.array_equal(method(rude, x0, **KNOWN).x, method(l1, x0, **KNOWN).x)
    assert not x0.any()


@by_prox
def test_a_prox_may_answer_in_its_argument_or_one_buffer(method):
    buffer = np.empty(3)

    def rude(x, L):
        buffer[:], value = l1_prox(x, L)
        x[:] = np.nan
        return buffer, value

    results = [method(prox, np.zeros(3), L=50, n_iter=15) for prox in (rude, l1_prox)]
    assert np.array_equal(results[0].x, results[1].x)


@by_subgradients
def test_a_budget_of_one_call_and_an_optimal_start(method):
    result = method(l1, np.zeros(3), **KNOWN | {"n_iter": 0})
    assert (result.nfev, result.nit, result.fun, list(result.guarantees)) == (1, 0, 3.5, [10.0])
    assert result.lower_bound == pytest.approx(3.5 - 5 * np.sqrt(3))
    result = method(l1, C, **KNOWN)
    assert result.success and result.nfev == 1 and -1e-12 < result.lower_bound <= 0


@by_prox
def test_prox_methods_with_one_call_an_optimal_start_and_no_radius(method):
    result = method(l1_prox, np.zeros(3), L=4, n_iter=0)
    assert (result.nfev, list(result.guarantees), result.lower_bound) == (1, [2.0], -np.inf)
    assert method(l1_prox, C, L=4, n_iter=9).nfev == 1


@pytest.mark.parametrize("method", [spcore.klm, spcore.guarded_bundle, spcore.spppa])
def test_tol_stops_at_the_first_call_that_proves_it(method):
    f, gaps = random_function(0, "elastic", 8), []
    known = {"L": 300} if method is spcore.spppa else {"lipschitz": f.lipschitz(2 * f.distance)}
    result = method(
        f.exact_prox if "L" in known else f, f.x0, radius=2 * f.distance, n_iter=500, tol=0.5,
        callback=lambda state: gaps.append(state.fun - state.lower_bound), **known,
    )  # fmt: skip
    assert "tol" in result.message and result.fun <= gaps[-1] <= 0.5 < gaps[-2]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lipschitz": 0}, "lipschitz must be above 0"),
        ({"lipschitz": np.inf}, "lipschitz is not finite"),
        ({"radius": None}, "needs radius"),
        ({"radius": "5"}, "radius must be one real number"),
        ({"n_iter": -1}, "n_iter must be an integer"),
        ({"n_iter": 2.5}, "n_iter must be an integer"),
        ({"memory": 1}, "memory must be an integer of at least 2"),
        ({"planner": "gurobi"}, "planner must be"),
        ({"tol": -1}, "tol must be at least 0"),
        ({"callback": 3}, "callback must be callable"),
        ({"x0": []}, "x0 must be a vector"),
        ({"noise": -1}, "noise must be at least 0"),
        ({"progress": "no"}, "progress must be True or False"),
        ({"checkpoint": True}, "checkpoint must be the path of a file"),
        ({"x0": [1j]}, "x0 must be a vector of real numbers"),
        ({"x0": [0, np.nan]}, "x0 is not finite"),
        ({"oracle": None}, "oracle must be callable"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        spcore.klm(**{"oracle": l1, "x0": np.zeros(3)} | KNOWN | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"L": [1, 2]}, "4 numbers, not 2"), ({"L": 0}, "L must be above"), ({"tol": 1}, "radius")],
)
def test_bad_prox_arguments_are_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        spcore.spppa(l1_prox, np.zeros(3), **{"L": 1, "n_iter": 3} | change)


def failing_at_third_call(failure):
    calls = []

    def oracle(x):
        calls.append(l1(x)[0])
        if len(calls) < 3:
            return l1(x)
        if isinstance(failure, BaseException):
            raise failure
        return failure

    return oracle, calls


@pytest.mark.parametrize(
    ("failure", "error", "cause"),
    [
        ((np.nan, C), ValueError, "call 2, the value is not finite"),
        ((1.0, [0, np.inf, 0]), ValueError, "call 2, the subgradient is not finite"),
        ((1.0, C[:2]), ValueError, r"shape \(2,\), but x0 has shape \(3,\)"),
        ((1.0, C[:, None]), ValueError, "shape"),
        ((C, C), ValueError, "the value must be one real number"),
        (1.0, ValueError, r"must return \(value, subgradient\)"),
        (OSError("disk full"), OSError, "disk full"),
        (KeyboardInterrupt(), KeyboardInterrupt, None),
    ],
)
def test_a_failing_oracle_leaves_the_best_point_in_the_exception(failure, error, cause):
    oracle, calls = failing_at_third_call(failure)
    with pytest.raises(error, match=cause) as caught:
        spcore.klm(oracle, np.zeros(3), **KNOWN)
    result = caught.value.result
    assert not result.success and result.nfev == 2
    assert result.fun == l1(result.x)[0] == min(calls[:2])


def test_ask_tell_survives_a_bad_answer_and_refuses_calls_past_the_end():
    method = spcore.KLM(np.zeros(3), **KNOWN | {"n_iter": 1})
    with pytest.raises(ValueError, match="not finite"):
        method.tell(np.nan, C)
    for _ in range(2):
        assert np.array_equal(method.ask(), method.ask())
        method.tell(*l1(method.ask()))
    with pytest.raises(ValueError, match="has ended"):
        method.ask()
    assert method.result().nfev == 2


@by_subgradients
def test_an_understated_lipschitz_constant_voids_the_guarantee(method):
    result = method(l1, np.zeros(3), **KNOWN | {"lipschitz": 1.7})
    assert not result.success and "lipschitz" in result.message
    assert np.isinf(result.guarantees).all() and result.fun == 3.5


@by_subgradients
@pytest.mark.parametrize(
    "oracle",
    [
        lambda x: (np.sin(3 * x).sum() / 3, np.cos(3 * x)),
        lambda x: (-np.hypot(1, x).sum(), -x / np.hypot(1, x)),
        lambda x: (l1(x)[0], -l1(x)[1]),
    ],
    ids=["sine", "concave", "wrong sign"],
)
@pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")
def test_a_nonconvex_oracle_voids_every_bound(method, oracle):
    result = method(oracle, [0.6, 0.7, 0.9], **KNOWN)
    assert not result.success and "convex" in result.message
    assert result.lower_bound == -np.inf and result.fun == result.fun_history.min()


@by_prox
def test_an_inexact_prox_that_hides_its_gap_is_caught(method):
    def gradient_step(x, L):
        return x - l1(x)[1] / L, l1(x - l1(x)[1] / L)[0]

    result = method(gradient_step, np.zeros(3), L=1.3, n_iter=30, radius=50)
    assert not result.success and "convex" in result.message


def test_a_radius_that_is_too_small_warns_or_is_refuted():
    with pytest.warns(spcore.RadiusWarning, match="may be too small"):
        assert "edge" in spcore.klm(l1, np.zeros(3), **KNOWN | {"radius": 1}).message
    with pytest.warns(spcore.RadiusWarning):
        result = spcore.spppa(l1_prox, np.zeros(3), L=1, n_iter=40, radius=1)
    assert not result.success and result.lower_bound == -np.inf and result.fun < 1e-12


def test_a_callback_sees_every_call_and_may_stop_the_run(capsys):
    def callback(state):
        if state.nfev == 3:
            raise StopIteration

    assert spcore.subgradient(l1, np.zeros(3), callback=callback, **KNOWN).nfev == 3
    spcore.subgradient(l1, np.zeros(3), progress=True, **KNOWN)
    assert "41/41" in capsys.readouterr().err


@pytest.mark.parametrize("dim", [5, 150, 600])
@pytest.mark.parametrize("memory", [None, 4])
@pytest.mark.parametrize("name", ["KLM", "GuardedBundle", "SPPPA", "OPPA", "Subgradient"])
def test_a_pickled_method_resumes_to_the_same_iterates(name, memory, dim):
    f = random_function(0, "elastic", dim)
    options = {"L": 200.0} if "PPA" in name else {"lipschitz": f.lipschitz(2 * f.distance)}
    options |= {} if name in ("OPPA", "Subgradient") else {"memory": memory}
    results = []
    for pickled in (False, True):
        method = getattr(spcore, name)(f.x0, radius=2 * f.distance, n_iter=25, **options)
        while not method.done:
            method = pickle.loads(pickle.dumps(method)) if pickled else method
            method.tell(*(f.exact_prox(*method.ask()) if "L" in options else f(method.ask())))
        results.append(method.result())
    assert np.array_equal(results[0].fun_history, results[1].fun_history)
    assert results[0].lower_bound == results[1].lower_bound


def test_a_solve_loads_no_heavy_dependency():
    code = (
        "import sys, spcore; spcore.klm(lambda x: (0, [0]), [0], lipschitz=1, radius=1, n_iter=1);"
        "print({'benchopt', 'cvxpy', 'pandas', 'pyproximal'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((C, 0.0, -1.0), "never negative"),
        ((C, 0.0, np.nan), "eps is not finite"),
        ((C[:2], 0.0), "the prox point has shape"),
        (C, r"must return \(y, f\(y\)\)"),
    ],
)
def test_bad_answers_of_a_prox_are_named(answer, cause):
    with pytest.raises(ValueError, match=cause):
        spcore.oppa(lambda x, L: answer, np.zeros(3), L=1, n_iter=3)
