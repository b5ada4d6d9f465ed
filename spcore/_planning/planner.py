"""Solve a rule on the cuts, with the active set or a conic solver."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spcore._planning import active_set
from spcore._planning.cuts import Aggregate, Cuts
from spcore._planning.face import SIZE, empty_face
from spcore._planning.frames import Frame, frame_for
from spcore._planning.rules import Rule
from spcore._planning.table import OFFSET
from spcore._saving import Saved
from spcore._tolerances import FLAT_CONIC
from spcore._types import Array

Backend = Callable[[Array, Array, Rule], tuple[Array, Array, float, float] | None]
"""Maps (slopes, offsets, rule) to (weights, u, s, delta), or to None if it fails."""


class Plan(NamedTuple):
    """A solver's answer. Only `aggregate` proves anything; the rest is advice."""

    solved: bool
    aggregate: Aggregate
    depth: float
    s: float
    coordinates: Array
    frame: Frame

    @property
    def step(self) -> Array:
        """The step u. It costs a pass over the cuts, and is valid until the next solve."""
        return self.frame.lift(self.coordinates, self.s, self.aggregate.slope)


class Planner(Saved):
    """Solves one rule again and again, each time from its last active set."""

    __warm__ = "weights face _step _count"

    def __init__(
        self, cuts: Cuts, backend: Backend | None = None, frame: Frame | None = None
    ) -> None:
        self.cuts, self.backend = cuts, backend
        self.frame = frame or frame_for(cuts)
        self.flat = max(self.frame.flat, FLAT_CONIC if backend else 0.0)  # see `Frame`
        self.weights = np.zeros(0)
        self.face = empty_face(0, 0)
        self._step = np.zeros(0)
        self._count = -1

    def sibling(self) -> "Planner":
        """A planner for another rule on the same cuts."""
        return Planner(self.cuts, self.backend, self.frame)

    def solve(self, rule: Rule, offsets: Array | None = None, start: Array | None = None) -> Plan:
        """Plan a step, and leave its weights in `weights`.

        The step is from x0, or from the point at which the cuts have the heights `offsets`.
        If the active set must be built again, it begins with `start` or the last weights.
        """
        cuts, frame, n = self.cuts, self.frame, self.cuts.size
        slopes, offsets = frame.coordinates(), cuts.table[OFFSET] if offsets is None else offsets
        stale = self._prepare(slopes)
        if stale and start is not None:
            self.weights[:] = start
        if self.backend is None:
            model = active_set.Model(
                slopes,
                frame.widths,
                frame.norms,
                offsets,
                cuts.level,
                n,
                frame.rank,
                frame.flat,
            )
            limit = active_set.pivot_limit(n, frame.rank)
            solved, s, depth = active_set.solve(
                self.face, model, rule, limit, stale, self.weights, self._step
            )
        else:
            answer = self.backend(slopes[:n, : frame.rank], offsets[:n] - cuts.level, rule)
            solved, s, depth = answer is not None, 0.0, 0.0
            if answer is None:
                self.weights[:] = cuts.held[0]
            else:
                self.weights[:n], self._step[: frame.rank], s, depth = answer
        return Plan(solved, cuts.aggregate(self.weights), depth, s, self._step, frame)

    def solve_and_hold(self, rule: Rule, row: int, offsets: Array | None = None) -> Plan:
        """Solve from the weights in that row of `cuts.held`, and keep the new ones there."""
        plan = self.solve(rule, offsets, start=self.cuts.held[row])
        self.cuts.held[row] = self.weights
        return plan

    def forget_factor(self) -> None:
        """The frame's coordinates have changed."""
        self.face.state[SIZE] = 0

    def _prepare(self, slopes: Array) -> bool:
        """Follow the growth of the cuts, and tell whether the factor is out of date."""
        cuts, face, since = self.cuts, self.face, self._count
        self._count = cuts.count
        if len(self.weights) != len(slopes):
            self.weights = np.pad(self.weights, (0, len(slopes) - len(self.weights)))
            self.face, self._step = empty_face(*slopes.shape), np.zeros(slopes.shape[1])
            return True
        if self.frame.moves or face.state[SIZE] == 0:
            return True
        return cuts.limited and cuts.rewritten(face.members[: int(face.state[SIZE])], since)


def backend_named(name: str) -> Backend | None:
    """The conic back end of that name, or None for the active set."""
    if name == "native":
        return None
    if name not in ("clarabel", "mosek"):
        raise ValueError(f"planner must be 'native', 'clarabel' or 'mosek', not {name!r}")
    from spcore._planning.conic import Conic

    return Conic(name)
