"""From the pairs (operator, A) that a user writes to the terms that the oracles work with."""

import copy
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from spcore._problems.adapt import UnknownShape, adapt
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.maps import Identity, Map, as_map, compose
from spcore._problems.term import Term
from spcore._sets.combined import intersect
from spcore._sets.preimage import preimage

Shape = tuple[int, ...]


class _Waiting(NamedTuple):
    """An operator without a map whose meaning depends on the shape of x."""

    operator: Any


class Reading:
    """`dim` is the length of x, or None if no pair fixes it."""

    def __init__(self, pairs: Iterable[tuple[Any, Any]]) -> None:
        if not isinstance(pairs, Iterable):
            raise TypeError("terms must be a list of pairs (operator, A)")
        self.parts = [part for k, pair in enumerate(pairs) for part in _read(pair, k)]
        if not self.parts:
            raise ValueError("terms is empty: a problem needs at least one pair (operator, A)")
        known = [part for part in self.parts if isinstance(part, Term)]
        dims = sorted({term.dim for term in known if term.dim is not None})
        if len(dims) > 1:
            raise ValueError(f"the terms disagree on the length of x: {dims}")
        self.dim = dims[0] if dims else None
        self.needs_shape = len(known) < len(self.parts)
        waiting = [part.operator for part in self.parts if isinstance(part, _Waiting)]
        trial = known + [term for op in waiting for term in adapt(op, (self.dim or 1,))]
        self.indicators = [name for name in dict.fromkeys(h.indicator for h, _ in trial) if name]

    def terms(self, shape: Shape | None) -> list[Term]:
        """The terms for an x of this shape, with all indicators as one last term."""
        terms = []
        for part in self.parts:
            terms += [part.fresh()] if isinstance(part, Term) else adapt(part.operator, shape)
        if shape is not None:
            for term in terms:
                term.check(math.prod(shape))
        finite = [term for term in terms if not isinstance(term.atom, Indicator)]
        sets = [(h, A) for h, A in terms if isinstance(h, Indicator)]
        if not sets:
            return finite
        feasible = intersect([h.feasible if A.shape is None else _behind(h, A) for h, A in sets])
        if feasible is None:
            return finite
        names = " and ".join(dict.fromkeys(h.indicator for h, _ in sets))
        return [*finite, Term(Indicator(feasible, names), Identity())]


def _behind(h: Indicator, A: Map) -> Any:
    if A.matrix is None:
        raise ValueError(
            f"{h.indicator} is an indicator behind an operator that is too large to form, so no "
            "feasible point could be returned: pass the map as a SciPy sparse matrix"
        )
    return preimage(h.feasible, A.matrix)


def _read(pair: Any, index: int) -> list[Term | _Waiting]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError(f"term {index} must be a pair (operator, A); A is None for the identity")
    A = as_map(pair[1], f"the map of term {index}")
    try:
        terms = adapt(pair[0], A.shape and A.shape[:1])
    except UnknownShape:
        return [_Waiting(copy.deepcopy(pair[0]))]
    return [Term(atom, compose(own, A)) for atom, own in terms]
