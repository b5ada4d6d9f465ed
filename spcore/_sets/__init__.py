"""Closed convex sets, each with its Euclidean projection and bounds on its extent."""

from spcore._sets.base import FeasibleSet
from spcore._sets.reading import feasible_set
from spcore._sets.saved import set_from_state

__all__ = ["FeasibleSet", "feasible_set", "set_from_state"]
