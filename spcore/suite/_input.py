"""What the suite's functions share in taking the parameters typed on a command line."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import click
import numpy as np

from spcore._core import checks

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


def generator(seed: object) -> np.random.Generator:
    return np.random.default_rng(checks.whole("seed", seed, 0))
