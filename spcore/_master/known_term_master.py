"""The master problem of `term_master.py`, with a known term h in the program.

The exact part of h adds a square, and two rows for each variable that has a kink. The rest of h
adds its cuts, and gets more of them, at no cost in calls, until they describe it at the step.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from spcore._certify.aggregate import Aggregate
from spcore._certify.answers import Answer
from spcore._certify.known import KnownCuts
from spcore._certify.table import OFFSET
from spcore._core.tolerances import SETTLED, STEP_ON_SET
from spcore._core.types import Array
from spcore._core.vectors import grown
from spcore._master import rules
from spcore._master.coordinates import Coordinates
from spcore._master.interface import Plan
from spcore._master.metric import Metric
from spcore._master.programs import Program, Solution, proximal
from spcore._master.term_master import Found, TermMaster

_MOST_CUTS = 5  # of the rest, in one step
_NEAR = 1e-3  # An interior point that misses a kink by this share of the step is put on it.
_FAR = 1e6  # With t this many times the square's own, a step is the least point of the model.


class KnownTermMaster(TermMaster):
    """`rest` answers for the rest of h."""

    def __init__(
        self,
        model: KnownCuts,
        rest: Callable[[Array], Answer] | None,
        coordinates: Coordinates | None = None,
    ) -> None:
        super().__init__(model.of_f, None, coordinates)
        self._model, self._exact, self._rest = model, model.exact, rest
        self._l1 = np.broadcast_to(self._exact.l1, model.total.dim)
        self._kinked = np.flatnonzero(self._l1)
        rises = sparse.diags_array(self._l1, format="csr")[self._kinked]
        self._kinks = sparse.vstack([rises, -rises], format="csr")

    def sibling(self, coordinates: Coordinates | None = None) -> TermMaster:
        return KnownTermMaster(self._model, self._rest, coordinates or self.coordinates)

    def step(self, rule: rules.Rule) -> Plan:
        if q := self._exact.quadratic:
            longest = _FAR / (q * self._gain())
            rule = rules.step(min(rule.size, longest) if rule.kind == rules.STEP else longest)
        cuts, centre = self._model.rest, self._model.total.x_best
        for left in reversed(range(_MOST_CUTS)):
            plan = super().step(rule)
            if cuts is None or self._rest is None or not left:
                break
            answer = self._rest(centre + plan.step)
            if answer.value - self._heights_of_rest(answer.point).max() <= STEP_ON_SET * plan.depth:
                break
            cuts.hold(-1, plan.aggregate.model.parts[1])  # type: ignore[attr-defined]
            cuts.add(answer)
        return plan

    def within(self, radius: float) -> Aggregate:
        if self._exact.quadratic:
            return KnownTermMaster(self._model, None).step(rules.step(np.inf)).aggregate
        return super().within(radius)

    def entry(self, x: Array) -> Array | None:
        return TermMaster(self.cuts, None).entry(x)

    def _gain(self) -> float:
        """The metric's mean factor on t."""
        metric = self.coordinates
        return float(np.sum(metric.B**2)) / len(metric.B) if isinstance(metric, Metric) else 1.0

    def _least(self) -> Found | None:
        return None if self._exact.quadratic else super()._least()

    def _last(self) -> Aggregate:
        return self._model.plan()

    def _stepper(
        self, t: float, B: Array | None, last: Aggregate, direction: Array
    ) -> Callable[[Program], Solution | None]:
        if not (q := self._exact.quadratic):
            return super()._stepper(t, B, last, direction)
        height = self._most_decrease(t / (1 + t * q * self._gain()), last, direction)
        return partial(proximal, B=B, t=t, height=height)

    def _solve(
        self, program: Program, centre: Array, solver: Callable[[Program], Solution | None],
        share: float, room: Array | float = np.inf,
    ) -> Found | None:  # fmt: skip
        count, exact, kinked = len(program.term), self._exact, self._kinked
        whole = self._with_known(program, centre)
        room = grown(np.broadcast_to(room, count), len(whole.term))
        found = super()._solve(whole, centre, solver, share, room)
        if found is None:
            return None
        above, below, of_rest = np.split(found.weights[count + 1 :], [len(kinked), 2 * len(kinked)])
        slope = exact.linear + exact.quadratic * (centre + found.step - exact.quadratic_centre)
        slope[kinked] += self._l1[kinked] * (above - below) / np.maximum(above + below, 1e-300)
        self._put_on_kinks(found.step, centre, kinked[(above > 0) & (below > 0)])
        return found._replace(weights=found.weights[:count], more=(slope, of_rest))

    def _put_on_kinks(self, step: Array, centre: Array, held: Any) -> None:
        """Move the variables that both their rows hold. Others make up for that in tight rows."""
        to_kink, feasible = self._exact.l1_centre - centre, self._model.total.feasible
        near = _NEAR * np.abs(step).max() + SETTLED * np.abs(centre).max()
        held = held[np.abs(step - to_kink)[held] <= near]
        step[held] = to_kink[held]
        if feasible is None or not (held.size and feasible.rows.shape[0]):
            return
        x = centre + step
        free = np.setdiff1d(np.flatnonzero((feasible.lower < x) & (x < feasible.upper)), held)
        image, room = feasible.rows @ x, near * abs(feasible.rows).sum(axis=1)
        tight = (image >= feasible.row_upper - room) | (image <= feasible.row_lower + room)
        if (
            free.size
            and (missed := image.clip(feasible.row_lower, feasible.row_upper) - image).any()
        ):
            step[free] += np.linalg.lstsq(feasible.rows[tight][:, free].toarray(), missed[tight])[0]

    def _aggregate(self, found: Found) -> Aggregate:
        parts, (slope, weights), rest = [super()._aggregate(found)], found.more, self._model.rest
        if rest is not None:
            weights = weights / weights.sum() if weights.any() else rest.only_newest()
            parts.append(rest.aggregate(grown(weights, len(rest.slopes))))
        return self._model.aggregate(parts, slope)

    def _with_known(self, program: Program, centre: Array) -> Program:
        """One term for the smooth part, one for each kink, and one for the rest."""
        exact, kinked, rest = self._exact, self._kinked, self._model.rest
        sides = (self._l1 * (centre - exact.l1_centre))[kinked]
        smooth = exact.linear + exact.quadratic * (centre - exact.quadratic_centre)
        rows = [smooth[None], self._kinks]
        heights = [[exact.value(centre) - np.abs(sides).sum()], sides, -sides]
        terms = [np.zeros(1, int), *[1 + np.arange(len(kinked))] * 2]
        if rest is not None:
            rows.append(rest.slopes[: rest.size])
            heights.append(self._heights_of_rest(centre))
            terms.append(np.full(rest.size, 1 + len(kinked)))
        stacked = sparse.vstack([sparse.csr_array(block) for block in rows], format="csr")
        return program.plus(stacked, np.concatenate(heights))._replace(
            term=np.r_[program.term, self.cuts.n_terms + np.concatenate(terms)],
            curvature=exact.quadratic,
        )

    def _heights_of_rest(self, x: Array) -> Array:
        cuts = self._model.rest
        assert cuts is not None
        at_x0 = cuts.table[OFFSET, : cuts.size] - cuts.level + cuts.f_best
        return at_x0 + cuts.slopes[: cuts.size] @ (x - cuts.x0)
