"""From the pairs (operator, A) that a user writes to the terms that the oracles work with."""

import copy
import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spcore._core.linear import matrix_of
from spcore._core.types import EPS
from spcore._problems.adapt import adapt
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.maps import Identity, Map
from spcore._problems.space import Shape, Space, UnknownShape
from spcore._problems.term import Term
from spcore._sets import FeasibleSet
from spcore._sets.combined import intersect
from spcore._sets.indicators import indicator_names
from spcore._sets.preimage import preimage


class _Pair(NamedTuple):
    operator: Any
    A: Any
    place: int

    def terms(self, x: Space) -> list[Term]:
        return x.behind(self.A, f"the map of term {self.place}", partial(adapt, self.operator))

    @property
    def dim(self) -> int | None:
        return None if self.A is None else int(np.shape(self.A)[1])


class Reading:
    """A pair whose meaning depends on the shape of x is kept, and read once that is known.

    `dim` is the length of x, or None if no pair fixes it. `indicators` are their names.
    """

    def __init__(self, pairs: Iterable[tuple[Any, Any]]) -> None:
        if not isinstance(pairs, Iterable):
            raise TypeError("terms must be a list of pairs (operator, A)")
        x = Space()
        self.parts = [part for k, pair in enumerate(pairs) for part in _read(pair, k, x)]
        if not self.parts:
            raise ValueError("terms is empty: a problem needs at least one pair (operator, A)")
        dims = sorted({part.dim for part in self.parts if part.dim is not None})
        if len(dims) > 1:
            raise ValueError(f"the terms disagree on the length of x: {dims}")
        self.dim = dims[0] if dims else None
        self.needs_shape = any(isinstance(part, _Pair) for part in self.parts)
        self.shapes = sorted({_squeezed(shape) for shape in x.seen})
        self.indicators = list(dict.fromkeys(name for part in self.parts for name in _names(part)))

    def _all(self, shape: Shape | None) -> list[Term]:
        terms, x = [], Space() if shape is None else Space(math.prod(shape), shape)
        for part in self.parts:
            terms += [part.fresh()] if isinstance(part, Term) else part.terms(x)
        return terms

    def check(self, shape: Shape, name: str) -> None:
        """Refuse an x that has the entries of the data in another order, such as transposed."""
        own = _squeezed(shape)
        alike = [other for other in self.shapes if len(other) == len(own) > 1]
        if alike and own not in alike:
            raise ValueError(f"{name} has shape {shape}, but the terms expect {alike[0]}")

    def terms(self, shape: Shape | None) -> list[Term]:
        """The terms for an x of this shape, with all indicators as one last term."""
        terms = self._all(shape)
        if shape is not None:
            for term in terms:
                term.check(math.prod(shape))
        finite = [term for term in terms if not isinstance(term.atom, Indicator)]
        feasible = intersect([_behind(h, A) for h, A in terms if isinstance(h, Indicator)])
        if feasible is None:
            return finite
        return [*finite, Term(Indicator(feasible, " and ".join(self.indicators)), Identity())]


def _names(part: Term | _Pair) -> list[str]:
    if isinstance(part, Term):
        return [part.atom.indicator] if part.atom.indicator else []
    return indicator_names(part.operator)


def _behind(h: Indicator, A: Map) -> FeasibleSet:
    if isinstance(A, Identity):
        return h.feasible
    if (matrix := matrix_of(A.source, A.precision > EPS, needed=True)) is None:
        raise ValueError(
            f"{h.indicator} is an indicator behind an operator that is too large to form, so no "
            "feasible point could be returned: pass the map as a SciPy sparse matrix"
        )
    return preimage(h.feasible, matrix)


def _read(given: Any, place: int, x: Space) -> list[Term] | list[_Pair]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise TypeError(f"term {place} must be a pair (operator, A); A is None for the identity")
    operator, A = given
    try:
        return _Pair(operator, A, place).terms(x)
    except UnknownShape:
        return [_Pair(copy.deepcopy(operator), A, place)]


def _squeezed(shape: Shape) -> Shape:
    return tuple(side for side in shape if side > 1)
