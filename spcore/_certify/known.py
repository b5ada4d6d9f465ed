"""A model of f + h, where h is known: the cuts of f, and a tangent of h for each plan.

h has an `exact` part, which the checker knows from its definition. The `rest` of it has cuts of its
own, which cost no call. An exact part with curvature or bounds absorbs any slope of the others,
and so proves a bound with no radius.
"""

import math
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._certify.certificate import Arrays, Proof
from spcore._certify.cuts import Cuts
from spcore._core.saving import Saved
from spcore._core.types import EPS, Array
from spcore._sets.base import lower_sum

_DEPTH = 6  # the roundings in adding up the parts
_SLOPE_ROUNDINGS = 2  # of an oracle's slope: its declared precision, and the one that it has shown


class Exact(Protocol):
    """A sum over the entries of x, as `SeparableTerm` defines it."""

    linear: Any
    quadratic: Any
    quadratic_centre: Any
    l1: Any
    l1_centre: Any
    constant: float

    def value(self, x: Array) -> float: ...

    def prox(self, y: Array, tau: Any) -> tuple[Array, Any]: ...

    def usable(self, slope: Array) -> Array: ...

    def least(self, a: Array, error: float, x0: Array) -> float: ...

    def part(self, dim: int) -> Arrays: ...


class KnownCuts(Saved):
    """A `Model`. `total` holds the answers of f + h, and with them the best point."""

    __saved__ = dict(rest="rest")
    __optional__ = "_slope"

    def __init__(self, total: Cuts, of_f: Any, exact: Exact, rest: Cuts | None) -> None:
        self.total, self.of_f, self.exact, self.rest = total, of_f, exact, rest
        self._slope = np.zeros(total.dim)  # of the exact part, in the last plan

    def aggregate(self, parts: list[Aggregate], slope: Array) -> Aggregate:
        """Of f and of the rest, plus the exact part's tangent with about that slope."""
        total, slope = self.total, self.exact.usable(slope)
        height = self.exact.least(-slope, 0.0, total.x0)
        heights = [*self.heights(parts), self.exact.constant, height, -total.f_best]
        summed, offset = sum((part.slope for part in parts), slope), math.fsum(heights)
        value_error, slope_error, scale, terms = (
            sum(getattr(part, field) for part in parts)
            for field in ("value_error", "slope_error", "scale", "terms")
        )
        return Aggregate(
            Parts(self, parts, slope), parts[0].weights, summed, offset,
            offset + float(summed @ (total.x_best - total.x0)), value_error, slope_error,
            math.sqrt(summed @ summed), scale + math.sqrt(slope @ slope),
            terms + sum(map(abs, heights)), max(part.depth for part in parts) + _DEPTH,
        )  # fmt: skip

    def heights(self, parts: list[Aggregate]) -> list[float]:
        """Numbers whose sum is that of the parts at x0."""
        bases = (part.model if isinstance(part.model, Cuts) else self.total for part in parts)
        return [base.f_best for base in bases] + [part.offset for part in parts]

    def plan(self, row: int = -1) -> Aggregate:
        parts = [cuts.plan(-1) for cuts in (self.of_f, self.rest) if cuts is not None]
        return self.aggregate(parts, self._slope)

    def hold(self, row: int, aggregate: Aggregate) -> None:
        parts = aggregate.model
        assert isinstance(parts, Parts)
        for part in parts.parts:
            part.model.hold(row, part)
            if isinstance(part.model, Cuts):
                part.model.keep_active()
        if row == -1:
            self._slope = parts.slope

    def proof(self, aggregate: Aggregate, radius: float, widening: float) -> Proof:
        return aggregate.model.proof(aggregate, radius, widening)

    def primal(self, aggregate: Aggregate) -> Array:
        return aggregate.model.primal(aggregate)

    def entries(self, aggregate: Aggregate) -> tuple[Array, Array]:
        return aggregate.model.entries(aggregate)


