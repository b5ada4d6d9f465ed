"""From any of pyproximal's indicators, wrapped or not, to the sets that it stands for.

Operators are recognised by their class names, so that pyproximal need not be imported.
"""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.types import Array
from spcore._sets import elementary
from spcore._sets.base import FeasibleSet
from spcore._sets.elementary import Shape
from spcore._sets.function import ByFunction
from spcore._sets.preimage import preimage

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
        sizes = [checks.integer("VStack's nn", size) for size in stack.nn]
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


def _prox(op: Any, x: Array) -> Any:
    return op.prox(x, 1.0)


def projection_sets(function: Any, shape: Shape) -> list[FeasibleSet]:
    """The sets of a function that projects. pyproximal's own are replaced by exact ones."""
    name = _shipped_name(function) or ""
    if name == "GenericIntersectionProj":
        return _intersection(function, shape)
    found = (
        _PROJECTIONS[name](function, shape) if name in _PROJECTIONS else ByFunction(function, shape)
    )
    if found.dim != math.prod(shape):
        raise ValueError(f"the projection takes {found.dim} entries, not {math.prod(shape)}")
    return [found]


def _intersection(op: Any, shape: Shape) -> list[FeasibleSet]:
    return [each for function in op.projections for each in projection_sets(function, shape)]


def _nuclear_ball(op: Any, shape: Shape) -> FeasibleSet:
    """`NuclearBallProj` takes a matrix, whose shape it does not know."""
    if len(shape) != 2:
        raise ValueError(f"NuclearBallProj projects a matrix, but x0 has the shape {shape}")
    return elementary.nuclear_ball(SimpleNamespace(dims=shape, radius=op.radius), shape)


def _behind(op: Any, A: Any, name: str, b: Any = 0.0) -> list[FeasibleSet]:
    matrix, complex_output = elementary.formed(A, name)
    if complex_output:
        raise ValueError(f"{name} is complex: state this constraint as a term of a Problem")
    shape = matrix.shape[:1]
    shift = elementary.spread("the shift of an indicator", b, shape, finite=True)
    return [preimage(each, matrix, shift) for each in indicator_sets(op, shape)]


def _one(reader: Callable[[Any, Shape], FeasibleSet]) -> Reader:
    return lambda op, shape: [reader(op, shape)]


_PROJECTIONS: dict[str, Callable[[Any, Shape], FeasibleSet]] = {
    "AffineSetProj": elementary.affine_set,
    "BoxProj": elementary.box,
    "EuclideanBallProj": elementary.euclidean_ball,
    "HalfSpaceProj": elementary.half_space,
    "HyperPlaneBoxProj": elementary.plane_in_box,
    "IntersectionProj": elementary.close_labels,
    "NuclearBallProj": _nuclear_ball,
    "L1BallProj": elementary.l1_ball,
    "SimplexProj": lambda op, shape: elementary.plane_in_box(op.simplex, (math.prod(shape),)),
}
LEAVES: dict[str, Reader] = {
    "AffineSet": _one(elementary.affine_set),
    "Box": _one(elementary.box),
    "EuclideanBall": _one(elementary.euclidean_ball),
    "GenericIntersectionProx": _intersection,
    "HalfSpace": _one(elementary.half_space),
    "Hankel": _one(elementary.hankel),
    "Intersection": _one(elementary.close_labels),
    "L1Ball": _one(elementary.l1_ball),
    "NuclearBall": _one(elementary.nuclear_ball),
    **dict.fromkeys(("_Simplex", "_Simplex_numba", "_Simplex_cuda"), _one(elementary.simplex)),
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
