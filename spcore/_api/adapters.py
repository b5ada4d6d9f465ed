"""Find the oracle in what the user handed over: a function, an operator or a `Problem`."""

import contextlib
from typing import Any

import numpy as np

from spcore._core import checks
from spcore._core.protocols import HasProx, HasSet, HasSubgradient, PyproximalOperator, Structured
from spcore._run.oracles import ProxMethod
from spcore._sets import FeasibleSet, feasible_set


def as_problem(function: Any) -> Any:
    """A pyproximal operator goes through `Problem`, which corrects it or refuses it."""
    if isinstance(function, PyproximalOperator):
        from spcore._problems import Problem

        return Problem([(function, None)])
    return function


def set_of(oracle: Any, x0: Any, bounds: Any, constraints: Any) -> FeasibleSet | None:
    """The set that the arguments give, within that of a `Problem`'s indicators."""
    start, shape = checks.start(x0)
    given = feasible_set(bounds, constraints, shape)
    own = oracle.feasible_set(start.size) if isinstance(oracle, HasSet) else None
    return feasible_set(None, [given, own], shape) if given and own else given or own


def subgradient_oracle(oracle: Any) -> Any:
    return oracle.subgradient if isinstance(oracle, HasSubgradient) else oracle


def prox_oracle(prox: Any, method: ProxMethod) -> Any:
    prox = as_problem(prox)
    if isinstance(prox, Structured):
        with contextlib.suppress(ValueError):  # An indicator has no subgradient.
            method.expect_slope(float(np.linalg.norm(prox.subgradient(method.x)[1])))
    return prox.prox if isinstance(prox, HasProx) else prox
