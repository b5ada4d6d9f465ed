"""Solve a rule on the cuts, with the active set or a conic solver."""

from collections.abc import Callable

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._certify.cuts import Cuts
from spcore._certify.table import OFFSET
from spcore._core.saving import Saved
from spcore._core.tolerances import FLAT_CONIC
from spcore._core.types import Array
from spcore._core.vectors import grown
from spcore._master import active_set, rules
from spcore._master.coordinates import Coordinates, coordinates_for
from spcore._master.interface import Plan
from spcore._master.rules import Rule
from spcore._master.working_set import SIZE, empty_working_set, transform

Backend = Callable[[Array, Array, Rule, int], tuple[Array, Array, float, float] | None]
"""Maps (slopes, offsets, rule, number of inequalities) to (weights, u, s, delta), or to None."""


class Planner(Saved):
    """The `Master` of one list of cuts. Each solve starts from the last one's working set."""

    __optional__ = "_weights working _step _count"
    accuracy = 0.0  # the share by which a solved plan may miss the best one
    chooses_s = False  # whether its step may stop short of the s that is best for its weights
    _first_cut = 0  # the rows that come before the cuts

    def __init__(
        self, cuts: Cuts, backend: Backend | None = None, coordinates: Coordinates | None = None
    ) -> None:
        self.cuts, self.backend = cuts, backend
        self.coordinates = coordinates or coordinates_for(cuts)
        self.flat = max(self.coordinates.flat, FLAT_CONIC if backend else 0.0)  # see `Coordinates`
        self.working = empty_working_set(0, 0)
        self._weights, self._step = np.zeros(0), np.zeros(0)
        self._count = -1

    @property
    def weights(self) -> Array:
        """Of the cuts, in the last plan."""
        return self._weights[self._first_cut :] if self._first_cut else self._weights

    def sibling(self, coordinates: Coordinates | None = None) -> "Planner":
        return Planner(self.cuts, self.backend, coordinates or self.coordinates)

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
        solved, s, depth = self._pivot(self.coordinates, rule, offsets, start)
        return Plan(
            solved, self.cuts.aggregate(self._weights), depth, s, self._step, self.coordinates
        )

    def step(self, rule: Rule) -> Plan:
        return self.solve(rule, self.cuts.heights_at_best(), self.cuts.held[-1], from_best=True)

    def within(self, radius: float) -> Aggregate:
        offsets = self.cuts.offsets_within(radius)
        return self.solve(rules.ball(radius), offsets, self.cuts.held[0]).aggregate

    def follow(self, left: Array, right: Array) -> None:
        self._transform(self.coordinates, left, right)

    def forget_factor(self) -> None:
        self.working.state[SIZE] = 0

    def _transform(self, coordinates: Coordinates, left: Array, right: Array) -> None:
        transform(self.working[:], coordinates.slopes(), left, right)

    def _pivot(
        self, coordinates: Coordinates, rule: Rule, offsets: Array, start: Array | None
    ) -> tuple[bool, float, float]:
        """Find the weights and the step; return (solved, s, delta)."""
        cuts, slopes, first_cut = self.cuts, coordinates.slopes(), self._first_cut
        stale, n, rank = (
            self._prepare(slopes) or coordinates.moves,
            first_cut + cuts.size,
            coordinates.rank,
        )
        if stale and start is not None:
            self.weights[:] = start
        if self.backend is None:
            model = (
                slopes,
                coordinates.widths,
                coordinates.norms,
                offsets,
                cuts.level,
                n,
                rank,
                coordinates.flat,
            )
            limit = active_set.pivot_limit(n, rank)
            return active_set.solve(
                self.working[:], model, rule[:], limit, stale, self._weights, self._step
            )
        heights = np.concatenate([offsets[:first_cut], offsets[first_cut:n] - cuts.level])
        answer = self.backend(slopes[:n, :rank], heights, rule, first_cut)
        if answer is None:
            self._weights[:first_cut], self.weights[:] = 0.0, cuts.held[0]
            return False, 0.0, 0.0
        self._weights[:n], self._step[:rank], s, depth = answer
        return True, s, depth

    def _prepare(self, slopes: Array) -> bool:
        """Follow the growth of the cuts, and tell whether the factor is out of date."""
        cuts, size, since = self.cuts, self.working.state.item(SIZE), self._count
        self._count = cuts.count
        if (len(self._weights), len(self._step)) != slopes.shape:
            self._weights = grown(self._weights, len(slopes))
            self.working = empty_working_set(len(slopes), slopes.shape[1], self._first_cut)
            self._step = np.zeros(slopes.shape[1])
            return True
        if not (size and cuts.limited):
            return not size
        members = self.working.members[: int(size)]
        rows = members[members >= self._first_cut] - self._first_cut if self._first_cut else members
        return cuts.rewritten(rows, since)


def backend_named(name: str) -> Backend | None:
    """The conic back end of that name, or None for the active set."""
    if name == "native":
        return None
    if name not in ("clarabel", "mosek"):
        raise ValueError(f"planner must be 'native', 'clarabel' or 'mosek', not {name!r}")
    from spcore._master.conic import Conic

    return Conic(name)
