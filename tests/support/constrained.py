"""Seeded problems on every kind of set, with their optima from HiGHS or Clarabel."""

import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pyproximal
from scipy.optimize import Bounds, LinearConstraint

import spcore

POLYHEDRA = ("box", "orthant", "fixed", "simplex", "equalities", "polytope", "degenerate")
COARSE = ("single_function", "cast_function", "rounded_function", "far_function")
COMBINED = ("box_ball", "box_l1_ball", "rows_l1_ball", "ellipsoid", "nuclear_ball")
SETS = (*POLYHEDRA, "ball", "l1_ball", "function", "box_function")
BOUNDED = ("box", "fixed", "simplex", "polytope", "degenerate", "ball", "l1_ball", *COMBINED)


class Region(NamedTuple):
    options: dict  # for spcore
    cvxpy: object  # maps a variable to constraints
    violation: object  # maps a point to (that of the bounds, that of the rest)
    error: float = 0.0  # of its projection


def is_linear(program):
    """The oldest cvxpy that is allowed has no `is_lp`."""
    return program.is_qp() and program.objective.expr.is_pwl()


def region(kind, dim, rng):
    lower, upper = np.full(dim, -np.inf), np.full(dim, np.inf)
    A, b, c = np.zeros((0, dim)), np.zeros(0), np.zeros(0)
    inside = rng.uniform(-0.3, 0.3, dim)
    if kind in ("ball", "function", "l1_ball"):
        return _ball(kind, inside, rng.uniform(0.2, 1.5))
    if kind in COARSE:
        return _coarse(kind, dim, rng)
    if kind == "rows_l1_ball":
        return _rows_l1_ball(dim, rng)
    if kind in COMBINED:
        return _combined(kind, inside, rng)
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


def _coarse(kind, dim, rng):
    """A box or a ball whose projection loses digits. Queries may be off by that much."""
    exact = region(rng.choice(["box_function", "function"]), dim, rng)
    project, digits = exact.options["constraints"], int(rng.choice([5, 8, 12]))
    function, error = {
        "single_function": (lambda x: project(x.astype("f4")).astype("f4"), 1e-6),
        "cast_function": (lambda x: project(x).astype("f4").astype(float), 1e-6),
        "rounded_function": (lambda x: project(x).round(digits), 10.0**-digits),
        "far_function": (lambda x: project(x) + 1e4 - 1e4, 1e-11),
    }[kind]

    def violation(x):
        return 0.0, max(exact.violation(x)) - error * dim**0.5

    return Region(dict(constraints=function), exact.cvxpy, violation, error * dim**0.5)


def _rows_l1_ball(dim, rng):
    """The ball holds the polyhedron's point of least l1 norm, at times with no room to spare."""
    flat, x = region(rng.choice(POLYHEDRA[3:]), dim, rng), cp.Variable(dim)
    least = cp.Problem(cp.Minimize(cp.norm1(x)), flat.cvxpy(x)).solve(cp.HIGHS)
    radius = least + rng.choice([0, 0.1, 1])
    both = [flat.options["constraints"], pyproximal.L1Ball(dim, radius)]
    return Region(
        flat.options | dict(constraints=both),
        lambda x: [*flat.cvxpy(x), cp.norm1(x) <= radius],
        lambda x: np.maximum(flat.violation(x), (0.0, np.abs(x).sum() - radius)),
    )


def _combined(kind, inside, rng):
    dim, radius, options = len(inside), rng.uniform(0.4, 1.5), {}
    if kind == "nuclear_ball":
        shape = (height := 2 if dim % 2 == 0 else 1, dim // height)
        ball = pyproximal.NuclearBall(shape, radius)
        size = lambda x: np.linalg.norm(x.reshape(shape), "nuc")  # noqa: E731
        stated = lambda x: [cp.normNuc(cp.reshape(x, shape, order="C")) <= radius]  # noqa: E731
    elif kind == "ellipsoid":
        A = rng.standard_normal((dim + 2, dim))
        b = A @ inside + 0.1 * rng.standard_normal(dim + 2) / dim**0.5
        term = (pyproximal.EuclideanBall(b, radius), A)
        ball, size = spcore.Problem([term]).feasible_set(dim), lambda x: np.linalg.norm(A @ x - b)
        stated = lambda x: [cp.norm(A @ x - b) <= radius]  # noqa: E731
    else:
        order, options["bounds"] = 1 if "l1" in kind else 2, Bounds(-0.1, 0.5)
        ball = pyproximal.L1Ball(dim, radius) if order == 1 else pyproximal.EuclideanBall(0, radius)
        size = lambda x: np.linalg.norm(x, order)  # noqa: E731
        stated = lambda x: [cp.norm(x, order) <= radius, x >= -0.1, x <= 0.5]  # noqa: E731
    return Region(options | dict(constraints=ball), stated, lambda x: (0.0, size(x) - radius))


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
