"""Seeded tables that are hard for double precision, and their optima by other solvers."""

from fractions import Fraction

import cvxpy as cp
import numpy as np
from scipy import linalg, optimize

from spcore.suite._learning import Model
from spcore.suite._scaling import standardized

LOSSES = ["lad", "quantile", "chebyshev", "hinge", "svm", "lasso", "sqrt_lasso"]


def timestamps(rng):
    u = rng.random(120)
    return (1.7e12 + 6e4 * u)[:, None], 20 + 10 * u


def years(rng, degree=4):
    year = rng.integers(1990, 2025, 120).astype(float)
    return year[:, None] ** np.arange(1, degree + 1), 20 + 5 * np.sin(year / 6)


def near_duplicates(rng):
    X, apart = rng.normal(size=(100, 4)), rng.normal(size=100)
    return np.c_[X, X[:, 0] + 10.0 ** -rng.integers(6, 11) * apart], X[:, 1] + 2 * apart


def mixed_units(rng):
    X = rng.normal(size=(100, 6))
    return (X + rng.choice([0, 1e4], 6)) * 10.0 ** rng.integers(-6, 10, 6), X @ rng.normal(size=6)


def wide(rng, columns=300):
    X = rng.normal(size=(30, columns))
    return X, X[:, :3].sum(axis=1)


def wide_with_timestamps(rng):
    X, signal = wide(rng)
    u = rng.random(len(X))
    return np.c_[X, 1.7e12 + 6e4 * u], signal + 10 * u


KINDS = [timestamps, years, near_duplicates, mixed_units, wide, wide_with_timestamps]


def draw(kind, loss, seed):
    rng = np.random.default_rng(seed)
    X, signal = kind(rng)
    y = signal + rng.normal(size=len(X))
    return X, np.where(y > np.median(y), 1.0, -1.0) if loss in ("hinge", "svm") else y


def fit(X, y, loss, reg, standardize):
    return Model(loss, reg).fit(X, y, standardize=standardize)


def exact_product(A, B):
    exact = np.vectorize(Fraction, otypes=[object])
    return (exact(A) @ exact(B)).astype(float)


def optimum(X, y, loss, reg, standardize):
    """The value at the solution of HiGHS, or else Clarabel, on an orthonormalised design."""
    A = np.c_[standardized(X) if standardize else X, np.ones(len(X))]
    # Of a wide table, only the last column and the intercept can be nearly dependent.
    mixed = slice(0 if len(A) > A.shape[1] else -2, None)
    T = np.eye(A.shape[1])
    T[mixed, mixed] = np.linalg.inv(np.linalg.qr(np.r_[A, reg * T[:-1]][:, mixed], mode="r"))
    A[:, mixed] = exact_product(A[:, mixed], T[mixed, mixed])
    W = T[:-1] if reg else T[:0]
    if loss in ("lasso", "sqrt_lasso") or (loss == "svm" and reg):
        return _conic(A, W, y, loss, reg)
    # Minimise sum(t), where M z + c <= S t for two pairs (M, c).
    each = np.ones((len(y), 1)) if loss == "chebyshev" else np.eye(len(y))
    up, down = (0.1, 0.9) if loss == "quantile" else (1, 1)
    pieces = [(up * A, -up * y), (-down * A, down * y)]
    if loss in ("hinge", "svm"):
        pieces = [(-y[:, None] * A, y * y), (0 * A, 0 * y)]
    S = linalg.block_diag(each, np.eye(len(W)))
    M = [np.r_[B, sign * reg * W] for (B, _), sign in zip(pieces, (1, -1), strict=True)]
    c = [np.r_[shift, np.zeros(len(W))] for _, shift in pieces]
    z = optimize.linprog(
        np.r_[np.zeros(A.shape[1]), np.ones(S.shape[1])],
        A_ub=np.block([[M[0], -S], [M[1], -S]]),
        b_ub=-np.concatenate(c),
        bounds=(None, None),
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    ).x[: A.shape[1]]
    heights = np.maximum(M[0] @ z + c[0], M[1] @ z + c[1])
    return float(sum(heights[column > 0].max() for column in S.T))


def _conic(A, W, y, loss, reg):
    z = cp.Variable(A.shape[1])
    if loss == "svm":
        objective = cp.sum(cp.pos(1 - cp.multiply(y, A @ z))) + reg * cp.sum_squares(W @ z) / 2
    else:
        objective = cp.sum_squares(A @ z - y) / 2 if loss == "lasso" else cp.norm2(A @ z - y)
        objective += reg * cp.norm1(W @ z) if reg else 0
    cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    return float(objective.value)
