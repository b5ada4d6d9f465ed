"""A Wolfe-style active set that solves every rule of `rules.py`.

It keeps simplex weights p on affinely independent cuts. It moves them toward the rule's optimum
on the affine hull, drops a cut whose weight reaches zero, and at that optimum adds the most
violated cut. The weights are valid at every pivot, so stopping early costs only sharpness.
Inequalities take part like cuts, with weights that need only be nonnegative.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spcore._core.compiled import jit, jit_in_place
from spcore._core.tolerances import NO_PIVOT
from spcore._core.types import EPS, Array
from spcore._core.vectors import axpy, clear, dot, dot4, subtract_rows
from spcore._master.rules import Rule, multiplier
from spcore._master.working_set import (
    BASE_NORM,
    FIRST_CUT,
    SIZE,
    UPDATES,
    WorkingSet,
    append,
    combination,
    count_cuts,
    rebuild,
    remove,
    solve_transposed,
)

_IDLE, _CANDIDATE, _MEMBER, _BARRED = range(4)


class Model(NamedTuple):
    """The first `n` cuts, offsets_i - level + <g_i, u>, in some `Coordinates`.

    Rows before the first cut are inequalities offsets_i + <g_i, u> <= 0, or are skipped at -inf.
    """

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


@jit_in_place
def _export(working: WorkingSet, weights: Array, n: int) -> None:
    size, total = int(working.state[SIZE]), 0.0
    for i in range(size):
        total += working.p[i] if working.members[i] >= working.state[FIRST_CUT] else 0.0
    clear(weights, n)
    for i in range(size):
        weights[working.members[i]] = working.p[i] / total


@jit_in_place
def _move(p: Array, size: int, direction: Array, longest: float) -> tuple[int, float]:
    """Move p along a direction; return the position that blocks it (or -1), and the length."""
    blocking = -1
    for i in range(size):
        if direction[i] < 0 and p[i] < -longest * direction[i]:
            blocking, longest = i, -p[i] / direction[i]
    for i in range(size if longest < math.inf else 0):
        p[i] = max(p[i] + longest * direction[i], 0.0)
    return blocking, longest


@jit_in_place
def _most_violated(
    model: Model, first_cut: int, b: Array, status: NDArray[np.int8], u: Array, depth: float,
    scale: float, queue: NDArray[np.int64],
) -> int:  # fmt: skip
    """The cut furthest above the level at u, or -1. Those violated last time are tried first.

    An inequality is weighed as if its normal were as long as the active slopes.
    """
    slopes, widths, norms = model.slopes, model.widths, model.norms
    noise = 8 * EPS * math.sqrt(dot(u, u, model.rank))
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
                height, norm = b[i], norms[i]
                excess = height + depth + products[position]
                if i < first_cut:
                    height, norm = height * scale / norm, scale
                    excess = height + products[position] * scale / norms[i]
                violated = excess > noise * (scale + norm) + 4 * EPS * (abs(height) + abs(depth))
                status[i] = _CANDIDATE if violated else _IDLE
                if violated and excess > worst:
                    chosen, worst = i, excess
        if chosen >= 0:
            break
    return chosen


@jit_in_place
def _signature(members: NDArray[np.int64], size: int, entered: int) -> int:
    total = entered + 2
    for i in range(size):
        mixed = (members[i] + 1) * 0x2545F4914F6CDD1D
        total += (mixed ^ (mixed >> 31)) * 0x2545F4914F6CDD1D
    return total


@jit_in_place
def _enter(
    working: WorkingSet, model: Model, status: NDArray[np.int8], new: int, scale: float, y: Array,
    direction: Array,
) -> bool:  # fmt: skip
    """Add a member, which only overflow prevents. A dependent one takes over others' weight."""
    members, p, norms, first_cut = working.members, working.p, model.norms, working.state[FIRST_CUT]
    weight, unit = 0.0, 1.0 if new >= first_cut else norms[new] / scale
    while not append(working, model.slopes, model.rank, new, weight, y):
        size = int(working.state[SIZE])
        combination(working, size - 1, y, 1.0 if new >= first_cut else 0.0, direction)
        for i in range(size):
            share = (
                direction[i]
                if members[i] >= first_cut
                else direction[i] * norms[members[i]] / scale
            )
            direction[i] = 0.0 if 0 < share <= NO_PIVOT * unit else -direction[i]
        blocking, length = _move(p, size, direction, math.inf)
        if blocking < 0:  # The centre is feasible, so only rounding broke this inequality.
            status[new] = _BARRED
            return new < first_cut
        weight += length
        status[members[blocking]] = _IDLE
        if blocking == 0 and size > 1 and count_cuts(working) == 1:  # Other columns stay.
            axpy(1.0, y, working.w, size - 1)
            members[0], p[0] = new, weight
            break
        remove(working, norms, model.rank, blocking)
    status[new] = _MEMBER
    return True


