"""Find the oracle in what the user handed over: a function, an operator or a `Problem`."""

import contextlib
from typing import Any

import numpy as np

from spcore._methods.oracles import ProxMethod
from spcore._protocols import HasProx, HasSubgradient, PyproximalOperator, Structured


def as_problem(function: Any) -> Any:
    """A pyproximal operator goes through `Problem`, which corrects it or refuses it."""
    if isinstance(function, PyproximalOperator):
        from spcore._problems import Problem

        return Problem([(function, None)])
    return function


def subgradient_oracle(oracle: Any) -> Any:
    oracle = as_problem(oracle)
    return oracle.subgradient if isinstance(oracle, HasSubgradient) else oracle


def prox_oracle(prox: Any, method: ProxMethod) -> Any:
    prox = as_problem(prox)
    if isinstance(prox, Structured):
        with contextlib.suppress(ValueError):  # An indicator has no subgradient.
            method.expect_slope(float(np.linalg.norm(prox.subgradient(method.x)[1])))
    return prox.prox if isinstance(prox, HasProx) else prox
