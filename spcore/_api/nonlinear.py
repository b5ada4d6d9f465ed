"""Convex constraints that are known by their values and slopes, as part of the oracle."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import NonlinearConstraint

from spcore._certify.answers import precision_of
from spcore._certify.rounds import Round
from spcore._core import checks
from spcore._core.tolerances import CONSTRAINT_KEPT
from spcore._core.types import Array
from spcore._run.rounds import read_terms


def split(constraints: Any) -> tuple[Any, list[NonlinearConstraint]]:
    """The constraints that can be projected on, and the others."""
    given = constraints if isinstance(constraints, list | tuple) else [constraints]
    nonlinear = [each for each in given if isinstance(each, NonlinearConstraint)]
    for each in nonlinear:
        if not callable(each.jac):
            raise ValueError(
                "A NonlinearConstraint needs jac=, a function that gives its subgradient"
            )
        if not np.all(np.asarray(each.lb) == -np.inf):
            raise ValueError(
                "A NonlinearConstraint must be a convex function with ub alone, and lb=-np.inf. "
                "Negate a concave one that has a lower limit"
            )
    return [each for each in given if not isinstance(each, NonlinearConstraint)], nonlinear


class Constrained:
    """An oracle whose every call evaluates the constraints too."""

    def __init__(self, oracle: Callable[..., Any], constraints: list[NonlinearConstraint]) -> None:
        self._oracle, self._constraints = oracle, constraints

    def __call__(self, x: Array) -> Round:
        if hasattr(self._oracle, "answers"):
            answers: Round = self._oracle.answers(x.copy())
        else:
            answers = read_terms([self._oracle(x.copy())], x.shape, named=False)
        rows = [_evaluate(k, each, x) for k, each in enumerate(self._constraints)]
        excesses, tolerances, jacobians, precisions = zip(*rows, strict=True)
        return answers._replace(
            excesses=np.concatenate(excesses), tolerances=np.concatenate(tolerances),
            jacobians=jacobians, precision=max(answers.precision, *precisions),
        )  # fmt: skip


def _evaluate(k: int, constraint: NonlinearConstraint, x: Array) -> tuple[Array, Array, Any, float]:
    name, value, slopes = (
        f"nonlinear constraint {k}",
        constraint.fun(x.copy()),
        constraint.jac(x.copy()),
    )
    precision, values = (
        precision_of(value, slopes),
        checks.real_array(f"The value of {name}", value).ravel(),
    )
    if not sparse.issparse(slopes):
        slopes = checks.real_array(f"The jac of {name}", slopes)
    if np.prod(slopes.shape) != values.size * x.size:
        raise ValueError(
            f"The jac of {name} has shape {slopes.shape}, and not {(values.size, x.size)}"
        )
    slopes = sparse.csr_array(slopes.reshape(values.size, x.size), dtype=float)
    checks.real_array(f"The jac of {name}", slopes.data)
    limits = checks.real_array(f"The ub of {name}", constraint.ub, finite=False).ravel()
    if limits.size not in (1, values.size) or (limits == -np.inf).any():
        raise ValueError(
            f"The ub of {name} must be one number, or one for each of its {values.size} values"
        )
    limited = np.flatnonzero((limits := np.broadcast_to(limits, values.shape)) < np.inf)
    values, limits, slopes = values[limited], limits[limited], slopes[limited]
    sizes = np.abs(values) + np.abs(limits) + abs(slopes) @ np.abs(x.ravel())
    return values - limits, CONSTRAINT_KEPT * sizes, slopes, precision