class Parts(NamedTuple):
    """The `Model` of one aggregate: those of f and of the rest, and the exact part's slope."""

    cuts: KnownCuts
    parts: list[Aggregate]
    slope: Array

    def plan(self, row: int) -> Aggregate:
        return self.cuts.plan(row)

    def hold(self, row: int, aggregate: Aggregate) -> None:
        self.cuts.hold(row, aggregate)

    def primal(self, aggregate: Aggregate) -> Array:
        return self.parts[0].model.primal(self.parts[0])

    def entries(self, aggregate: Aggregate) -> tuple[Array, Array]:
        totals, largest = zip(*(part.model.entries(part) for part in self.parts), strict=True)
        return sum(totals, np.abs(self.slope)), np.max([*largest, np.abs(self.slope)], axis=0)

    def least(self, widening: float) -> float:
        """A lower bound on f + h over all x, less the worst case of its rounding."""
        cuts, parts, heights = self.cuts, self.parts, self.cuts.heights(self.parts)
        depth = max(part.depth for part in parts) + _DEPTH
        errors = [part.value_error for part in parts] + [widening]
        slope_error = 0.0
        for part, (precision, distance) in zip(parts, self._roundings(), strict=True):
            errors.append(precision * part.scale * distance)
            slope_error += part.slope_error + (precision + depth * EPS) * part.scale
        slope = sum(part.slope for part in parts[1:]) + parts[0].slope
        least = cuts.exact.least(slope, (1 + depth * EPS) * slope_error, cuts.total.x0)
        errors.append(depth * EPS * (sum(errors) + sum(part.terms for part in parts)))
        terms = np.array([*heights, cuts.exact.constant, least, -math.fsum(errors)])
        return lower_sum(terms) if np.isfinite(terms).all() else -math.inf

    def proof(self, aggregate: Aggregate, radius: float, widening: float) -> Proof:
        """With an infinite radius it is that of `least`."""
        finite = radius < math.inf
        proofs = [
            part.model.proof(part, radius if finite else 0.0, 0.0 if k else widening)
            for k, part in enumerate(self.parts)
        ]
        shares = [0.0 if finite else precision for precision, _ in self._roundings()]
        return partial(_certificate, proofs, shares, self.cuts.exact, self.slope, radius)

    def _roundings(self) -> list[tuple[float, float]]:
        """The share by which each part's slopes may be off, and how far its points are from x0.

        In a ball that goes into the value errors. With no ball it has to be a slope error.
        """
        models: list[Any] = [part.model for part in self.parts]
        return [(_SLOPE_ROUNDINGS * cuts.noise.coarsest, cuts.farthest) for cuts in models]


def _certificate(
    proofs: list[Proof], shares: list[float], exact: Exact, slope: Array, radius: float
) -> Arrays:
    keys, *rest = groups = [proof() for proof in proofs]
    for rows, share in zip(groups, shares, strict=True):
        rows["slope_errors"] = rows["slope_errors"] + share * np.linalg.norm(rows["slopes"], axis=1)
    flat, zero = np.zeros((1, len(slope))), np.zeros(1)
    constant = dict(points=flat, slopes=flat, value_errors=zero, slope_errors=zero)
    rest += [constant | dict(values=zero + exact.constant, weights=zero + 1)] * bool(exact.constant)
    if rest:
        terms = np.repeat(np.arange(len(rest)), [len(rows["weights"]) for rows in rest])
        keys |= dict(known_terms=terms, known_n_terms=len(rest))
        for key in (*constant, "values", "weights"):
            keys[f"known_{key}"] = np.concatenate([rows[key] for rows in rest])
    last, part = keys.get("n_parts", 0), exact.part(len(slope)) | dict(multipliers=slope)
    return (
        keys
        | {f"part{last}_{k}": v for k, v in part.items()}
        | dict(n_parts=last + 1, radius=radius)
    )
