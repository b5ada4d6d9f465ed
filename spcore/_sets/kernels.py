"""Projections on simplices and l1 balls."""

import numpy as np

from spcore._core.compiled import jit
from spcore._core.types import Array


@jit
def lower_rows(rows: Array, out: Array) -> None:
    """Write to `out` each row less its largest entry."""
    for r in range(len(rows)):
        top = rows[r, 0]
        for c in range(rows.shape[1]):
            top = max(top, rows[r, c])
        for c in range(rows.shape[1]):
            out[r, c] = rows[r, c] - top


@jit
def project_rows(rows: Array, total: float, out: Array) -> None:
    """Write to `out` each row's projection on {p >= 0, sum(p) = total}.

    That is max(row - level, 0), where the entries above the level exceed it by `total` in all.
    Solving this for the entries above a lower bound on the level gives a better bound, until it
    is exact (Michelot's method). The largest entry is moved to 0 first, to keep its digits.
    """
    lower_rows(rows, out)
    for r in range(len(rows)):
        level, before = -total, rows.shape[1] + 1
        while True:
            count, above = 0, 0.0
            for c in range(rows.shape[1]):
                if out[r, c] > level:
                    count, above = count + 1, above + out[r, c]
            if not 0 < count < before:
                break
            level, before = (above - total) / count, count
        for c in range(rows.shape[1]):
            out[r, c] = 0.0 if out[r, c] <= level else out[r, c] - level


def project_simplex(rows: Array, total: float) -> Array:
    """Project each row on {p >= 0, sum(p) = total}."""
    out = np.empty(rows.shape)
    project_rows(np.ascontiguousarray(rows), float(total), out)
    return out


def project_l1_ball(u: Array, radius: float) -> Array:
    if np.abs(u).sum() <= radius:
        return u
    return np.sign(u) * project_simplex(np.abs(u)[None], radius)[0]
