"""Seeded random problems; `random_run` holds the assertions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spcore
from tests.support.functions import random_function
from tests.support.random_runs import METHODS, ORACLES, random_run

pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")
seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("wild", [False, True], ids=["plain", "scaled and shifted"])
@pytest.mark.parametrize("limited", [False, True], ids=["full", "limited"])
@pytest.mark.parametrize("method", METHODS)
def test_every_claim_holds(method, limited, wild):
    for seed in range(40):
        random_run(seed + 40 * (limited + 2 * wild), method, limited, wild, "exact")


@pytest.mark.parametrize("oracle", ORACLES[1:])
@pytest.mark.parametrize("method", [name for name in METHODS if name != "sloppy"])
def test_every_claim_holds_with_an_inexact_oracle(method, oracle):
    for seed in range(20):
        random_run(seed, method, oracle=oracle)


RARE = {
    "a known term is asked for its prox from afar": 303763,
    "t grows while the radius caps the step": 2849,
    "no t promises more than rounding": 47683,
    "a prox's gap is rounded like its objective": 32106,
    "the plan nearest the best point promises too little": 67573,
    "a plan would choose cuts that single precision has blurred": 150561,
    "an early prox with a large L is in undeclared single precision": 186345,
}


@pytest.mark.parametrize("seed", RARE.values(), ids=RARE)
def test_every_claim_holds_in_rare_runs(seed):
    random_run(seed)


def test_no_success_on_a_table_in_raw_units_is_far_from_the_optimum():
    for seed in range(60):
        random_run(seed, "table")


@seeded
@given(seed=seeds, memory=st.sampled_from([None, 2, 5]))
def test_spppas_tau_is_never_below_oppas(seed, memory):
    f = random_function(seed, "elastic")
    L = 10.0 ** np.random.default_rng(seed).uniform(1, 3, 31)
    ours = spcore.spppa(f.exact_prox, f.x0, L=L, n_iter=30, memory=memory)
    theirs = spcore.oppa(f.exact_prox, f.x0, L=L, n_iter=30)
    assert np.all(ours.guarantees <= theirs.guarantees[0])


@pytest.mark.parametrize(
    "move",
    [
        *(dict(height=h) for h in (1e-9, 1e9)),
        *(dict(length=s) for s in (1e-7, 1e7)),
        dict(height=1e9, length=1e-7),
        dict(shift=1e7),
        dict(origin=1e7),
    ],
    ids=str,
)
@pytest.mark.parametrize("method", ["klm", "guarded_bundle", "spppa"])
def test_scaling_and_shifting_cost_only_the_rounding_of_the_inputs(method, move):
    f = random_function(0, "l1", 5).moved(**move)
    options = dict(radius=2 * f.distance, n_iter=150)
    if method == "spppa":
        result = spcore.spppa(f.exact_prox, f.x0, L=20 * f.height / f.length**2, **options)
    else:
        result = getattr(spcore, method)(f, f.x0, lipschitz=f.lipschitz(0), **options)
    span = f.lipschitz(0) * f.distance
    blur = np.finfo(float).eps * (abs(f.f_star) + f.lipschitz(0) * np.linalg.norm(f.x0))
    assert result.lower_bound <= f.f_star
    assert result.fun - result.lower_bound <= 1e-12 * span + 200 * blur


@pytest.mark.parametrize("memory", [None, 3])
@pytest.mark.parametrize("method", [spcore.klm, spcore.guarded_bundle])
def test_thousands_of_steps_past_convergence(method, memory):
    f, bounds = random_function(2, "elastic", 2), []
    result = method(
        f, f.x0, lipschitz=f.lipschitz(3 * f.distance), radius=3 * f.distance, n_iter=4000,
        memory=memory, callback=lambda state: bounds.append(state.lower_bound),
    )  # fmt: skip
    assert result.success and result.fallbacks == 0
    assert max(bounds) <= 0 <= result.fun <= result.guarantee


def test_a_history_of_thousands_of_answers_at_the_minimiser_proves_nothing_false():
    f, rng = random_function(4, "lad", 4).moved(shift=3.0), np.random.default_rng(0)
    points = f.x_star + 1e-15 * rng.standard_normal((3000, 4))
    bound = spcore.lower_bound([(x, *f(x)) for x in points], f.x0, 2 * f.distance)
    assert 3.0 - 1e-11 * f.lipschitz(0) * f.distance <= bound <= 3.0


@pytest.mark.parametrize("memory", [2, 4])
@pytest.mark.parametrize("dim", [10, 3000])
def test_memory_bounds_the_cuts_that_are_held(memory, dim):
    c = np.random.default_rng(0).standard_normal(dim)
    method = spcore.KLM(
        np.zeros(dim), lipschitz=dim**0.5, radius=2 * dim**0.5, n_iter=60, memory=memory
    )
    while not method.done:
        x = method.ask()
        method.tell(np.abs(x - c).sum(), np.sign(x - c))
    assert method._cuts.slopes.shape == (memory, dim)
    result = method.result()
    assert result.lower_bound <= 0 <= result.fun <= result.guarantee < result.guarantees[0]
