"""Why a run ended, and whether that counts as a success."""

from collections import Counter

import numpy as np
import pytest

import spcore
from spcore import Status
from tests.support.functions import Fit, random_function

F = random_function(0, "l1", 5)
KNOWN = dict(lipschitz=F.lipschitz(0), radius=2 * F.distance)
pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")


def stop(state):
    raise StopIteration


@pytest.mark.parametrize(
    ("options", "status", "success"),
    [
        (KNOWN, Status.CERTIFIED, True),
        (KNOWN | {"tol": 1e-3}, Status.CERTIFIED, True),
        (KNOWN | {"tol": 1e-30}, Status.CERTIFIED, False),
        ({}, Status.CONVERGED, True),
        ({"tol": 1e-3}, Status.CONVERGED, True),
        (KNOWN | {"noise": 0.1, "tol": 1e-3}, Status.CONVERGED, False),
        ({"n_iter": 3}, Status.BUDGET, True),
        ({"n_iter": 3, "tol": 1e-3}, Status.BUDGET, False),
        ({"radius": 0.1}, Status.INCONSISTENT, False),
        (KNOWN | {"lipschitz": 0.1}, Status.INCONSISTENT, False),
        ({"callback": stop}, Status.STOPPED, True),
        ({"callback": stop, "tol": 1e-3}, Status.STOPPED, False),
    ],
)
def test_each_end_has_its_name(options, status, success):
    result = spcore.minimize(F, F.x0, **options)
    assert result.status is status and result.success is success


def test_a_running_method_and_an_exception():
    assert spcore.KLM(F.x0, n_iter=5, **KNOWN).result().status is Status.RUNNING
    with pytest.raises(ZeroDivisionError) as caught:
        spcore.minimize(lambda x: 1 / 0, F.x0)
    assert caught.value.result.status is Status.STOPPED and not caught.value.result.success


def test_a_refuted_radius_gives_no_gap():
    result = spcore.minimize(F, F.x0, radius=0.1)
    assert result.estimated_gap == np.inf and result.lower_bound == -np.inf


@pytest.mark.parametrize("known", [{}, {"tol": 1e-3}, {"radius": 10}, {"memory": 4}])
@pytest.mark.parametrize(
    "oracle",
    [
        lambda x: (-x[0], [-1.0, 0.0]),
        lambda x: (abs(x[0] - x[1]) - 1e-3 * x[1], np.sign(x[0] - x[1]) * np.r_[1, -1] - [0, 1e-3]),
        lambda x: (abs(x[1]) - np.log(x[0]), [-1 / x[0], np.sign(x[1])]),
        lambda x: (x[1] ** 2 - x[0], [-1, 2 * x[1]]),
    ],
    ids=["linear", "valley", "logarithm", "trough"],
)
def test_an_unbounded_run_ends_within_300_calls(oracle, known):
    result = spcore.minimize(oracle, [1.0, 0.5], **known)
    assert result.status is Status.UNBOUNDED and not result.success and result.nfev <= 300


@pytest.mark.parametrize("column", [(7e6, 13e6), (1990, 2020), (1.7e9, 1.7e9 + 1e5), (1e-6, 2e-6)])
def test_tol_without_a_radius_is_met_in_any_units(column):
    fit = Fit(np.c_[np.ones(10), np.linspace(*column, 10)], np.linspace(1, 0, 10))
    result = spcore.minimize(fit, np.zeros(2), tol=1e-6)
    assert result.success and result.fun <= 1e-6


def test_a_solved_fit_stops_without_asking_the_same_points():
    rng, asked = np.random.default_rng(4), Counter()
    t = rng.uniform(300, 5000, 200)
    fit = Fit(np.c_[np.ones(200), t], 80 + t / 2 + 40 * rng.standard_normal(200))
    result = spcore.minimize(lambda x: asked.update([x.tobytes()]) or fit(x), np.zeros(2))
    assert result.success and result.nfev <= 60 and max(asked.values()) <= 4
    assert result.fun == pytest.approx(fit.solve()[0], rel=1e-12)


def test_a_method_that_cannot_resolve_a_problem_says_that_it_stalled():
    t = np.linspace(-1, 1, 45)
    fit = Fit(np.vander(np.arange(1980.0, 2025), 5), 5 * t + np.cos(9 * t))
    (f_star, x_star), M = fit.solve(), 7 * np.linalg.norm(fit.A, 2)
    result = spcore.klm(
        fit, np.zeros(5), lipschitz=M, radius=2 * np.linalg.norm(x_star), n_iter=999
    )
    assert result.status is Status.STALLED and not result.success and result.nfev < 100
    assert result.lower_bound <= f_star < 0.99 * result.fun


@pytest.mark.parametrize("flag", [np.ones(2), "yes", None, 2])
def test_a_flag_must_be_a_boolean(flag):
    with pytest.raises(ValueError, match="project must be True or False"):
        spcore.subgradient(F, F.x0, n_iter=5, project=flag, **KNOWN)


@pytest.mark.parametrize("name", ["minimize", "klm", "spppa"])
def test_x0_may_have_any_shape(name):
    f = random_function(0, "l1", 6)

    def oracle(x, L=None):
        assert x.shape == (2, 3)
        answer = f(x.ravel()) if L is None else f.exact_prox(x.ravel(), L)
        return tuple(np.reshape(part, (2, 3)) if np.ndim(part) else part for part in answer)

    known = {"L": 1} if name == "spppa" else {"lipschitz": f.lipschitz(0)}
    result = getattr(spcore, name)(oracle, f.x0.reshape(2, 3), radius=9, n_iter=200, **known)
    assert result.x == pytest.approx(f.x_star.reshape(2, 3))
