"""What a run asks of its master problem. It only proposes: bounds come from the aggregate."""

from typing import NamedTuple, Protocol

from spcore._certify.aggregate import Aggregate
from spcore._core.types import Array
from spcore._master.coordinates import Coordinates
from spcore._master.rules import Rule


class Plan(NamedTuple):
    """A solver's answer. Only `aggregate` proves anything; the rest is advice."""

    solved: bool
    aggregate: Aggregate
    depth: float  # the decrease that the model predicts
    s: float  # the sum of the multipliers
    u: Array  # the step in `coordinates`
    coordinates: Coordinates
    projected: Array | None = None  # the step, if a projection has moved it

    @property
    def step(self) -> Array:
        """The step in x. It costs a pass over the cuts, and is valid until the next solve."""
        if self.projected is not None:
            return self.projected
        return self.coordinates.lift(self.u, self.s, self.aggregate.slope)


class Master(Protocol):
    """Minimises a model of f on the feasible set, and returns the weights that it found."""

    coordinates: Coordinates

    def step(self, rule: Rule) -> Plan:
        """A step from the best point, of a given size t or to a given level."""

    def within(self, radius: float) -> Aggregate:
        """The combination of cuts that gives the best bound on the ball around x0."""

    def sibling(self, coordinates: Coordinates | None = None) -> "Master":
        """Another master problem on the same model, in the same coordinates or the given ones."""

    def follow(self, left: Array, right: Array) -> None:
        """The coordinates z of each slope have become z + <z, left> right."""

    def forget_factor(self) -> None:
        """They have changed in another way."""
