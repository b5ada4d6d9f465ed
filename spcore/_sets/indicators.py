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
from spcore._linear import is_complex, matrix_of, real_map, stacked
from spcore._sets.balls import EuclideanBall, L1Ball, NuclearBall
from spcore._sets.base import FeasibleSet
from spcore._sets.function import ByFunction
from spcore._sets.polyhedron import Polyhedron
from spcore._sets.preimage import preimage
from spcore._types import EPS, Array

Shape = tuple[int, ...]
Reader = Callable[[Any, Shape], list[FeasibleSet]]

# The indicators whose own projection is accurate and quick enough to check our reading against.
_COMPARABLE = {"Box", "EuclideanBall", "HalfSpace", "Hankel", "L1Ball", "NuclearBall", "_Simplex"}
_MOST_COMPARED = 2000  # entries


def indicator_sets(op: Any, shape: Shape) -> list[FeasibleSet]:
    """Sets whose intersection is the one that the operator indicates."""
    name, dim = _shipped_name(op), math.prod(shape)
    if name is None:
        return [ByFunction(partial(_prox, op), (dim,))]
    if name in _WRAPPERS:
        sets = _WRAPPERS[name](op, shape)
    elif name in LEAVES:
        sets = LEAVES[name](op, shape)
    else:
        raise ValueError(f"{name.lstrip('_')} is not the indicator of a convex set")
    for found in sets:
        if found.dim != dim:
            raise ValueError(f"{name.lstrip('_')} takes {found.dim} entries, not {dim}")
    if name in _COMPARABLE and dim <= _MOST_COMPARED:
        _require_same_projection(op, sets[0], shape)
    return sets


def indicator_names(op: Any) -> list[str]:
    """The names of the indicators that an operator is, or wraps."""
    if (name := _shipped_name(op)) in LEAVES:
        return [name.strip("_").partition("_")[0]]
    parts = [*getattr(op, "ops", []), *([op.f] if hasattr(op, "f") else [])] if name else []
    return [name for part in parts for name in indicator_names(part)]


def blocks(stack: Any) -> list[tuple[Any, Any]]:
    """The operators of a `VStack`, each with the map that picks its variables."""
    if hasattr(stack, "nn"):
        sizes = [_checks.integer("VStack's nn", size) for size in stack.nn]
        starts = np.cumsum([0, *sizes])
        maps = [sparse.eye_array(n, starts[-1], k=k) for n, k in zip(sizes, starts, strict=False)]
    else:
        maps = stack.restr
    if len(maps) != len(stack.ops):
        raise ValueError(f"VStack has {len(stack.ops)} operators but {len(maps)} blocks")
    return list(zip(stack.ops, maps, strict=True))


def _shipped_name(op: Any) -> str | None:
    """The name of pyproximal's class whose prox this object uses, if any."""
    method = "prox" if hasattr(op, "prox") else "__call__"
    for kind in type(op).__mro__:
        if kind.__module__.startswith("pyproximal.") and kind.__name__ != "ProxOperator":
            return kind.__name__ if getattr(type(op), method) is getattr(kind, method) else None
    return None


def _require_same_projection(op: Any, found: FeasibleSet, shape: Shape) -> None:
    x = np.random.default_rng(0).standard_normal(found.dim)
    ours = found.nearest(x)
    try:
        theirs = np.reshape(op.prox(x.reshape(shape), 1.0), ours.shape)
    except (ValueError, IndexError, RuntimeError):  # It cannot take this shape, or gave up.
        return
    if abs(theirs - ours).max() > 10 * getattr(op, "xtol", 0.0) + 1e-4 * (1 + abs(ours).max()):
        raise ValueError(
            f"{indicator_names(op)[0]} does not project on the set that its parameters describe, "
            "so it is unclear which set it is. Build it again instead of changing its attributes"
        )


def own_shape(op: Any) -> Shape | None:
    """The shape of an indicator's argument, if its parameters fix it."""
    for name in ("dims", "dim", "n"):
        if (sides := getattr(op, name, None)) is not None:
            return (getattr(op, "k", 1) * abs(math.prod(np.atleast_1d(sides).tolist())),)
    if getattr(op, "Op", None) is not None:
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
    height, width = (1, op.n) if op.dims is None else _sides("Simplex's dims", op.dims)
    if op.dims is not None and op.axis == 0:
        sums = sparse.kron(np.ones((1, height)), sparse.eye_array(width))
    else:
        sums = sparse.kron(sparse.eye_array(height), np.ones((1, width)))
    return _rows(sums, total, total, lower=0.0)


def _matrix(A: Any, name: str) -> tuple[Any, bool]:
    source, complex_output, precision = real_map(A, name)
    if (matrix := matrix_of(source, precision > EPS, needed=True)) is None:
        raise ValueError(f"{name} is too large to be formed: pass it as pylops.MatrixMult")
    return matrix, complex_output


def _affine(op: Any, shape: Shape) -> FeasibleSet:
    A, complex_output = _matrix(op.Op, "AffineSet's Op")
    b = np.broadcast_to(np.ravel(op.b), op.Op.shape[:1]) if np.size(op.b) == 1 else np.ravel(op.b)
    if not complex_output and is_complex(b):
        raise ValueError("the feasible set is empty: AffineSet's b is complex, but its Op is real")
    b = spread("AffineSet's b", stacked(b) if complex_output else b.real, A.shape[:1], finite=True)
    return _rows(A, b, b)