@jit
def solve(
    working_fields: tuple[Any, ...], model_fields: tuple[Any, ...], rule_fields: tuple[Any, ...],
    most_pivots: int, stale: bool, weights: Array, u: Array,
) -> tuple[bool, float, float]:  # fmt: skip
    """Write the optimal `weights` and step `u`; return (solved, s, delta).

    A `stale` working set starts again from `weights`. Where the slopes cancel, s would be infinite
    and rounding would decide which cuts stay. So s is capped where the aggregate slope has shrunk
    to `flat` times the slopes' size, which lets the offsets break such ties.
    """
    working, model, rule = WorkingSet(*working_fields), Model(*model_fields), Rule(*rule_fields)
    members, p, Q, R, w, rest, state = working
    slopes, _, norms, offsets, f_best, n, rank, flat = model
    b, first_cut = np.empty(n), int(state[FIRST_CUT])
    for i in range(n):
        b[i] = offsets[i] - f_best if i >= first_cut else offsets[i]
    z, y, direction = np.empty(len(p)), np.empty(len(p)), np.empty(len(p))
    status, queue = np.zeros(n, np.int8), np.empty(n + 3, np.int64)
    for i in range(first_cut):
        status[i] = _IDLE if b[i] > -math.inf and norms[i] > 0 else _BARRED
    if stale:
        rebuild(working, slopes, norms, rank, weights, n)
    for i in range(int(state[SIZE])):
        status[members[i]] = _MEMBER
    solved, entered, s, depth, tiny = False, -1, 0.0, 0.0, 0.0
    additions = checkpoint = 0
    for _ in range(most_pivots):
        size, scale = int(state[SIZE]), 0.0
        for i in range(size):
            scale += p[i] * norms[members[i]]
        if entered < 0 and (state[BASE_NORM] > 8 * scale or state[UPDATES] > 100 + 10 * size):
            _export(working, weights, n)
            for i in range(size):
                status[members[i]] = _IDLE
            rebuild(working, slopes, norms, rank, weights, n)
            size = int(state[SIZE])
            for i in range(size):
                status[members[i]] = _MEMBER
        tiny = max(tiny, flat * scale)

        # The optimum on the affine hull, where c = -rest and e = -Q' z.
        k = size - 1
        for j in range(k):
            z[j] = b[members[j + 1]] - (b[members[0]] if members[j + 1] >= first_cut else 0.0)
        solve_transposed(R, k, z)
        cc, ee, beta = dot(rest, rest, rank), dot(z, z, k), b[members[0]] - dot(w, z, k)
        if k >= rank or (ee == 0 and cc <= (0.5 * tiny) ** 2):
            cc = 0.0
        elif ee == 0 and cc <= tiny * tiny:  # This step has no cap, so the next must not jump.
            flat *= math.sqrt(cc) / tiny * (1 - 1e-3)
            tiny = flat * scale
        s = multiplier(rule.kind, rule.size, rule.kappa, cc, ee, beta)
        if cc < tiny * tiny and ee > 0:
            s = min(s, math.sqrt(ee / (tiny * tiny - cc)))
        if cc <= (0.5 * tiny) ** 2:  # Only now, since s must not jump as the members change.
            cc = 0.0
        if s > 0:
            for j in range(k):
                y[j] = z[j] / s - w[j]
            combination(working, k, y, 1.0, direction)
            axpy(-1.0, p, direction, size)
            blocking, length = _move(p, size, direction, 1.0)
        elif ee > 0:
            combination(working, k, z, 0.0, direction)
            blocking, length = _move(p, size, direction, math.inf)
            if blocking < 0:  # Only rounding among the inequalities leads here.
                break
        else:  # These cuts lie too low to matter: the highest one decides whether any does.
            clear(u, rank)
            highest = first_cut + int(np.argmax(b[first_cut:]))
            if b[highest] <= b[members[0]]:
                solved, depth = True, -b[highest]
                break
            for i in range(size):
                status[members[i]] = _IDLE
            state[SIZE], status[highest], entered = 0, _MEMBER, -1
            append(working, slopes, rank, highest, 1.0, y)
            continue
        if blocking >= 0:
            cut = members[blocking]
            status[cut] = _BARRED if cut == entered and length == 0 else _IDLE
            remove(working, norms, rank, blocking)
            continue

        depth = -beta
        clear(u, rank)
        if cc > 0:
            depth += s * cc
            axpy(-s, rest, u, rank)
        subtract_rows(z, Q, k, u, rank)
        entered = _most_violated(model, first_cut, b, status, u, depth, scale, queue)
        # Every step is a strict gain, so only rounding can bring a set back (Brent's test).
        signature, additions = _signature(members, size, entered), additions + 1
        if entered < 0 or signature == checkpoint:
            solved = True
            break
        if additions & (additions - 1) == 0:
            checkpoint = signature
        if cc == 0:  # The step left out what remains of the slope, so the new member must too.
            clear(rest, rank)
        if not _enter(working, model, status, entered, scale, y, direction):
            state[SIZE] = 0
            return False, s, depth
    _export(working, weights, n)
    return solved, s, depth
