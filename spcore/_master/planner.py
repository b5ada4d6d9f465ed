"""Solve a rule on the cuts, with the active set or a conic solver."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spcore._certify.cuts import Aggregate, Cuts
from spcore._certify.table import OFFSET
from spcore._core.saving import Saved
from spcore._core.tolerances import FLAT_CONIC
from spcore._core.types import Array
from spcore._core.vectors import grown
from spcore._master import active_set
from spcore._master.coordinates import Frame, frame_for
from spcore._master.rules import Rule
from spcore._master.working_set import SIZE, empty_face, transform

Backend = Callable[[Array, Array, Rule, int], tuple[Array, Array, float, float] | None]
"""Maps (slopes, offsets, rule, number of walls) to (weights, u, s, delta), or to None."""


class Plan(NamedTuple):
    """A solver's answer. Only `aggregate` proves anything; the rest is advice."""

    solved: bool
    aggregate: Aggregate
    depth: float
    s: float
    coordinates: Array
    frame: Frame
    projected: Array | None = None  # the step, if a projection has moved it

    @property
    def step(self) -> Array:
        """The step u. It costs a pass over the cuts, and is valid until the next solve."""
        if self.projected is not None:
            return self.projected
        return self.frame.lift(self.coordinates, self.s, self.aggregate.slope)


class Planner(Saved):
    """Solves one rule again and again, each time from its last active set."""

    __warm__ = "_weights face _step _count"
    accuracy = 0.0  # the share by which a solved plan may miss the best one
    chooses_s = False  # whether its step may stop short of the s that is best for its weights
    _walls = 0  # the rows that come before the cuts

    def __init__(
        self, cuts: Cuts, backend: Backend | None = None, frame: Frame | None = None
    ) -> None:
        self.cuts, self.backend = cuts, backend
        self.frame = frame or frame_for(cuts)
        self.flat = max(self.frame.flat, FLAT_CONIC if backend else 0.0)  # see `Frame`
        self.face = empty_face(0, 0)
        self._weights, self._step = np.zeros(0), np.zeros(0)
        self._count = -1

    @property
    def weights(self) -> Array:
        """Of the cuts, in the last plan."""
        return self._weights[self._walls :] if self._walls else self._weights

    def sibling(self, frame: Frame | None = None) -> "Planner":
        """A planner for another rule on the same cuts, in the same frame or the given one."""
        return Planner(self.cuts, self.backend, frame or self.frame)

    def solve(
        self,
        rule: Rule,
        offsets: Array | None = None,
        start: Array | None = None,
        from_best: bool = False,
    ) -> Plan:
        """Plan a step from x0 or the best point, where the cuts have the heights `offsets`.

        If the active set must be built again, it begins with `start` or the last weights.
        """
        offsets = self.cuts.table[OFFSET] if offsets is None else offsets
        solved, s, depth = self._pivot(self.frame, rule, offsets, start)
        return Plan(solved, self.cuts.aggregate(self._weights), depth, s, self._step, self.frame)

    def solve_and_hold(self, rule: Rule, row: int, at_best: Array | None = None) -> Plan:
        """Solve from the plan that the cuts hold in that row, and keep the new one there."""
        plan = self.solve(rule, at_best, self.cuts.held[row], from_best=at_best is not None)
        self.cuts.hold(row, plan.aggregate)
        return plan

    def follow(self, left: Array, right: Array) -> None:
        """The frame's coordinates z have become z + <z, left> right."""
        self._transform(self.frame, left, right)

    def forget_factor(self) -> None:
        """They have changed in another way."""
        self.face.state[SIZE] = 0

    def _transform(self, frame: Frame, left: Array, right: Array) -> None:
        transform(self.face[:], frame.coordinates(), left, right)

    def _pivot(
        self, frame: Frame, rule: Rule, offsets: Array, start: Array | None
    ) -> tuple[bool, float, float]:
        """Find the weights and the step; return (solved, s, delta)."""
        cuts, slopes, walls = self.cuts, frame.coordinates(), self._walls
        stale, n, rank = self._prepare(slopes) or frame.moves, walls + cuts.size, frame.rank
        if stale and start is not None:
            self.weights[:] = start
        if self.backend is None:
            model = slopes, frame.widths, frame.norms, offsets, cuts.level, n, rank, frame.flat
            limit = active_set.pivot_limit(n, rank)
            return active_set.solve(
                self.face[:], model, rule[:], limit, stale, self._weights, self._step
            )
        heights = np.concatenate([offsets[:walls], offsets[walls:n] - cuts.level])
        answer = self.backend(slopes[:n, :rank], heights, rule, walls)
        if answer is None:
            self._weights[:walls], self.weights[:] = 0.0, cuts.held[0]
            return False, 0.0, 0.0
        self._weights[:n], self._step[:rank], s, depth = answer
        return True, s, depth

    def _prepare(self, slopes: Array) -> bool:
        """Follow the growth of the cuts, and tell whether the factor is out of date."""
        cuts, size, since = self.cuts, self.face.state.item(SIZE), self._count
        self._count = cuts.count
        if (len(self._weights), len(self._step)) != slopes.shape:
            self._weights = grown(self._weights, len(slopes))
            self.face = empty_face(len(slopes), slopes.shape[1], self._walls)
            self._step = np.zeros(slopes.shape[1])
            return True
        if not (size and cuts.limited):
            return not size
        members = self.face.members[: int(size)]
        rows = members[members >= self._walls] - self._walls if self._walls else members
        return cuts.rewritten(rows, since)


def backend_named(name: str) -> Backend | None:
    """The conic back end of that name, or None for the active set."""
    if name == "native":
        return None
    if name not in ("clarabel", "mosek"):
        raise ValueError(f"planner must be 'native', 'clarabel' or 'mosek', not {name!r}")
    from spcore._master.conic import Conic

    return Conic(name)
