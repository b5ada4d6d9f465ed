"""The augmented Lagrangian of a prox problem with constraints.

Its iterates keep the constraints only in the limit, so each answer is projected on the set. The
projection's normal vector joins the cut's slope, which is then L (x - y) at the projected y.
"""

import numpy as np
from scipy import sparse

from spcore._core.types import EPS, Array
from spcore._problems.atoms.constraints import ConstraintAtom, Side, Sphere
from spcore._problems.lagrangian import Cut, Lagrangian
from spcore._problems.maps import Identity, LinearMap, Map, explicit
from spcore._problems.term import Term
from spcore._sets import FeasibleSet
from spcore._sets.balls import Ball
from spcore._sets.combined import Product, WithinBall
from spcore._sets.preimage import Preimage

_LEAST_WIDTH = 1e-2  # as a share of the median


def constraint_terms(
    feasible: FeasibleSet, A: Map | None = None, b: Array | float = 0.0
) -> list[Term]:
    """One term for each kind of constraint in {x : A x + b in feasible}."""
    A = A or Identity()
    if isinstance(feasible, Product):
        return constraint_terms(feasible.first, A, b) + constraint_terms(feasible.second, A, b)
    if isinstance(feasible, WithinBall):
        return constraint_terms(feasible.inner, A, b) + constraint_terms(feasible.ball, A, b)
    shift = np.broadcast_to(b, feasible.dim)
    if isinstance(feasible, Preimage):
        return constraint_terms(
            feasible.inner, _after(feasible.A, A), feasible.A @ shift + feasible.b
        )
    if isinstance(feasible, Ball):
        return [Term(Sphere(feasible.moved(-shift)), A)]
    if not feasible.polyhedral:
        raise ValueError("a set that is known only by its projection has no prox in a sum")
    terms = _sides(feasible.lower - shift, feasible.upper - shift, A)
    if feasible.rows.shape[0]:
        moved, rows = feasible.rows @ shift, _after(feasible.rows, A)
        terms += _sides(feasible.row_lower - moved, feasible.row_upper - moved, rows)
    return terms


def _after(rows: sparse.csr_array, A: Map) -> LinearMap:
    return explicit(rows if A.shape is None else rows @ A.matrix)


def _sides(lower: Array, upper: Array, A: Map) -> list[Term]:
    equal = lower == upper
    sides = Side(upper, 1, equal), Side(np.where(equal, -np.inf, lower), -1, False)
    return [Term(side, A) for side in sides if side.kinks(lower.size)]


class Confined(Lagrangian):
    """`terms` end with the constraints of `feasible`."""

    def __init__(self, terms: list[Term], x: Array, L: float, y: Array, feasible: FeasibleSet):
        super().__init__(terms, x, L, y)
        self.feasible = feasible
        self.force_share = 1.0  # the size of the slopes, as a share of the width of the constraints
        self.first_constraint = sum(not isinstance(h, ConstraintAtom) for h, _ in terms)

    def expect(self, magnitudes: list[Array]) -> None:
        """Make the constraints as stiff as the other terms, whose slopes have these magnitudes.

        Softer constraints would let the kinks sharpen long before the constraints hold.
        """
        finite, rest = self.terms[: self.first_constraint], self.terms[self.first_constraint :]
        force = np.full(self.x.size, self.L * np.linalg.norm(self.offset) / np.sqrt(self.x.size))
        ties = np.zeros(self.x.size)
        for (h, A), size in zip(finite, magnitudes, strict=False):
            force += A.typical_adjoint(np.maximum(size, h.jump / 2))
            if h.tie_jump:
                ties += A.typical_adjoint(np.full(size.size, h.tie_jump))
        stiff = force + ties
        usual = float(np.median(stiff[stiff > 0])) if stiff.any() else 1.0
        self.force_share = float(force.sum() / stiff.sum()) if stiff.any() else 1.0
        stiff = np.where(stiff > 0, np.maximum(stiff, _LEAST_WIDTH * usual), usual)
        self.terms = finite + [Term(_sized(h, A, stiff), A) for h, A in rest]

    def measure(self, noise: Array) -> tuple[float, float, float]:
        """Moving y into the set costs about its distance times the size of the multipliers."""
        value, gap, rounding = super().measure(noise)
        for k in range(self.first_constraint, len(self.terms)):
            constraint, w, size = self.terms[k].atom, self.images[k], abs(self.envelopes[k].slope)
            assert isinstance(constraint, ConstraintAtom)
            outside, force = constraint.trespass(w), self.force_share * constraint.width
            gap += float((force + 2 * size) @ outside)
            rounding += 4 * EPS * float((force * (outside > 0)) @ abs(w))
        return value, gap, rounding

    def _named_point(self) -> Array:
        y = super()._named_point()
        return self.feasible.nearest(y) if np.isfinite(y).all() else y

    def cut(self) -> Cut:
        cut, y = super().cut(), self.feasible.nearest(self.y)
        return Cut(y, *self._heights(y), cut.slope, cut.slope_rounding)


def _sized(constraint: object, A: Map, force: Array) -> ConstraintAtom:
    """A few long rows must each balance the slope in all of their variables."""
    assert isinstance(constraint, ConstraintAtom)
    if A.shape is None:
        return constraint.with_width(force)
    spread = np.sqrt((A.matrix * A.matrix) @ (force.max() / force) ** 2)
    share = max(np.count_nonzero(A.column_norms) / A.shape[0], 1.0)
    return constraint.with_width(
        np.sqrt(share) * force.max() / np.where(spread > 0, spread, spread.max())
    )