def _hankel(op: Any, shape: Shape) -> FeasibleSet:
    """Each entry equals its neighbour below and to the left."""
    places = np.arange(math.prod(_sides("Hankel's dim", op.dim))).reshape(op.dim)
    picks = sparse.eye_array(places.size, format="csr")
    return _rows(picks[places[:-1, 1:].ravel()] - picks[places[1:, :-1].ravel()], 0.0, 0.0)


def _close_labels(op: Any, shape: Shape) -> FeasibleSet:
    """`Intersection`: in each column of a k by n matrix, |x_i - x_j| <= sigma_ij for i < j."""
    i, j = np.triu_indices(op.k, 1)
    picks = sparse.eye_array(op.k, format="csr")
    sigma = np.repeat(
        _checks.real_array("Intersection's sigma", op.sigma, finite=False)[i, j], op.n
    )
    return _rows(sparse.kron(picks[i] - picks[j], sparse.eye_array(op.n)), -sigma, sigma)


def _plane_in_box(op: Any, shape: Shape) -> FeasibleSet:
    box, level = _box(op, shape), _checks.number("scalar", op.scalar)
    return Polyhedron(box.lower, box.upper, _checks.vector("coeffs", op.coeffs)[None], level, level)


def _box(op: Any, shape: Shape) -> FeasibleSet:
    return Polyhedron(
        spread("Box's lower", op.lower, shape), spread("Box's upper", op.upper, shape)
    )


def _ball(op: Any, shape: Shape) -> FeasibleSet:
    return EuclideanBall(
        spread("EuclideanBall's center", op.center, shape, finite=True), _radius(op)
    )


def _l1_ball(op: Any, shape: Shape) -> FeasibleSet:
    return L1Ball(np.zeros(_checks.integer("L1Ball's n", op.n)), _radius(op))


def _nuclear_ball(op: Any, shape: Shape) -> FeasibleSet:
    height, width = _sides("NuclearBall's dims", op.dims)
    return NuclearBall(np.zeros(height * width), _radius(op), height)


def _sides(name: str, dims: Any) -> tuple[int, int]:
    if np.shape(dims) != (2,):
        raise ValueError(f"{name} must be a pair (rows, columns), got {dims!r}")
    return _checks.integer(name, dims[0]), _checks.integer(name, dims[1])


def _half_space(op: Any, shape: Shape) -> FeasibleSet:
    w = _checks.real_array("HalfSpace's w", op.w).reshape(1, -1)
    return _rows(w, -np.inf, _checks.number("HalfSpace's b", op.b))


def _radius(op: Any) -> float:
    return _checks.number(f"{type(op).__name__}'s radius", op.radius)


def projection_set(function: Any, shape: Shape) -> FeasibleSet:
    """The set of a function that projects. pyproximal's own are replaced by exact ones."""
    reader = _PROJECTIONS.get(_shipped_name(function) or "")
    found = ByFunction(function, shape) if reader is None else reader(function, shape)
    if found.dim != math.prod(shape):
        raise ValueError(f"the projection takes {found.dim} entries, not {math.prod(shape)}")
    return found


def _behind(op: Any, A: Any, name: str, b: Any = 0.0) -> list[FeasibleSet]:
    matrix, complex_output = _matrix(A, name)
    if complex_output:
        raise ValueError(f"{name} is complex: state this constraint as a term of a Problem")
    shape = matrix.shape[:1]
    shift = spread("the shift of an indicator", b, shape, finite=True)
    return [preimage(each, matrix, shift) for each in indicator_sets(op, shape)]


def _one(reader: Callable[[Any, Shape], FeasibleSet]) -> Reader:
    return lambda op, shape: [reader(op, shape)]


_PROJECTIONS: dict[str, Callable[[Any, Shape], FeasibleSet]] = {
    "AffineSetProj": _affine,
    "BoxProj": _box,
    "EuclideanBallProj": _ball,
    "HalfSpaceProj": _half_space,
    "HyperPlaneBoxProj": _plane_in_box,
    "L1BallProj": _l1_ball,
    "SimplexProj": lambda op, shape: _plane_in_box(op.simplex, (math.prod(shape),)),
}
LEAVES: dict[str, Reader] = {
    "AffineSet": _one(_affine),
    "Box": _one(_box),
    "EuclideanBall": _one(_ball),
    "GenericIntersectionProx": lambda op, shape: [projection_set(f, shape) for f in op.projections],
    "HalfSpace": _one(_half_space),
    "Hankel": _one(_hankel),
    "Intersection": _one(_close_labels),
    "L1Ball": _one(_l1_ball),
    "NuclearBall": _one(_nuclear_ball),
    **dict.fromkeys(("_Simplex", "_Simplex_numba", "_Simplex_cuda"), _one(_simplex)),
}
_WRAPPERS: dict[str, Reader] = {
    "Orthogonal": lambda op, shape: _behind(op.f, op.Q, "Orthogonal's Q", op.b),
    "Sum": lambda op, shape: [each for part in op.ops for each in indicator_sets(part, shape)],
    "VStack": lambda op, shape: [
        each for part, R in blocks(op) for each in _behind(part, R, "VStack's restr")
    ],
    "_PostcompositionOperator": lambda op, shape: indicator_sets(op.f, shape),
    "_PrecompositionOperator": lambda op, shape: _behind(
        op.f, op.a * sparse.eye_array(math.prod(shape)), "precomposition's a", op.b
    ),
}
