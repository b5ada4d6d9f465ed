"""The one cut that weights make of many. Every bound and every guarantee comes from one."""

from typing import NamedTuple, Protocol

from spcore._certify.certificate import Proof
from spcore._certify.inequalities import Inequality
from spcore._core.types import EPS, Array

_UNDERFLOW = 2.0**-500  # A smaller norm is lost when it is squared.


class Aggregate(NamedTuple):
    """A convex combination of cuts: with u = x - x0,

        f(x) >= f_best + offset + <slope, u> - value_error - slope_error |u|.

    `at_best` is its height at the best point, relative to f_best too. On a feasible set the
    numbers include an `inequality`, and the claim holds on that set.
    """

    model: "Model"
    weights: Array
    slope: Array
    offset: float
    at_best: float
    value_error: float
    slope_error: float
    norm: float
    scale: float  # the size of the terms of the slope,
    terms: float  # and of the offset,
    depth: float  # none of which has gone through more roundings than this
    inequality: Inequality | None = None

    def gap(self, radius: float) -> float:
        """A bound on f_best - f*, if a minimiser lies within `radius` of x0, but for `rounding`."""
        return self.value_error - self.offset + radius * (self.norm + self.slope_error)

    def rounding(self, radius: float, widening: float) -> float:
        """The most by which our own arithmetic can understate `gap` plus `widening`.

        One rounding errs by at most EPS / 2 of its result. The rest covers products of errors.
        """
        size = self.terms + self.value_error + widening + radius * (self.scale + self.slope_error)
        in_norm = len(self.slope) * radius * self.norm
        return EPS * (self.depth * size + in_norm) + _UNDERFLOW * (1 + radius)


class Model(Protocol):
    """Whatever holds the cuts that an aggregate's weights refer to."""

    def plan(self, row: int) -> Aggregate:
        """The weights that are held for the guarantee (row 0) or the free step (row -1)."""

    def hold(self, row: int, aggregate: Aggregate) -> None:
        """Keep the cuts that it needs."""

    def proof(self, aggregate: Aggregate, radius: float, widening: float) -> Proof:
        """The answers behind it, each lowered by `widening`, and the constraints' multipliers."""

    def primal(self, aggregate: Aggregate) -> Array:
        """The mean of the arrays that the oracle attached, flat. It is empty if there are none."""

    def entries(self, aggregate: Aggregate) -> tuple[Array, Array]:
        """For each coordinate, the weighted sum and the largest of the slopes' absolute values."""
