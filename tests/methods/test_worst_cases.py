"""The methods' own code, run on PEPit's symbolic points, against their published worst cases."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from PEPit import PEP, Point
from PEPit.examples.composite_convex_minimization import wc_accelerated_proximal_gradient
from PEPit.functions import ConvexFunction, ConvexLipschitzFunction, SmoothConvexFunction
from PEPit.primitive_steps import proximal_step

import spcore
from spcore._algorithms.paper.minimizer import SIGMA, RelativeSPPPA


def start(pep, F):
    """A point within 1 of a minimiser, and the minimum."""
    x_star, x0 = F.stationary_point(), pep.set_initial_point()
    pep.set_initial_condition((x0 - x_star) ** 2 <= 1)
    return x0, F(x_star)


def worst(pep, gap):
    pep.set_performance_metric(gap)
    return pep.solve(solver="CLARABEL", verbose=0)


def worst_of_composite(method, L, steps):
    pep = PEP()
    f, h = pep.declare_function(SmoothConvexFunction, L=L), pep.declare_function(ConvexFunction)
    x0, least = start(pep, f + h)
    F = SimpleNamespace(L=L, gradient=f.gradient, prox=lambda x, tau: proximal_step(x, h, tau)[0])
    *_, x = method(F, x0, steps)
    return worst(pep, f(x) + h(x) - least)


def test_fista_has_the_worst_case_of_pepits_own_example():
    expected, _ = wc_accelerated_proximal_gradient(0, 3.0, 5, solver="CLARABEL", verbose=-1)
    found = worst_of_composite(spcore.fista, 3.0, 5)
    assert found == pytest.approx(expected, rel=1e-5)
    assert found <= 2 * 3.0 / 6**2


@pytest.mark.parametrize("steps", [1, 2, 5])
def test_optista_attains_its_bound_which_is_the_least_possible(steps):
    theta = 1.0
    for factor in [4] * (steps - 1) + [8]:
        theta = (1 + math.sqrt(1 + factor * theta**2)) / 2
    found = worst_of_composite(spcore.optista, 3.0, steps)
    assert found == pytest.approx(3.0 / (2 * (theta**2 - 1)), rel=1e-5)
    assert found <= 3.0 / (steps + 1) ** 2


def combination(x0, coefficients, slopes):
    """A fixed-step method that is told the slopes e_0, e_1, ... shows its coefficients."""
    return sum((float(c) * g for c, g in zip(coefficients, slopes, strict=False)), x0)


@pytest.mark.parametrize("L", [[1.0] * 4, [2.0, 0.5, 4.0, 1.0]])
@pytest.mark.parametrize("name", ["OPPA", "ProximalPoint", "AcceleratedProximalPoint"])
def test_a_prox_methods_guarantee_holds_and_all_but_guelers_are_tight(name, L):
    pep, method = PEP(), getattr(spcore, name)(np.zeros(4), L=L, n_iter=3)
    f = pep.declare_function(ConvexFunction)
    (x0, least), slopes, promised = start(pep, f), [], method.guarantee / 2
    for e in np.eye(4):
        x, L_n = method.ask()
        _, g, value = proximal_step(combination(x0, x, slopes), f, 1 / L_n)
        slopes.append(g)
        method.tell(x - e / L_n, 0.0, 100.0)  # With this eps, any answers fit a convex function.
    found = worst(pep, value - least)
    if name == "AcceleratedProximalPoint":
        assert promised / 2 <= found <= promised
    else:
        assert found == pytest.approx(promised, rel=1e-5)


def test_a_prox_to_a_relative_error_has_the_worst_case_of_twice_its_L():
    """Each slope is exact, and its cut is eps <= SIGMA |g|^2 / (2 L) below f at the prox point."""
    pep, Ls = PEP(), [2.0, 0.5, 4.0, 1.0]
    method, f = RelativeSPPPA(np.zeros(4), L=Ls, n_iter=3), pep.declare_function(ConvexFunction)
    (x0, least), slopes, promised = start(pep, f), [], method.guarantee / 2
    for e in np.eye(4):
        x, L = method.ask()
        g, height = f.oracle(contact := Point())
        y = combination(x0, x, slopes) - g / L
        value = f(y)
        pep.add_constraint(value - height - g * (y - contact) <= SIGMA * g**2 / (2 * L))
        slopes.append(g)
        method.tell(x - e / L, -len(slopes), spcore.CutGap(100.0))  # No plan can then beat OPPA's.
    assert promised == spcore.OPPA(np.zeros(4), L=2 * np.array(Ls), n_iter=3).guarantee / 2
    assert worst(pep, value - least) == pytest.approx(promised, rel=1e-4)


def test_the_last_point_of_ssep_attains_the_minimax_bound():
    pep = PEP()
    method = spcore.SSEP(np.zeros(5), lipschitz=2, radius=1, n_iter=4, project=False)
    f = pep.declare_function(ConvexLipschitzFunction, M=2)
    (x0, least), slopes = start(pep, f), []
    for e in np.eye(5):
        g, value = f.oracle(combination(x0, method.ask(), slopes))
        slopes.append(g)
        method.tell(0.0, e)
    assert worst(pep, value - least) == pytest.approx(2 / math.sqrt(5), rel=1e-5)
