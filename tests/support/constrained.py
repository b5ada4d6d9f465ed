"""Seeded problems on every kind of set, with their optima from HiGHS or Clarabel."""

import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pyproximal
from scipy.optimize import Bounds, LinearConstraint

POLYHEDRA = ("box", "orthant", "fixed", "simplex", "equalities", "polytope", "degenerate")
SETS = (*POLYHEDRA, "ball", "l1_ball", "function", "box_function")
BOUNDED = ("box", "fixed", "simplex", "polytope", "degenerate", "ball", "l1_ball")


class Region(NamedTuple):
    options: dict  # for spcore
    cvxpy: object  # maps a variable to constraints
    violation: object  # maps a point to (that of the bounds, that of the rest)


def is_linear(program):
    """The oldest cvxpy that is allowed has no `is_lp`."""
    return program.is_qp() and program.objective.expr.is_pwl()


def region(kind, dim, rng):
    lower, upper = np.full(dim, -np.inf), np.full(dim, np.inf)
    A, b, c = np.zeros((0, dim)), np.zeros(0), np.zeros(0)
    inside = rng.uniform(-0.3, 0.3, dim)
    if kind in ("ball", "function", "l1_ball"):
        return _ball(kind, inside, rng.uniform(0.2, 1.5))
    if kind in ("box", "fixed", "polytope", "degenerate", "box_function"):
        lower, upper = inside - rng.uniform(0, 1, dim), inside + rng.uniform(0, 1, dim)
    if kind == "fixed":
        lower[::3] = upper[::3]
    if kind in ("orthant", "simplex"):
        lower = np.zeros(dim)
    if kind == "simplex":
        A, b, c = np.ones((1, dim)), np.ones(1), np.ones(1)
    if kind == "equalities":  # The last row is redundant.
        A = rng.standard_normal((min(dim // 2, 12) or 1, dim))
        A = np.vstack([A, A.sum(axis=0)])
        b = c = A @ inside
    if kind == "polytope":
        A = rng.standard_normal((min(5 * dim, 60), dim))
        c = A @ inside + rng.uniform(0, 1, len(A))
        b = np.full(len(A), -np.inf)
        b[0] = c[0] = A[0] @ inside
    if kind == "degenerate":  # Many rows, each twice, meet in one point.
        A = rng.integers(0, 3, (min(2 * dim, 40), dim)).astype(float)
        A = np.vstack([A, 2 * A])
        b, c = np.full(len(A), -np.inf), A @ inside
    options = dict(bounds=Bounds(lower, upper))
    if len(A):
        options["constraints"] = LinearConstraint(A, b, c)
    if kind == "box_function":
        options = dict(constraints=lambda x: x.clip(lower, upper))

    def stated(x):
        sides = [(x, lower, upper)] + ([(A @ x, b, c)] if len(A) else [])
        pairs = [(s * v, s * h) for v, *ends in sides for s, h in zip((-1, 1), ends, strict=True)]
        return [v[np.isfinite(h)] <= h[np.isfinite(h)] for v, h in pairs if np.isfinite(h).any()]

    def violation(x):
        rows = np.maximum(b - A @ x, A @ x - c).max(initial=0.0)
        return np.maximum(lower - x, x - upper).max(initial=0.0), rows

    return Region(options, stated, violation)


def _ball(kind, centre, radius):
    if kind == "l1_ball":
        return Region(
            dict(constraints=pyproximal.L1Ball(len(centre), radius)),
            lambda x: [cp.norm1(x) <= radius],
            lambda x: (0.0, np.abs(x).sum() - radius),
        )

    def project(x):
        return centre + (x - centre) * (radius / max(np.linalg.norm(x - centre), radius))

    return Region(
        dict(constraints=pyproximal.EuclideanBall(centre, radius) if kind == "ball" else project),
        lambda x: [cp.norm(x - centre) <= radius],
        lambda x: (0.0, np.linalg.norm(x - centre) - radius),
    )


class OnSet:
    """An l1 fit, a maximum of affine functions or least squares, on a set."""

    def __init__(self, seed, kind, dim, loss="l1", rows=None):
        rng = np.random.default_rng([seed, 13])
        self.region, self.loss = region(kind, dim, rng), loss
        self.A = rng.standard_normal((rows or 2 * dim + 3, dim))
        self.b = self.A @ rng.standard_normal(dim) + rng.standard_normal(len(self.A))
        self.x0, self.options = rng.standard_normal(dim), self.region.options
        self.worst = np.zeros(2)  # violations among the queries

    def __call__(self, x):
        self.worst = np.maximum(self.worst, self.region.violation(x))
        r = self.A @ x - self.b
        if self.loss == "l1":
            return np.abs(r).sum(), np.sign(r) @ self.A
        if self.loss == "squares":
            return r @ r / 2, r @ self.A
        i = np.abs(r).argmax()
        return abs(r[i]), np.sign(r[i]) * self.A[i]

    def lipschitz(self, radius):
        if self.loss == "max":
            return np.linalg.norm(self.A, axis=1).max()
        size = np.linalg.norm(self.A, 2)
        if self.loss == "l1":
            return size * np.sqrt(len(self.b))
        return size * (np.linalg.norm(self.b) + size * (2 * np.linalg.norm(self.x0) + 10 + radius))

    def solve(self):
        x = cp.Variable(len(self.x0))
        r = self.A @ x - self.b
        loss = dict(l1=cp.norm1(r), max=cp.norm_inf(r), squares=cp.sum_squares(r) / 2)[self.loss]
        program = cp.Problem(cp.Minimize(loss), self.region.cvxpy(x))
        with warnings.catch_warnings(action="ignore"):  # An optimum of 0 is called inaccurate.
            program.solve(cp.HIGHS if is_linear(program) else cp.CLARABEL)
        return program.value, x.value
