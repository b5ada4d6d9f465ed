"""Turn an operator into atoms.

Only the parameters of pyproximal's operators are read. Their values, gradients and proxes
are never called, because several are inexact or are not what their names suggest.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyproximal import ProxOperator
from scipy import sparse

from spcore import _checks
from spcore._problems.atoms.base import Atom
from spcore._problems.atoms.custom import Custom
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.norms import GroupNorm, NuclearNorm
from spcore._problems.atoms.quadratics import QuadraticForm, semidefinite
from spcore._problems.atoms.rescaled import Rescaled
from spcore._problems.atoms.separable import Affine, Huber, Separable, Squares
from spcore._problems.builtin import Builtin
from spcore._problems.maps import Identity, LinearMap, as_map
from spcore._problems.refusals import refusal
from spcore._problems.term import Term
from spcore._sets.indicators import READERS, Shape, indicator_sets, own_shape
from spcore._sets.preimage import preimage
from spcore._types import Array


class UnknownShape(Exception):
    """The operator can be read only once the shape of its argument is known."""


def adapt(operator: Any, shape: Shape | None) -> list[Term]:
    """Terms whose sum is the function that `operator` stands for."""
    if isinstance(operator, type) or not (callable(operator) and hasattr(operator, "prox")):
        raise TypeError(f"expected an operator such as pyproximal.L1(), got {operator!r:.60}")
    known = next((kind for kind in type(operator).__mro__ if _is_shipped(kind)), None)
    if known is None:
        return _plain(Custom(operator))
    if isinstance(operator, Builtin):
        terms = _plain(operator.atom)
    elif known.__name__ in _READERS:
        terms = _READERS[known.__name__](operator)
    elif known.__name__ in _WRAPPERS:
        terms = _WRAPPERS[known.__name__](operator, shape)
    else:
        raise ValueError(refusal(known.__name__))
    for method in ("__call__", "prox", "proxdual"):
        if getattr(type(operator), method) is not getattr(known, method):
            raise TypeError(
                f"{type(operator).__name__} overrides {method} of {known.__name__}, so it is "
                "unclear which function it is: derive it from pyproximal.ProxOperator instead"
            )
    return terms


def _is_shipped(kind: type) -> bool:
    return kind is Builtin or (
        kind is not ProxOperator and kind.__module__.startswith("pyproximal.")
    )


def _plain(*atoms: Atom) -> list[Term]:
    return [Term(atom, Identity()) for atom in atoms]


def _weighted(op: Any, build: Callable[[float], Atom]) -> Atom:
    """`build(sigma)`, or the zero function if the operator's one weight is zero."""
    name = f"{type(op).__name__}'s sigma"
    values = np.unique(_checks.weights(name, op.sigma))
    if values.size > 1:
        raise ValueError(f"{name} must be one number; unequal weights are supported by L1 only")
    return build(float(values[0])) if values[0] else Affine(0.0)


def _shape(dims: Any, name: str) -> tuple[int, int]:
    if np.shape(dims) != (2,):
        raise ValueError(f"{name} must be a pair (rows, columns), got {dims!r}")
    return _checks.integer(name, dims[0]), _checks.integer(name, dims[1])


def _matrix(operator: Any, name: str) -> Any:
    wrapped = as_map(operator, name)
    if not isinstance(wrapped, LinearMap) or wrapped.matrix is None:
        raise ValueError(f"{name} is too large to be formed: pass it as pylops.MatrixMult")
    return wrapped.matrix


def _l1(op: Any) -> list[Term]:
    if callable(op.sigma):
        raise ValueError("L1 with a callable sigma changes at every call: pass fixed weights")
    sigma = _checks.weights("L1's sigma", op.sigma)
    return _plain(Separable(-sigma, sigma, _checks.entries("L1's g", op.g)))


def _l2(op: Any) -> list[Term]:
    if op.Op is not None and op.b is None:
        raise ValueError("pyproximal ignores L2's Op when b is None: pass b, or the term (L2(), A)")
    squares = _weighted(op, lambda sigma: Squares(sigma, _checks.entries("L2's b", op.b)))
    terms = [Term(squares, as_map(op.Op, "L2's Op"))]
    if op.q is not None:
        alpha = _checks.number("L2's alpha", op.alpha)
        terms += _plain(Affine(alpha * _checks.vector("L2's q", op.q)))
    return terms


def _quadratic(op: Any) -> list[Term]:
    b, c = _checks.entries("Quadratic's b", op.b), _checks.number("Quadratic's c", op.c)
    if op.Op is None:
        return _plain(Affine(b, c))
    Q = semidefinite(_matrix(op.Op, "Quadratic's Op"), "Quadratic's Op")
    if b.shape != Q.shape[:1]:
        raise ValueError(f"Quadratic's b must have {Q.shape[0]} entries")
    return _plain(QuadraticForm(Q, b, c))


def _indicator(op: Any, shape: Shape | None) -> list[Term]:
    shape = own_shape(op) or shape
    if shape is None:
        raise UnknownShape
    name = type(op).__name__.strip("_").removesuffix("_numba")
    return _plain(*(Indicator(each, name) for each in indicator_sets(op, shape)))


def _postcomposition(op: Any, shape: Shape | None) -> list[Term]:
    weight = _checks.positive("the factor of an operator", op.sigma)
    return [Term(_rescaled(atom, weight, 1.0, np.zeros(())), A) for atom, A in adapt(op.f, shape)]


def _precomposition(op: Any, shape: Shape | None) -> list[Term]:
    a, b = _checks.number("precomposition's a", op.a), _checks.entries("precomposition's b", op.b)
    terms = adapt(op.f, shape)
    if a == 0 or any(A.shape for _, A in terms):
        raise ValueError("precomposition needs a nonzero a and an operator without an Op")
    return _plain(*(_rescaled(atom, 1.0, a, b) for atom, _ in terms))


def _rescaled(atom: Atom, weight: float, a: float, b: Array) -> Atom:
    if isinstance(atom, Indicator):
        scaling = a * sparse.eye_array(atom.feasible.dim)
        return Indicator(preimage(atom.feasible, scaling, b), atom.indicator)
    return Rescaled(atom, weight, a, b)


_WRAPPERS: dict[str, Callable[[Any, Shape | None], list[Term]]] = {
    "_SumOperator": lambda op, shape: (
        adapt(op.f, shape) + _plain(Affine(_checks.vector("the added v", op.v)))
    ),
    "_PostcompositionOperator": _postcomposition,
    "_PrecompositionOperator": _precomposition,
    **dict.fromkeys(READERS, _indicator),
}
_READERS: dict[str, Callable[[Any], list[Term]]] = {
    "L1": _l1,
    "L2": _l2,
    "Euclidean": lambda op: _plain(_weighted(op, GroupNorm)),
    "L21": lambda op: _plain(
        _weighted(op, lambda sigma: GroupNorm(sigma, _checks.integer("L21's ndim", op.ndim)))
    ),
    "Nuclear": lambda op: _plain(
        _weighted(op, lambda sigma: NuclearNorm(sigma, _shape(op.dim, "Nuclear's dim")))
    ),
    "Huber": lambda op: _plain(Huber(_checks.positive("Huber's alpha", op.alpha))),
    "Quadratic": _quadratic,
}
