"""How each method picks its point on the path of projections (docs/methods.md).

Cut i reads f(centre + u) >= f_best + b_i + <g_i, u>. Let u be the shortest step that takes a set
of cuts down to f_best - delta. While that set stays the same, one number s > 0 gives everything:

    u = s c + e,    delta = s |c|^2 - beta,    |u|^2 = s^2 |c|^2 + |e|^2.

A single cut (b, g) has c = -g, e = 0 and beta = b. A rule is an equation for s.
"""

import math
from typing import NamedTuple

from spcore._core.compiled import jit

BALL, RATIO, LEVEL, STEP = range(4)


class Rule(NamedTuple):
    kind: int
    size: float = 0.0
    kappa: float = 0.0


def ball(radius: float, calls_left: int = 0, lipschitz: float = 1.0) -> Rule:
    """The largest delta with |u|^2 + k delta^2 / M^2 <= R^2: KLM, or for k = 0 the lower bound."""
    return Rule(BALL, radius, calls_left / lipschitz / lipschitz)


def ratio() -> Rule:
    """The delta that minimises |u|^2 / (2 delta): SPPPA."""
    return Rule(RATIO)


def level(depth: float) -> Rule:
    """A given delta: the level bundle method."""
    return Rule(LEVEL, depth)


def step(length: float) -> Rule:
    """A given s: the prox of the cutting-plane model."""
    return Rule(STEP, length)


@jit
def multiplier(kind: int, size: float, kappa: float, cc: float, ee: float, beta: float) -> float:
    """The rule's s: 0 if it has no positive root, and possibly infinite if cc = |c|^2 is 0."""
    if kind == STEP:
        return size
    if kind == LEVEL:
        return (size + beta) / cc if size + beta > 0 else 0.0
    if kind == RATIO:
        root = math.sqrt(beta * beta + cc * ee)
        if beta < 0:
            return ee / (root - beta)
        return (beta + root) / cc if cc > 0 else math.inf
    room = size * size - ee
    if room <= kappa * min(beta, 0.0) ** 2:
        return 0.0
    if cc == 0:
        return math.inf
    if beta >= math.sqrt(room * cc):  # delta <= 0, where the calls left count for nothing
        return math.sqrt(room / cc)
    spare = room - kappa * beta * beta
    root = math.sqrt(max(cc * (spare + kappa * cc * room), 0.0))
    if beta < 0:
        return spare / (root - kappa * beta * cc)
    return (kappa * beta * cc + root) / (cc * (1 + kappa * cc))


@jit
def deepest(size: float, kappa: float, s: float, psi: float) -> float:
    """The ball rule's bound on delta from weights with the sum s, which need not be the best.

    With their dual value psi, every plan has kappa delta^2 + 2 s delta <= R^2 - 2 psi.
    """
    room = size * size - 2 * psi
    return room / (s + math.sqrt(s * s + kappa * max(room, 0.0)))
