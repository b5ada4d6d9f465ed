"""Seeded losses and sets on 12 entries, each beside a cvxpy form written from its definition."""

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp

from spcore import operators as ops

SIZE = 12
_rng = np.random.default_rng(5)
A, B = _rng.normal(size=(30, SIZE)), _rng.normal(size=(5, SIZE))
TARGET, SHIFT = 3 * _rng.normal(size=30), _rng.normal(size=SIZE)
Q = np.linalg.qr(_rng.normal(size=(SIZE, SIZE)))[0]
D, EYE = np.diff(np.eye(SIZE), axis=0), np.eye(SIZE)
LOWER = np.r_[0.3, -np.inf, np.zeros(SIZE - 2)]
UPPER = np.r_[0.3, 0.1, np.inf, np.full(SIZE - 3, 0.4)]

LOSSES = {
    "l1": ([(pp.L1(g=TARGET), A)], lambda y: cp.norm1(A @ y - TARGET)),
    "squares": ([(pp.L2(b=TARGET), A)], lambda y: cp.sum_squares(A @ y - TARGET) / 2),
    "game": ([(ops.MaxAffine(TARGET / 9), A)], lambda y: cp.max(A @ y + TARGET / 9)),
    "no map": ([(pp.L1(g=SHIFT), None)], lambda y: cp.norm1(y - SHIFT)),
}


def _grid(y):
    return cp.reshape(y, (3, 4), order="C")


SETS = {
    "nonnegative": ([(pp.Box(0.0), None)], lambda y: [y >= 0]),
    "box with a fixed entry": (
        [(pp.Box(LOWER, UPPER), None)],
        lambda y: [y[0] == 0.3, y[1] <= 0.1, y[2:] >= 0, y[3:] <= 0.4],
    ),
    "simplex": ([(pp.Simplex(SIZE, 1.0), None)], lambda y: [y >= 0, cp.sum(y) == 1]),
    "transport": (
        [
            (pp.Simplex(SIZE, 4.0, dims=(3, 4)), None),
            (pp.Simplex(SIZE, 3.0, dims=(3, 4), axis=0), None),
        ],
        lambda y: [y >= 0, cp.sum(_grid(y), axis=1) == 4, cp.sum(_grid(y), axis=0) == 3],
    ),
    "monotone": ([(pp.Box(0.0), D)], lambda y: [D @ y >= 0]),
    "affine and half": (
        [
            (pp.AffineSet(pylops.MatrixMult(B), SHIFT[:5], niter=1), None),
            (pp.HalfSpace(SHIFT, -1.0), None),
        ],
        lambda y: [B @ y == SHIFT[:5], SHIFT @ y <= -1],
    ),
    "ball": ([(pp.EuclideanBall(SHIFT, 0.5), None)], lambda y: [cp.norm2(y - SHIFT) <= 0.5]),
    "l1 ball": ([(pp.L1Ball(SIZE, 1.0), None)], lambda y: [cp.norm1(y) <= 1]),
    "l1 ball and half": (
        [(pp.L1Ball(SIZE, 1.0), None), (pp.HalfSpace(SHIFT, -0.3), None)],
        lambda y: [cp.norm1(y) <= 1, SHIFT @ y <= -0.3],
    ),
    "nuclear ball": ([(pp.NuclearBall((3, 4), 1.0), None)], lambda y: [cp.normNuc(_grid(y)) <= 1]),
    "ball and box": (
        [(pp.EuclideanBall(0.0, 0.5), None), (pp.Box(0.0), None)],
        lambda y: [cp.norm2(y) <= 0.5, y >= 0],
    ),
    "rotated l1 ball": ([(pp.L1Ball(SIZE, 1.0), 2 * Q)], lambda y: [cp.norm1(2 * Q @ y) <= 1]),
    "ellipsoid": (
        [(pp.EuclideanBall(SHIFT[:5], 0.2), B)],
        lambda y: [cp.norm2(B @ y - SHIFT[:5]) <= 0.2],
    ),
    "two blocks": (
        [(pp.L1Ball(6, 0.5), EYE[:6]), (pp.Box(0.0), EYE[6:])],
        lambda y: [cp.norm1(y[:6]) <= 0.5, y[6:] >= 0],
    ),
}
