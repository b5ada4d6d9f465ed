"""The sets of pyproximal's indicators, known by their class names so that it need not be imported.

Only their parameters are read. Several of their own projections stop at 1e-5 or so.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from spcore import _checks
from spcore._sets.balls import EuclideanBall, L1Ball, NuclearBall
from spcore._sets.base import FeasibleSet
from spcore._sets.function import ByFunction
from spcore._sets.polyhedron import Polyhedron
from spcore._types import Array

Shape = tuple[int, ...]


def indicator_sets(op: Any, shape: Shape) -> list[FeasibleSet]:
    """Sets whose intersection is the one that the operator indicates."""
    shipped = [k for k in type(op).__mro__ if k.__module__.startswith("pyproximal.")]
    name = shipped[0].__name__ if shipped else "ProxOperator"
    if name == "ProxOperator" or type(op).prox is not shipped[0].prox:  # type: ignore[attr-defined]
        return [ByFunction(partial(_prox, op), (math.prod(shape),))]
    if name not in READERS:
        raise ValueError(f"{name.lstrip('_')} is not the indicator of a convex set")
    found = READERS[name](op, shape)
    if found.dim != math.prod(shape):
        raise ValueError(f"{name.lstrip('_')} takes {found.dim} entries, not {math.prod(shape)}")
    return [found]


def own_shape(op: Any) -> Shape | None:
    """The shape of an indicator's argument, if its parameters fix it."""
    for name in ("dims", "dim", "n"):
        if (sides := getattr(op, name, None)) is not None:
            return (getattr(op, "k", 1) * math.prod(np.atleast_1d(sides).tolist()),)
    if op.Op is not None:
        return (op.Op.shape[1],)
    arrays = [np.asarray(getattr(op, name, 0.0)) for name in ("lower", "upper", "center", "w")]
    largest = max(arrays, key=np.size)
    return largest.shape if largest.size > 1 or hasattr(op, "w") else None


def spread(name: str, value: Any, shape: Shape, finite: bool = False) -> Array:
    """One number for each entry of an array of this shape, as a vector."""
    array, dim = _checks.real_array(name, value, finite=finite), math.prod(shape)
    if array.size == dim and (array.ndim == 1 or len(shape) == 1):
        return array.ravel()
    try:
        return np.broadcast_to(array, shape).ravel()
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, which does not fit {shape}") from None


def _prox(op: Any, x: Array) -> Any:
    return op.prox(x, 1.0)


def _rows(rows: Any, b: Any, c: Any, lower: float = -np.inf) -> Polyhedron:
    dim = rows.shape[1]
    return Polyhedron(np.full(dim, lower), np.full(dim, np.inf), rows, b, c)


def _simplex(op: Any, shape: Shape) -> FeasibleSet:
    """pyproximal sums over columns for axis=0, and over rows for any other axis, -2 too."""
    total = _checks.number("Simplex's radius", op.radius)
    height, width = (1, op.n) if op.dims is None else op.dims
    if op.dims is not None and op.axis == 0:
        sums = sparse.kron(np.ones((1, height)), sparse.eye_array(width))
    else:
        sums = sparse.kron(sparse.eye_array(height), np.ones((1, width)))
    return _rows(sums, total, total, lower=0.0)


def _affine(op: Any, shape: Shape) -> FeasibleSet:
    A = np.array([op.Op.rmatvec(row) for row in np.eye(op.Op.shape[0])])
    b = spread("AffineSet's b", op.b, A.shape[:1], finite=True)
    return _rows(_checks.real_array("AffineSet's Op", A), b, b)


def _half_space(op: Any, shape: Shape) -> FeasibleSet:
    w = _checks.real_array("HalfSpace's w", op.w).reshape(1, -1)
    return _rows(w, -np.inf, _checks.number("HalfSpace's b", op.b))


def _radius(op: Any) -> float:
    return _checks.number(f"{type(op).__name__}'s radius", op.radius)


READERS: dict[str, Callable[[Any, Shape], FeasibleSet]] = {
    "Box": lambda op, shape: Polyhedron(
        spread("Box's lower", op.lower, shape), spread("Box's upper", op.upper, shape)
    ),
    "EuclideanBall": lambda op, shape: EuclideanBall(
        spread("EuclideanBall's center", op.center, shape, finite=True), _radius(op)
    ),
    "L1Ball": lambda op, shape: L1Ball(np.zeros(op.n), _radius(op)),
    "NuclearBall": lambda op, shape: NuclearBall(
        np.zeros(math.prod(op.dims)), _radius(op), op.dims[0]
    ),
    "HalfSpace": _half_space,
    "AffineSet": _affine,
    "_Simplex": _simplex,
    "_Simplex_numba": _simplex,
}
