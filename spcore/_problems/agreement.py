"""Check our reading of a pyproximal operator against the operator's own values."""

import math
import warnings
from typing import Any

import numpy as np

from spcore._core.linear import unstacked
from spcore._core.types import Array
from spcore._problems.atoms.custom import Custom
from spcore._problems.atoms.norms import NuclearNorm
from spcore._problems.atoms.rescaled import Rescaled
from spcore._problems.space import Shape, Space
from spcore._problems.term import Term

_SCALES = (1e-2, 1.0, 1e2)
_ERROR = 1e-4  # pyproximal computes some values in single precision, or from squares
_WIDEST = 300  # pyproximal's nuclear norm takes the eigenvalues of X'X, whatever the shape of X


def require_same_values(operator: Any, terms: list[Term], w: Space) -> None:
    """Raise if the operator, given w in any shape that suits it, is not the sum of the terms."""
    if not all(_comparable(h) for h, _ in terms):
        return
    sizes = {term.dim for term in terms if term.dim} or {
        12 * math.lcm(*(h.multiple for h, _ in terms))
    }
    length = w.parts * w.size if w.size else max(sizes)
    terms = [term.fresh() for term in terms]
    for term in terms:
        term.check(length)
    size, rng = length // w.parts, np.random.default_rng(0)
    shapes = [s for s in (w.shape, *w.seen, (size,), w.layout) if s and math.prod(s) == size]
    for scale in _SCALES:
        v = scale * rng.standard_normal(length)
        parts = [h.value(A.forward(v)) for h, A in terms]
        ours, room, theirs = sum(parts), _ERROR * (sum(map(abs, parts)) + _slope(terms, v)), None
        for shape in dict.fromkeys(shapes):
            value = _value(operator, unstacked(v) if w.complex else v, shape)
            if value is not None and abs(value - ours) <= room:
                break
            theirs = value if theirs is None else theirs
        else:
            if theirs is not None:
                raise ValueError(
                    f"{type(operator).__name__} returns {theirs:.6g} at a point where its "
                    f"parameters give {ours:.6g}, so it is unclear which function it is. Check "
                    "that its arrays have the shape of its argument"
                )


def _slope(terms: list[Term], v: Array) -> float:
    """The size of the summands, which a linear term may hide by cancellation."""
    images = [(h, A.forward(v)) for h, A in terms if h.floor == -math.inf]
    return sum(float(np.linalg.norm(h.subgradient(w) * w)) for h, w in images)


def _comparable(h: Any) -> bool:
    """A user's own operator is not interpreted, and an indicator has no value to compare."""
    if isinstance(h, Rescaled):
        return _comparable(h.atom)
    wide = isinstance(h, NuclearNorm) and h.shape[1] > _WIDEST
    return not (wide or h.indicator or isinstance(h, Custom))


def _value(operator: Any, w: Any, shape: Shape) -> float | None:
    """None if the operator cannot take this shape."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return float(operator(w.reshape(shape).copy()))
    except (ValueError, TypeError, IndexError):
        return None
