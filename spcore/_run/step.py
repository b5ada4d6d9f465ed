"""What a method decides after an answer (docs/architecture.md)."""

import math
from typing import NamedTuple

from spcore._certify.aggregate import Aggregate
from spcore._core.types import Array


class Step(NamedTuple):
    """The next query, and all that goes with it. The run carries it out."""

    x: Array
    share: float = 0.0  # of the weights of `plan`, for the cut at x
    plan: Aggregate | None = None  # the weights behind the guarantee, which memory must keep
    guarantee: float | None = None  # None leaves it as it is.
    fallbacks: int = 0  # plans that failed and were replaced by a safe one
    L: float = 0.0  # of a prox
    free_plan: Aggregate | None = None  # weights that only steer, kept if memory has room
    seen: tuple[Aggregate, ...] = ()  # other weights, which may prove a better bound
    predicted: float = math.inf  # the decrease that a free step expects
    needs_lipschitz: bool = True  # whether the guarantee rests on M at x
