"""Programs that were written against commit 3d8d191, and the public calls of each release."""

import json
import pickle
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import numpy as np
import pyproximal
import pytest
import scipy.optimize

import spcore
from tests.released.signatures import parameters

# Each was written by its commit. Never write one again.
RELEASED, SECOND = (
    json.loads(Path(__file__).with_name(f"signatures_{commit}.json").read_text())
    for commit in ("3d8d191", "a06cf22")
)
C, X0 = np.array([1.0, -2.0, 0.5]), np.zeros(3)
KNOWN = dict(lipschitz=2.0, radius=3.0, n_iter=40)
FIELDS = "x fun lower_bound guarantee guarantees fun_history nfev nit success message fallbacks"


def oracle(x):
    return np.abs(x - C).sum(), np.sign(x - C)


def prox(x, L):
    y = x - (x - C).clip(-1 / L, 1 / L)
    return y, oracle(y)[0]


def check(result, extra=""):
    assert set(f"{FIELDS} {extra}".split()) <= set(result)
    assert result.success and result.lower_bound <= 0 <= result.fun < oracle(X0)[0]


@pytest.mark.parametrize(("key", "old"), [*RELEASED.items(), *SECOND.items()])
def test_every_public_name_takes_its_old_arguments(key, old):
    module, name = key.split(":")
    old, new = old or [], parameters(attrgetter(name)(import_module(module))) or []
    by_name = {name: (index, kind, default) for index, (name, kind, default) in enumerate(new)}
    takes_any = any(kind == "VAR_KEYWORD" for _, kind, _ in new)
    for index, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR") or (kind == "KEYWORD_ONLY" and takes_any and name not in by_name):
            continue
        assert kind == "KEYWORD_ONLY" or by_name[name][:2] == (index, kind)
        assert default in (None, by_name[name][2])
    required = {name for name, kind, default in new if default is None and kind[:3] != "VAR"}
    assert not old or required <= {name for name, _, _ in old}


def test_the_functions_take_their_old_options():
    seen = []
    shared = dict(tol=0.0, callback=lambda state: seen.append(state.nfev), progress=False)
    planned = dict(memory=5, planner="clarabel", **shared)
    check(spcore.klm(oracle, X0, **KNOWN, **planned))
    check(spcore.guarded_bundle(oracle, X0, **KNOWN, **planned), "klm_steps")
    check(spcore.subgradient(oracle, X0, step="diminishing", project=False, **KNOWN, **shared))
    check(spcore.spppa(prox, X0, L=[2.0] * 6, n_iter=5, radius=3, **planned), "prox_error")
    check(spcore.oppa(lambda x, L: (*prox(x, L), 0.0), X0, L=2, n_iter=5, **shared), "prox_error")
    assert seen.count(1) == 5


@pytest.mark.parametrize("method", ["guarded_bundle", "klm", "subgradient"])
def test_minimize_takes_its_old_forms(method):
    value, slope = (lambda x, c: oracle(x + c)[0]), (lambda x, c: oracle(x + c)[1])
    result = spcore.minimize(value, X0, jac=slope, args=(0.0,), method=method, **KNOWN)
    check(result, "proven estimated_gap lipschitz radius")
    assert result.proven == dict(lower_bound=True, guarantee=True)
    check(
        scipy.optimize.minimize(oracle, X0, jac=True, method=getattr(spcore, method), options=KNOWN)
    )


@pytest.mark.parametrize(
    "name",
    "KLM GuardedBundle Subgradient ProximalBundle LevelBundle Kelley Polyak DoG".split(),  # noqa: SIM905
)
def test_the_subgradient_classes_ask_and_are_told(name):
    takes = {name for name, _, _ in RELEASED[f"spcore:{name}"]}
    method = getattr(spcore, name)(X0, **{k: v for k, v in KNOWN.items() if k in takes})
    while not method.done:
        method.tell(*oracle(method.ask()))
        method = pickle.loads(pickle.dumps(method))
    check(method.result())
    assert oracle(method.x)[0] <= method.guarantee + 1e-12


@pytest.mark.parametrize("name", ["SPPPA", "OPPA", "ProximalPoint", "RestartedSPPPA"])
def test_the_prox_classes_ask_and_are_told(name):
    method = getattr(spcore, name)(X0, L=5.0, n_iter=25, radius=3.0)
    while not method.done:
        method.tell(*prox(*method.ask()), eps=0.0)
    check(method.result(), "prox_error")


def test_a_problem_serves_every_oracle():
    problem = spcore.Problem([(pyproximal.L1(g=C), np.eye(3))])
    y, value, eps = problem.prox(X0, 2.0, tol=1e-12, max_iter=50)
    assert y == pytest.approx(prox(X0, 2.0)[0], abs=1e-5) and 0 <= eps < 1e-9 < value
    assert problem(X0) == problem.subgradient(X0)[0] == 3.5 and problem.dim == 3
    assert problem.lipschitz(X0, 3.0) >= 3**0.5 and problem.n_products > 0
    check(spcore.minimize(problem, X0, radius=3.0))
    check(spcore.spppa(problem, X0, L=1.0, n_iter=10))


def test_the_adversaries_keep_their_bounds():
    x0, known = np.zeros(12), dict(lipschitz=1, radius=2, n_iter=10)
    history = [(x0, 1.0, np.eye(12)[0])]
    assert spcore.lower_bound(history, x0, radius=2) == pytest.approx(-1)
    hard = spcore.subgradient_adversary(history, x0, **known)
    assert spcore.klm(hard, x0, **known).fun - hard.f_star == pytest.approx(hard.bound)
    hard = spcore.prox_adversary([], x0, L=1.0, n_iter=10, radius=1)
    assert spcore.oppa(hard, x0, L=1.0, n_iter=10).fun - hard.f_star == pytest.approx(
        hard.bound / 2
    )
