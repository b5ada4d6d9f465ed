"""The two hard instances of Grimmer and Wang, built on any history."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spcore._adversaries.hard_function import HardFunction
from spcore._adversaries.history import Answers, History, read_history
from spcore._certify.bound import LowerBound
from spcore._certify.table import OFFSET, VALUE_ERROR
from spcore._core import checks
from spcore._core.tolerances import STATED
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.interface import Plan
from spcore._master.planner import Planner
from spcore._master.prox_game import increment
from spcore._master.subgradient_game import minimax_bound
from spcore._run.estimates import rounding_left


def subgradient_adversary(
    history: Answers, x0: ArrayLike, *, lipschitz: float, radius: float, n_iter: int
) -> HardFunction:
    """An M-Lipschitz function, minimised within R, on which span methods end Theta_n above f*.

    With KLM's plan (y, Theta) and new directions e_i, the chain has the value f_best and the slope
    M e_i at x_i = y - (Theta / M) (e_n + ... + e_(i-1)). Its minimiser is x_(N+1).

    Parameters
    ----------
    history : list of tuples
        ``(point, value, subgradient)`` for each call so far. The function agrees with them.
    x0, lipschitz, radius, n_iter
        As in `spcore.klm`. x0 needs an unused dimension for each call that is left.

    Returns
    -------
    The function, with the oracles of a `Problem`, and with `x_star`, `f_star` and `bound`.
    """
    M, R = checks.positive("lipschitz", lipschitz), checks.positive("radius", radius)
    past = read_history(history, x0)
    cuts, k = past.cuts, _calls_left(past, n_iter)
    if (steepest := cuts.norms.max()) > M * (1 + STATED):
        raise ValueError(f"The history has a subgradient of norm {steepest:g}, above lipschitz")
    if cuts.count:
        plan = _plan(past, rules.ball(R, k, M), R)
        e = _new_directions(past, k)
        step, theta = _feasible(past, plan, e, M, R)
        y, f_best = cuts.x0 + step, cuts.f_best
    else:
        e, y = _new_directions(past, k), cuts.x0
        f_best = theta = minimax_bound(M, R, k)
    x = y - theta / M * np.vstack([np.zeros(cuts.dim), np.cumsum(e, axis=0)])
    return HardFunction(past, (x[:-1], np.full(k, f_best), M * e), x[-1], f_best - theta, theta)


def prox_adversary(
    history: Answers, x0: ArrayLike, *, L: ArrayLike, n_iter: int, radius: float = 1.0
) -> HardFunction:
    """A function on which span methods end Psi_n |x0 - x*|^2 / 2 above f*.

    The chain follows OPPA from SPPPA's plan (tau, z, delta), with f* = f_best - delta and
    |g_i|^2 = (f_(i-1) - f*) / (tau_i - tau_(i-1)). Its minimiser is z_(N+1).

    Parameters
    ----------
    history : list of tuples
        ``(y, f(y), L * (x - y))`` for each prox call so far. The function agrees with them.
    x0, L, n_iter
        As in `spcore.spppa`. x0 needs an unused dimension for each call that is left.
    radius : float
        The distance from x0 to the minimiser, if the history is empty.

    Returns
    -------
    The function, with the oracles of a `Problem`, and with `x_star`, `f_star` and `bound`.
    """
    past, R = read_history(history, x0), checks.positive("radius", radius)
    cuts, k = past.cuts, _calls_left(past, n_iter)
    Ls = checks.prox_parameters(L, n_iter)[cuts.count :]
    tau, gap, f_star, z = 0.0, 1.0, 0.0, np.zeros(cuts.dim)
    if cuts.count:
        plan = _plan(past, rules.ratio(), None)
        if not plan.step.any():
            raise ValueError("The history is not that of a prox method that started at x0")
        z, gap, f_star = plan.step, plan.depth, cuts.f_best - plan.depth
        tau = float(z @ z) / (2 * gap)
    y, g = cuts.x_best - cuts.x0, _new_directions(past, k)  # y and z are measured from x0
    points, gaps = np.empty_like(g), np.empty(k)
    for i, L_i in enumerate(Ls):
        added = increment(tau, L_i)
        g[i] *= math.sqrt(gap / added)
        y = points[i] = (tau * y + added * z) / (tau + added) - g[i] / L_i
        gap = gaps[i] = gap * (1 - 1 / (L_i * added))
        tau, z = tau + added, z - added * g[i]
    scale = 1.0 if cuts.count else R / float(np.linalg.norm(z))
    chain = (cuts.x0 + scale * points, f_star + scale**2 * gaps, scale * g)
    return HardFunction(past, chain, cuts.x0 + scale * z, f_star, 1 / tau)


def _calls_left(past: History, n_iter: int) -> int:
    left = checks.integer("n_iter", n_iter, 0) + 1 - past.cuts.count
    if left < 1:
        raise ValueError(f"A history of {past.cuts.count} calls leaves none of n_iter + 1")
    return left


def _plan(past: History, rule: rules.Rule, radius: float | None) -> Plan:
    plan = Planner(past.cuts).solve(rule)
    bound = LowerBound(past.cuts, radius)
    bound.note(plan.aggregate)
    if bound.radius_refuted:
        raise ValueError("radius is too small: a point of the history beats every point within it")
    optimal = rounding_left(past.cuts, plan.aggregate, radius) is not None
    if optimal or (plan.step.any() and plan.depth <= plan.aggregate.value_error):
        raise ValueError("The history already proves its best point optimal: nothing is hard")
    if not plan.solved:
        raise RuntimeError("The plan for this history did not converge")
    return plan


def _feasible(past: History, plan: Plan, e: Array, M: float, R: float) -> tuple[Array, float]:
    """KLM's step and Theta, checked against every cut and the ball.

    Where the slopes nearly cancel, the plan's step is mostly rounding. The shortest step to a
    slightly higher level is not.
    """
    cuts, k = past.cuts, len(e)
    offsets, value_errors = cuts.table[[OFFSET, VALUE_ERROR], : cuts.size]
    best = min(plan.depth, minimax_bound(M, R, k))
    for loss in (0.0, 1e-9, 1e-8, 1e-7, 1e-6):
        theta = best * (1 - loss)
        step = (Planner(cuts).solve(rules.level(theta)) if loss else plan).step
        step = step - e @ step @ e
        excess = offsets - cuts.level + past.slopes @ step + theta
        inside = step @ step + k * (theta / M) ** 2 <= R**2 * (1 + 1e-11)
        if inside and np.all(excess <= 1e-10 * theta + 8 * value_errors.max()):
            return step, theta
    raise ValueError("The history's subgradients are too nearly dependent to build on")


def _new_directions(past: History, count: int) -> Array:
    """Orthonormal rows, orthogonal to the history's subgradients and to its steps from x0."""
    x0, dim = past.cuts.x0, past.cuts.dim
    seen = np.vstack([past.slopes, past.points - x0])
    unused = np.flatnonzero(~seen.any(axis=0))
    if len(unused) >= count:  # Coordinate axes are orthogonal without rounding.
        directions = np.zeros((count, dim))
        directions[np.arange(count), unused[:count]] = 1.0
        return directions
    sizes = np.linalg.norm(np.vstack([past.slopes, np.abs(past.points) + np.abs(x0)]), axis=1)
    sizes[len(past.slopes) :] *= 1000  # A method's steps carry far more rounding than the slopes.
    _, singular, span = np.linalg.svd(seen[sizes > 0] / sizes[sizes > 0, None], full_matrices=False)
    rank = int(np.count_nonzero(singular > 1e-13))
    if rank + count > dim:
        raise ValueError(
            f"Too few dimensions: the history spans {rank} and the calls left need {count} more, "
            f"but x0 has {dim}. Pad the points and subgradients with zeros"
        )
    span = span[: dim - count]
    filled = np.vstack([span, np.random.default_rng(0).standard_normal((count, dim))])
    return np.linalg.qr(filled.T)[0].T[len(span) :].copy()
