"""A Wolfe-style active set that solves every rule of `rules.py`.

It keeps simplex weights p on affinely independent cuts. It moves them toward the rule's optimum
on the affine hull, drops a cut whose weight reaches zero, and at that optimum adds the most
violated cut. The weights are valid at every pivot, so stopping early costs only sharpness.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spcore._planning.compiled import jit
from spcore._planning.face import (
    BASE_NORM,
    SIZE,
    UPDATES,
    Face,
    append,
    combination,
    rebuild,
    remove,
    solve_transposed,
)
from spcore._planning.rules import Rule, multiplier
from spcore._planning.vectors import assign, axpy, clear, dot, dot4, subtract_rows
from spcore._tolerances import NO_PIVOT
from spcore._types import EPS, Array

_IDLE, _CANDIDATE, _MEMBER, _BARRED = range(4)


class Model(NamedTuple):
    """The first `n` cuts, offsets_i - level + <g_i, u>, in the coordinates of a `Frame`."""

    slopes: Array
    widths: NDArray[np.int64]
    norms: Array
    offsets: Array
    level: float
    n: int
    rank: int
    flat: float


def pivot_limit(n: int, rank: int) -> int:
    """Far more pivots than a cold start needs."""
    return 200 + 50 * min(n, rank)


@jit
def _export(face: Face, weights: Array, n: int) -> None:
    size, total = int(face.state[SIZE]), 0.0
    for i in range(size):
        total += face.p[i]
    clear(weights, n)
    for i in range(size):
        weights[face.members[i]] = face.p[i] / total


@jit
def _move(p: Array, size: int, direction: Array, longest: float, floor: float) -> tuple[int, float]:
    """Move p along a direction; return the position that blocks it (or -1), and the length."""
    blocking = -1
    for i in range(size):
        if direction[i] < -floor and p[i] < -longest * direction[i]:
            blocking, longest = i, -p[i] / direction[i]
    for i in range(size):
        p[i] = max(p[i] + longest * direction[i], 0.0)
    return blocking, longest


@jit
def _most_violated(
    model: Model, b: Array, status: NDArray[np.int8], u: Array, depth: float, scale: float
) -> int:
    """The cut furthest above the level at u, or -1. Those violated last time are tried first."""
    slopes, widths, norms = model.slopes, model.widths, model.norms
    noise = 8 * EPS * math.sqrt(dot(u, u, model.rank))
    queue = np.empty(len(status) + 3, np.int64)
    for wanted in (_CANDIDATE, _IDLE):
        chosen, worst, count = -1, 0.0, 0
        for i in range(len(status)):
            queue[count], count = i, count + (status[i] == wanted)
        for j in range(count, count + 3):
            queue[j] = queue[max(count - 1, 0)]
        for j in range(0, count, 4):
            four = queue[j], queue[j + 1], queue[j + 2], queue[j + 3]
            g1, g2, g3, g4 = slopes[four[0]], slopes[four[1]], slopes[four[2]], slopes[four[3]]
            products = dot4(g1, g2, g3, g4, u, widths[four[3]])
            for position, i in enumerate(four):
                excess = b[i] + depth + products[position]
                violated = excess > noise * (norms[i] + scale) + 4 * EPS * (abs(b[i]) + abs(depth))
                status[i] = _CANDIDATE if violated else _IDLE
                if violated and excess > worst:
                    chosen, worst = i, excess
        if chosen >= 0:
            break
    return chosen


@jit
def _signature(members: NDArray[np.int64], size: int, entered: int) -> int:
    total = entered + 2
    for i in range(size):
        mixed = (members[i] + 1) * 0x2545F4914F6CDD1D
        total += (mixed ^ (mixed >> 31)) * 0x2545F4914F6CDD1D
    return total


@jit
def solve(
    face: Face, model: Model, rule: Rule, most_pivots: int, stale: bool, weights: Array, u: Array
) -> tuple[bool, float, float]:
    """Write the optimal `weights` and step `u`; return (solved, s, delta).

    A `stale` face starts again from `weights`. Where the slopes cancel, s would be infinite and
    rounding would decide which cuts stay. So s is capped where the aggregate slope has shrunk to
    `flat` times the slopes' size, which lets the offsets break such ties.
    """
    members, p, Q, R, w, rest, state = face
    slopes, _, norms, offsets, f_best, n, rank, flat = model
    b = np.empty(n)
    for i in range(n):
        b[i] = offsets[i] - f_best
    z, y, direction = np.empty(len(p)), np.empty(len(p)), np.empty(len(p))
    status = np.zeros(n, np.int8)
    if stale:
        rebuild(face, slopes, norms, rank, weights, n)
    for i in range(int(state[SIZE])):
        status[members[i]] = _MEMBER
    solved, entered, s, depth, tiny = False, -1, 0.0, 0.0, 0.0
    additions = checkpoint = 0
    for _ in range(most_pivots):
        size, scale = int(state[SIZE]), 0.0
        for i in range(size):
            scale += p[i] * norms[members[i]]
        if entered < 0 and (state[BASE_NORM] > 8 * scale or state[UPDATES] > 100 + 10 * size):
            _export(face, weights, n)
            for i in range(size):
                status[members[i]] = _IDLE
            rebuild(face, slopes, norms, rank, weights, n)
            size = int(state[SIZE])
            for i in range(size):
                status[members[i]] = _MEMBER
        tiny = max(tiny, flat * scale)

        # The optimum on the affine hull, where c = -rest and e = -Q' z.
        k = size - 1
        for j in range(k):
            z[j] = b[members[j + 1]] - b[members[0]]
        solve_transposed(R, k, z)
        cc, ee, beta = dot(rest, rest, rank), dot(z, z, k), b[members[0]] - dot(w, z, k)
        if k >= rank or cc <= (0.5 * tiny) ** 2:
            cc = 0.0
        s = multiplier(rule.kind, rule.size, rule.kappa, cc, ee, beta)
        if cc < tiny * tiny and ee > 0:
            s = min(s, math.sqrt(ee / (tiny * tiny - cc)))
        if s > 0:
            for j in range(k):
                y[j] = z[j] / s - w[j]
            combination(R, k, y, 1.0, direction)
            axpy(-1.0, p, direction, size)
            blocking, length = _move(p, size, direction, 1.0, 0.0)
        elif ee > 0:
            combination(R, k, z, 0.0, direction)
            blocking, length = _move(p, size, direction, math.inf, 0.0)
        else:  # These cuts lie too low to matter: the highest one decides whether any does.
            clear(u, rank)
            highest = int(np.argmax(b))
            if b[highest] <= b[members[0]]:
                solved, depth = True, -b[highest]
                break
            for i in range(size):
                status[members[i]] = _IDLE
            state[SIZE], status[highest], entered = 0, _MEMBER, -1
            append(face, slopes, rank, highest, 1.0, y)
            continue
        if blocking >= 0:
            cut = members[blocking]
            status[cut] = _BARRED if cut == entered and length == 0 else _IDLE
            remove(face, norms, rank, blocking)
            continue

        depth = -beta
        clear(u, rank)
        if cc > 0:
            depth += s * cc
            axpy(-s, rest, u, rank)
        subtract_rows(z, Q, k, u, rank)
        entered = _most_violated(model, b, status, u, depth, scale)
        # Every step is a strict gain, so only rounding can bring a set back (Brent's test).
        signature, additions = _signature(members, size, entered), additions + 1
        if entered < 0 or signature == checkpoint:
            solved = True
            break
        if additions & (additions - 1) == 0:
            checkpoint = signature
        # A dependent cut takes the weight of the combination that has its slope.
        weight = 0.0
        while not append(face, slopes, rank, entered, weight, y):
            size = int(state[SIZE])
            combination(R, size - 1, y, 1.0, direction)
            assign(-1.0, direction, direction, size)
            blocking, length = _move(p, size, direction, math.inf, NO_PIVOT)
            if blocking < 0:  # Only overflow leads here.
                state[SIZE] = 0
                return False, s, depth
            weight += length
            status[members[blocking]] = _IDLE
            remove(face, norms, rank, blocking)
        status[entered] = _MEMBER
    _export(face, weights, n)
    return solved, s, depth
