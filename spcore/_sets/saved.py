"""Build a set again from its `state()`."""

from collections.abc import Callable, Mapping
from typing import Any

from scipy import sparse

from spcore._sets.balls import EuclideanBall, L1Ball, NuclearBall
from spcore._sets.base import FeasibleSet
from spcore._sets.combined import BoxWithinL1Ball, PolyhedronWithinL1Ball, Product, WithinBall
from spcore._sets.function import ByFunction
from spcore._sets.polyhedron import Polyhedron
from spcore._sets.preimage import Ellipsoid, Preimage

_CLASSES = (
    Polyhedron,
    EuclideanBall,
    L1Ball,
    NuclearBall,
    WithinBall,
    BoxWithinL1Ball,
    PolyhedronWithinL1Ball,
    Product,
    Preimage,
    Ellipsoid,
)


def set_from_state(
    state: Mapping[str, Any], function: Callable[..., Any] | None = None
) -> FeasibleSet:
    """`function` is needed if the set rests on one, since a state holds no code."""
    arguments = {name: value for name, value in state.items() if "." not in name}
    for name in {key.partition(".")[0] for key in state if "." in key}:
        prefix = f"{name}."
        part = {key.removeprefix(prefix): state[key] for key in state if key.startswith(prefix)}
        arguments[name] = _matrix(part) if part["kind"] == "csr" else set_from_state(part, function)
    kind = str(arguments.pop("kind", None))
    if kind == ByFunction.kind:
        if function is None:
            raise ValueError(
                "the set was given by a function that projects, which is not saved: pass it again"
            )
        return ByFunction(function, **arguments)
    for known in _CLASSES:
        if known.kind == kind:
            return known(**arguments)
    raise ValueError(f"the saved feasible set is of an unknown kind: {kind!r}")


def _matrix(part: Mapping[str, Any]) -> Any:
    arrays = part["data"], part["indices"], part["indptr"]
    matrix = sparse.csr_array(arrays, shape=tuple(part["shape"]))
    matrix.check_format(full_check=True)
    return matrix
