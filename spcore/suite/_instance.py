"""What every function of the suite returns."""

from typing import NotRequired, TypedDict

from spcore._core.types import Array
from spcore._problems import Problem


class Instance(TypedDict):
    """A problem with its start. `x_star` is an exact minimiser; its distance from `x0` is R."""

    problem: Problem
    x0: Array
    formula: str
    size: str
    x_star: NotRequired[Array]
    note: NotRequired[str]
