"""Every supported operator on 12 entries, beside a cvxpy form written from its definition."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import pylops
import pyproximal as pp

from spcore import operators as ops
from spcore._problems.chained import ChainedCB3, ChainedLQ

SIZE = 12

_rng = np.random.default_rng(0)
SHIFT, SLOPE = _rng.normal(size=(2, SIZE))
WEIGHTS = np.r_[0.0, _rng.uniform(0.5, 2, SIZE - 1)]
TALL = _rng.normal(size=(15, SIZE))
TARGET = _rng.normal(size=15)
ROOTS = _rng.normal(size=(3, 4, SIZE)) / 2
SLOPES = _rng.normal(size=(3, SIZE))
ZERO, ONE = np.zeros(SIZE), np.ones(SIZE)
RANK_ONE = np.outer([1.0, 2, -1], [1.0, 0, 2, -3]).ravel()


class Case(NamedTuple):
    operator: Any
    form: Callable[[Any], Any]
    kink: np.ndarray = ZERO
    closed: bool = True  # whether the prox is in closed form


class Exponential(pp.ProxOperator):
    """A user's operator, sum_i exp(w_i), with every optional method."""

    def __call__(self, w):
        return np.exp(w).sum()

    def prox(self, w, tau):
        from scipy.special import wrightomega

        return w - wrightomega(w + np.log(tau))

    def subgradient(self, w):
        return np.exp(w)

    def lipschitz(self, w, radius):
        return np.linalg.norm(np.exp(w)) * np.exp(radius)

    def to_cvxpy(self, w):
        return cp.sum(cp.exp(w))


def _pairs(pieces):
    return lambda w: sum(cp.maximum(*pieces(w[i], w[6 + i])) for i in range(6))


def _nuclear(rows):
    return lambda w: (
        0.7 * cp.normNuc(cp.vstack([w[part] for part in np.split(np.arange(SIZE), rows)]))
    )


