"""What the suite's functions share in taking the parameters typed on a command line."""

import functools
import math
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import click
import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.types import Array

_MAX_ENTRIES = 100_000_000
_P = ParamSpec("_P")
_T = TypeVar("_T")


class BadInput(click.ClickException, ValueError):
    """A `ValueError` that benchopt's command line prints without a traceback."""


def one_line_errors(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Turn the function's `ValueError` into `BadInput`."""

    @functools.wraps(function)
    def wrapped(*arguments: _P.args, **options: _P.kwargs) -> _T:
        try:
            return function(*arguments, **options)
        except ValueError as error:
            raise BadInput(str(error)) from None

    return wrapped


def check_entries(count: float) -> None:
    """Refuse a matrix that would exhaust the memory of an ordinary machine."""
    if count > _MAX_ENTRIES:
        cause = f"this size needs a matrix of {count:,.0f} entries"
        raise ValueError(f"{cause}, and the limit is {_MAX_ENTRIES:,}")


def matrix(name: str, value: Any) -> Array:
    """A finite, dense matrix with at least one entry. It is not copied."""
    if sparse.issparse(value):
        check_entries(math.prod(value.shape))
        value = value.toarray()
    if (array := checks.real_array(name, value)).ndim != 2 or not array.size:
        raise ValueError(f"{name} must be a non-empty matrix, but its shape is {array.shape}")
    return array


def symmetric(name: str, value: Any) -> Array:
    if (array := matrix(name, value)).shape[0] != array.shape[1]:
        raise ValueError(f"{name} must be square, but its shape is {array.shape}")
    if (differs := ~np.isclose(array, array.T, rtol=1e-12, atol=0)).any():
        i, j = np.argwhere(differs)[0] + 1
        raise ValueError(f"{name} must be symmetric, but entries ({i}, {j}) and ({j}, {i}) differ")
    return (array + array.T) / 2


def generator(seed: object) -> np.random.Generator:
    return np.random.default_rng(checks.whole("seed", seed, 0))
