"""Lower bounds on f* from one cut of the outer terms.

The cut's slope is absorbed by a simple term that the checker knows exactly, which needs no radius.
A norm absorbs only short slopes, so the cut is first mixed with a constant that lies below the
same terms. With a radius, the ball absorbs the slope of a cut of all terms.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from spcore._algorithms.structured.splitting import (
    Iterate,
    Splitting,
    Tangent,
    gradients,
    norm,
    prox_tangent,
    pull_back,
    total,
)
from spcore._certify.certificate import numbered
from spcore._core.tolerances import PROJECTED, REACH
from spcore._core.types import EPS, Array
from spcore._problems import closed_form
from spcore._problems.exact import NormTerm, exact_term
from spcore._problems.maps import Identity
from spcore._problems.term import Term
from spcore._sets.base import lower_sum, rounding

_STEEP = 1e100  # a slope that only a term with bounds or curvature can absorb


class LinearBound(NamedTuple):
    """Some terms sum to at least height - value_error + <slope, z - x0> - slope_error |z - x0|."""

    height: float
    slope: Array
    value_error: float
    slope_error: float

    def plus(self, other: "LinearBound") -> "LinearBound":
        height, slope = self.height + other.height, self.slope + other.slope
        value_error = self.value_error + other.value_error + EPS * abs(height)
        slope_error = self.slope_error + other.slope_error + EPS * norm(slope)
        return LinearBound(height, slope, value_error, slope_error)

    def in_ball(self, radius: float) -> float:
        """Its least value within `radius` of x0, but for rounding."""
        return self.height - radius * norm(self.slope)

    def errors(self, x: Array, x0: Array) -> float:
        """About what its errors take from a bound, if x is a minimiser."""
        return self.value_error + self.slope_error * float(abs(x).sum() + abs(x - x0).sum())


class DualBound:
    """`term` absorbs the slope: a simple term if one can, or else the ball, if there is one."""

    def __init__(self, split: Splitting, x0: Array, radius: float | None) -> None:
        self.split, self.x0, self.radius = split, x0, math.inf
        self.term, self._left = exact_term(split.simple, x0.size)
        floors = np.array([h.floor for h, _ in split.outer + self._left])
        self._floor = lower_sum(floors) if np.isfinite(floors).all() else -math.inf
        share = 0.0 if self.term is None else self.term.share(np.zeros(x0.size), _STEEP)
        self.needs_radius = not (share == 1 or (share > 0 and self._floor > -math.inf))
        if self.needs_radius:
            self.term, self._left = None, split.simple
        if self.needs_radius and radius is not None:
            self.term, self.radius = NormTerm("ball", radius, x0, "columns", x0.size), radius
        self._smoothness = functools.cache(lambda h: h.smoothness())

    def below(self, iterate: Iterate) -> LinearBound:
        """A cut of all terms but `term`, with the errors of its rounding."""
        tangents, slope, step = iterate.cut()
        return self._with_simple(self._summed(self.split.outer, tangents, slope), iterate.x, step)

    def in_units(self, below: LinearBound, x: Array) -> float:
        """A guess at f* that holds in a ball, once each variable is scaled by its column's norm.

        A plain ball misses a flat variable that has far to go.
        """
        units = self.split.units
        return below.height - REACH * norm(units * (x - self.x0)) * norm(below.slope / units)

    def bound(self, below: LinearBound) -> tuple[float, float]:
        """A lower bound on f*, and the share that the cut has in it."""
        assert self.term is not None
        # The checker scales the two weights to sum to 1, and multiplies exactly.
        error = below.slope_error + 2 * EPS * norm(below.slope)
        share = float(self.term.share(below.slope, error))
        least = self.term.least(share * below.slope, share * error, self.x0)
        rest = (1 - share) * self._floor if share < 1 else 0.0
        terms = [share * below.height, -share * below.value_error, rest, self.term.constant, least]
        return lower_sum(np.array(terms)) if np.isfinite(terms).all() else -math.inf, share

    def certificate(self, below: LinearBound, share: float) -> dict[str, Any]:
        """The keys that prove that bound."""
        assert self.term is not None
        x0, flat, keys = self.x0, np.zeros(self.x0.size), dict(radius=self.radius, n_terms=0)
        rows = [(0, share, *below)] + [(0, 1 - share, self._floor, flat, 0.0, 0.0)] * (share < 1)
        rows += [(1, 1.0, self.term.constant, flat, 0.0, 0.0)] * bool(self.term.constant)
        names = ("terms", "weights", "values", "slopes", "value_errors", "slope_errors")
        known = dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
        known |= dict(points=np.tile(x0, (len(rows), 1)), n_terms=known["terms"].max() + 1)
        parts = numbered([] if self.needs_radius else [self.term.part(x0.size)])
        return keys | parts | {f"known_{key}": value for key, value in known.items()}

    def _with_simple(self, outer: LinearBound, x: Array, step: float) -> LinearBound:
        """Add tangents of the simple terms that are left. Those with kinks come from a prox."""
        terms = self._left
        smooth = [term for term in self.split.simple if term.atom.smooth]
        rough = [term for term in terms if not term.atom.smooth]
        below, tangents = outer, gradients(smooth, x) if terms else []
        for term, tangent in zip(smooth, tangents, strict=False):
            if term in terms:
                below = below.plus(self._summed([term], [tangent], term.map.adjoint(tangent.slope)))
        if rough:
            v = x - step * (outer.slope + pull_back(smooth, (t.slope for t in tangents), x.size))
            y, atoms = closed_form.prox(rough, v, 1 / step), [h for h, _ in rough]
            tangent = prox_tangent(atoms, y, total(rough, y), (v - y) / step, 1 / step)
            below = below.plus(self._summed([Term(atoms[0], Identity())], [tangent], tangent.slope))
        return below

    def _summed(self, terms: list[Term], tangents: list[Tangent], slope: Array) -> LinearBound:
        """The sum has its height at 0 from the images, and its slope from the adjoints."""
        at_zero = value_error = slope_error = 0.0
        for (h, A), (contact, value, p, size, spread) in zip(terms, tangents, strict=True):
            coarse = max(h.precision, A.precision) / EPS
            (count, gain), steepness, reach = A.rounding, norm(p), norm(contact)
            blur = PROJECTED * (steepness + size + self._smoothness(h) * reach)  # the error of p
            at_zero += value - float(p @ contact)
            of_sums = rounding(p.size + len(terms)) * (abs(value) + steepness * reach)
            value_error += coarse * (of_sums + blur * reach + PROJECTED * spread)
            slope_error += coarse * gain * (blur + rounding(count + len(terms)) * steepness)
        value_error += (slope_error + rounding(slope.size) * norm(slope)) * norm(self.x0)
        height = at_zero + float(slope @ self.x0)
        return LinearBound(height, slope, value_error + EPS * abs(height), slope_error)