CASES = {
    "L1": Case(pp.L1(), cp.norm1),
    "L1 weighted shifted": Case(
        pp.L1(WEIGHTS, SHIFT), lambda w: WEIGHTS @ cp.abs(w - SHIFT), SHIFT
    ),
    "L2": Case(
        pp.L2(b=SHIFT, q=SLOPE, sigma=3.0, alpha=0.5, qgrad=False),
        lambda w: 1.5 * cp.sum_squares(w - SHIFT) + 0.5 * SLOPE @ w,
    ),
    "L2 with Op": Case(
        pp.L2(Op=pylops.MatrixMult(TALL), b=TARGET, niter=1),
        lambda w: cp.sum_squares(TALL @ w - TARGET) / 2,
        closed=False,
    ),
    "Euclidean": Case(pp.Euclidean(2.0), lambda w: 2 * cp.norm2(w)),
    "L21": Case(
        pp.L21(3, 0.8),
        lambda w: 0.8 * sum(cp.norm2(w[j::4]) for j in range(4)),
        np.tile([0.0, 1, 0, -2], 3),
    ),
    "Nuclear wide": Case(pp.Nuclear((3, 4), 0.7), _nuclear(3), RANK_ONE),
    "Nuclear tall": Case(pp.Nuclear((6, 2), 0.7), _nuclear(6)),
    "Huber": Case(pp.Huber(0.6), lambda w: cp.sum(cp.huber(w, 0.6)) / 1.2, 0.6 * ONE),
    "Quadratic": Case(
        pp.Quadratic(pylops.MatrixMult(TALL.T @ TALL), SLOPE, 2.0),
        lambda w: cp.sum_squares(TALL @ w) / 2 + SLOPE @ w + 2,
    ),
    "Quadratic implicit": Case(
        pp.Quadratic(pylops.Diagonal(WEIGHTS), niter=1), lambda w: WEIGHTS @ cp.square(w) / 2
    ),
    "Quadratic linear": Case(pp.Quadratic(b=SLOPE, c=1.0), lambda w: SLOPE @ w + 1),
    "Hinge": Case(ops.Hinge(WEIGHTS), lambda w: WEIGHTS @ cp.pos(1 - w), ONE),
    "Pinball": Case(
        ops.Pinball(0.8, SHIFT, 2.0),
        lambda w: 2 * cp.sum(0.8 * cp.pos(SHIFT - w) + 0.2 * cp.pos(w - SHIFT)),
        SHIFT,
    ),
    "LInf": Case(ops.LInf(3.0, SHIFT), lambda w: 3 * cp.max(cp.abs(w - SHIFT)), SHIFT),
    "L2Norm": Case(ops.L2Norm(1.5, SHIFT), lambda w: 1.5 * cp.norm2(w - SHIFT), SHIFT),
    "Linear": Case(ops.Linear(SLOPE, -3.0), lambda w: SLOPE @ w - 3),
    "MaxAffine": Case(ops.MaxAffine(SHIFT), lambda w: cp.max(w + SHIFT), -SHIFT),
    "MaxAffine groups": Case(
        ops.MaxAffine(SHIFT, 3),
        lambda w: sum(cp.max((w + SHIFT)[i : i + 4]) for i in (0, 4, 8)),
        -SHIFT,
    ),
    "MaxQuadratic": Case(
        ops.MaxQuadratic(ROOTS.transpose(0, 2, 1) @ ROOTS, SLOPES, [1.0, 1.0, 0.0]),
        lambda w: cp.maximum(
            *(cp.sum_squares(ROOTS[k] @ w) + SLOPES[k] @ w + (k < 2) for k in range(3))
        ),
        closed=False,
    ),
    "Logistic": Case(ops.Logistic(WEIGHTS), lambda w: WEIGHTS @ cp.logistic(-w), closed=False),
    "LogSumExp": Case(
        ops.LogSumExp(SHIFT, 3),
        lambda w: sum(cp.log_sum_exp((w + SHIFT)[i : i + 4]) for i in (0, 4, 8)),
        closed=False,
    ),
    "LargestEigenvalue of a diagonal": Case(
        ops.LargestEigenvalue(TALL.T @ TALL / 20, 2.0, diagonal=True),
        lambda w: 2 * cp.lambda_max(TALL.T @ TALL / 20 + cp.diag(w)),
        closed=False,
    ),
    "ChainedLQ": Case(
        ChainedLQ(),
        _pairs(lambda a, b: (-a - b, -a - b + cp.square(a) + cp.square(b) - 1)),
        np.repeat([1.0, 0.0], 6),
        closed=False,
    ),
    "ChainedCB3": Case(
        ChainedCB3(),
        _pairs(lambda a, b: (a**4 + b**2, (2 - a) ** 2 + (2 - b) ** 2, 2 * cp.exp(b - a))),
        ONE,
        closed=False,
    ),
    "plus a vector": Case(pp.L1() + SLOPE, lambda w: cp.norm1(w) + SLOPE @ w),
    "rescaled": Case(
        2.5 * pp.Huber(0.5).precomposition(-2.0, SHIFT),
        lambda w: 2.5 * cp.sum(cp.huber(SHIFT - 2 * w, 0.5)),
    ),
    "zero weight": Case(pp.Euclidean(0.0), lambda w: 0 * cp.sum(w)),
    "user's": Case(Exponential(), lambda w: cp.sum(cp.exp(w))),
}


def evaluate(form, w):
    return float(form(cp.Constant(w)).value)


def cvxpy_prox(form, x, L, constraints=lambda y: []):
    """The minimiser and the minimum of form(y) + L |y - x|^2 / 2."""
    y = cp.Variable(x.size)
    program = cp.Problem(cp.Minimize(form(y) + L / 2 * cp.sum_squares(y - x)), constraints(y))
    program.solve(solver=cp.CLARABEL)
    return y.value, program.value
