import numpy as np
import pytest

import spcore
from spcore._algorithms.bundle.free_step import FreeStep
from spcore._run.step import Step
from tests.support.functions import random_function, recorded

pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")


def free_call(x):
    return Step(x, needs_lipschitz=False)


@pytest.mark.parametrize("memory", [None, 2, 3, 10])
@pytest.mark.parametrize("N", [0, 1, 7, 60])
def test_it_meets_the_minimax_bound_on_both_adversaries(N, memory):
    x0 = np.zeros(N + 1)
    hard = spcore.subgradient_adversary([], x0, lipschitz=2, radius=3, n_iter=N)
    result = spcore.guarded_bundle(hard, x0, lipschitz=2, radius=3, n_iter=N, memory=memory)
    assert result.fun - hard.f_star == pytest.approx(6 / np.sqrt(N + 1), rel=1e-9)

    hard = spcore.prox_adversary([], x0, L=1, n_iter=N)
    M = hard.lipschitz(x0, 1)
    result = spcore.guarded_bundle(hard, x0, lipschitz=M, radius=1, n_iter=N, memory=memory)
    assert result.fun - hard.f_star <= M / np.sqrt(N + 1) * (1 + 1e-9)


@pytest.mark.parametrize("memory", [None, 2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_klm_steps_keep_the_guarantee_when_every_free_call_is_wasted(seed, memory, monkeypatch):
    monkeypatch.setattr(FreeStep, "step", lambda self: free_call(f.x0))
    f = random_function(seed, "l1", 10)
    M, R = f.lipschitz(0), 1.01 * f.distance
    result = spcore.guarded_bundle(f, f.x0, lipschitz=M, radius=R, n_iter=200, memory=memory)
    assert 0 < result.klm_steps < 200
    assert result.fun <= M * R / np.sqrt(201) < f(f.x0)[0]


def test_theta_never_exceeds_its_first_value():
    f, history, N = random_function(1, "l1", 30), [], 5
    options = dict(lipschitz=f.lipschitz(0), radius=f.distance, n_iter=N)
    result = spcore.guarded_bundle(recorded(f, history), f.x0, **options)
    assert 0 < result.klm_steps < N
    padded = [(np.pad(x, (0, N)), value, np.pad(g, (0, N))) for x, value, g in history]
    for n in range(1, N + 1):
        theta = spcore.subgradient_adversary(padded[:n], np.pad(f.x0, (0, N)), **options).bound
        assert theta <= result.guarantee * (1 + 1e-12)


def test_a_free_call_may_leave_the_ball_where_m_does_not_hold(monkeypatch):
    monkeypatch.setattr(FreeStep, "step", lambda self: free_call(np.array([50.0])))
    result = spcore.guarded_bundle(
        lambda x: (x[0] ** 2, 2 * x), [0.1], lipschitz=2.2, radius=1, n_iter=10
    )
    assert result.success and result.fun_history.max() == 2500
