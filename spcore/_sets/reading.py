"""From what a user passes as `bounds` and `constraints` to one set."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from spcore._core import checks
from spcore._core.protocols import PyproximalOperator
from spcore._sets.base import FeasibleSet
from spcore._sets.combined import intersect
from spcore._sets.elementary import spread
from spcore._sets.indicators import indicator_sets, projection_sets
from spcore._sets.polyhedron import Polyhedron

_FORMS = "a LinearConstraint, a pyproximal indicator, a function that projects, or a list of them"


def feasible_set(bounds: Any, constraints: Any, shape: Any) -> FeasibleSet | None:
    """The set of points of this shape that keep all of it; None if that is every point."""
    shape = tuple(int(n) for n in np.atleast_1d(shape)) or (1,)
    sets: list[FeasibleSet] = [] if bounds is None else [_box(bounds, shape)]
    sets += _constraints(constraints, shape)
    return sets[0] if len(sets) == 1 and sets[0] is constraints else intersect(sets)


def _box(bounds: Any, shape: tuple[int, ...]) -> Polyhedron:
    """SciPy's forms: `Bounds`, one pair (min, max) per entry, or one pair for all."""
    lower, upper = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else _sides(bounds, shape)
    return Polyhedron(
        spread("the lower bound", _filled(lower, -np.inf), shape),
        spread("the upper bound", _filled(upper, np.inf), shape),
    )


def _sides(bounds: Any, shape: tuple[int, ...]) -> tuple[Any, Any]:
    dim = math.prod(shape)
    try:
        table = bounds if isinstance(bounds, np.ndarray) else np.array(list(bounds), object)
    except (TypeError, ValueError):
        table = np.zeros(())
    if table.shape in ((dim, 2), (*shape, 2), (1, 2)):
        return table[..., 0], table[..., 1]
    # A pair of arrays, as for least_squares. With two variables it is read as two pairs, above.
    if table.shape[:1] == (2,) and (table.ndim == 1 or table.shape[1:] in (shape, (dim,))):
        return table[0], table[1]
    raise ValueError(
        f"bounds must be a scipy.optimize.Bounds, one pair (min, max), or {dim} such pairs, one "
        f"for each entry of x0; got {bounds!r:.60}"
    )


def _filled(side: Any, missing: float) -> Any:
    side = np.asarray(side)
    return np.where(side == None, missing, side) if side.dtype == object else side  # noqa: E711


def _constraints(given: Any, shape: tuple[int, ...]) -> list[FeasibleSet]:
    dim = math.prod(shape)
    if given is None:
        return []
    if isinstance(given, list | tuple):
        return [each for part in given for each in _constraints(part, shape)]
    if isinstance(given, FeasibleSet):
        if given.dim != dim:
            raise ValueError(f"the feasible set has {given.dim} entries but x0 has {dim}")
        return [given]
    if isinstance(given, Bounds):
        return [_box(given, shape)]
    if isinstance(given, LinearConstraint):
        return [_linear(given, dim)]
    if isinstance(given, dict | NonlinearConstraint):
        raise ValueError(
            "a constraint given by its values, as a dict or a NonlinearConstraint, cannot be "
            f"projected on. Pass {_FORMS}. minimize's default method takes a NonlinearConstraint"
        )
    if isinstance(given, PyproximalOperator) and not isinstance(given, type):
        return indicator_sets(given, shape)
    if callable(given) and not isinstance(given, type):
        return projection_sets(given, shape)
    raise ValueError(f"constraints must be {_FORMS}, not {given!r:.60}")


def _linear(constraint: LinearConstraint, dim: int) -> Polyhedron:
    A = constraint.A if sparse.issparse(constraint.A) else np.atleast_2d(constraint.A)
    rows = sparse.csr_array(A)
    checks.real_array("LinearConstraint's A", rows.data)
    if rows.shape[1] != dim:
        raise ValueError(
            f"LinearConstraint's A has {rows.shape[1]} columns but x0 has {dim} entries"
        )
    b = spread("LinearConstraint's lb", constraint.lb, rows.shape[:1])
    c = spread("LinearConstraint's ub", constraint.ub, rows.shape[:1])
    return Polyhedron(np.full(dim, -np.inf), np.full(dim, np.inf), rows, b, c)
