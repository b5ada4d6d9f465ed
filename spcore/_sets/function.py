"""A set that is known only through a user's function that projects on it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from spcore._core import checks
from spcore._core.types import Array
from spcore._sets.base import FEASIBLE, FeasibleSet

# A second projection may move a point by these shares of the first move and of the point's size.
# They leave room for a function that iterates, or that works in single precision.
_OF_MOVE, _OF_POINT = 1e-3, 1e-5


class ByFunction(FeasibleSet):
    """`function` is handed a copy of the point, in the given shape."""

    kind = "function"
    function: Callable[[Array], Any]

    def __init__(self, function: Callable[[Array], Any], shape: Any) -> None:
        self.function, self.shape = function, tuple(int(n) for n in shape)
        super().__init__(math.prod(self.shape))
        self._tested = False

    def _apply(self, x: Array) -> Array:
        answer = self.function(x.reshape(self.shape).copy())
        if answer is None or isinstance(answer, bool | np.bool_):
            raise ValueError(f"a function that projects must return a point, not {answer}")
        return checks.shaped("the projected point", answer, self.shape)

    def nearest(self, x: Array) -> Array:
        y = self._apply(x)
        if not self._tested and (move := np.linalg.norm(y - x)):
            again = np.linalg.norm(self._apply(y) - y)
            if again > _OF_MOVE * move + _OF_POINT * np.linalg.norm(y) + FEASIBLE:
                raise ValueError(
                    f"the function is not a projection: it moves its own result by {again:.3g}. "
                    "It must return the nearest point of a closed convex set"
                )
            self._tested = True
        return y

    def arguments(self) -> dict[str, Any]:
        return {"shape": np.array(self.shape)}
