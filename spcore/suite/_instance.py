"""What every function of the suite returns."""

from typing import Any, NotRequired, TypedDict

from scipy.optimize import Bounds

from spcore._core.types import Array


class Instance(TypedDict):
    """A problem with its start. `x_star` is an exact minimiser; its distance from `x0` is R."""

    problem: Any
    x0: Array
    formula: str
    size: str
    bounds: NotRequired[Bounds]
    x_star: NotRequired[Array]
    f_star: NotRequired[float | str]
    accuracy: NotRequired[float]
    radius: NotRequired[float]
    lipschitz: NotRequired[float]
    L: NotRequired[float]
    data: NotRequired[Any]
    note: NotRequired[str]
