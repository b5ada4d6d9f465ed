"""Turn an operator into terms: ours, a user's, pyproximal's, and pyproximal's wrappers of them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyproximal import ProxOperator
from scipy import sparse

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.agreement import require_same_values
from spcore._problems.atoms.base import Atom
from spcore._problems.atoms.custom import Custom
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.norms import GroupNorm
from spcore._problems.atoms.rescaled import Rescaled
from spcore._problems.atoms.separable import Affine
from spcore._problems.builtin import Builtin
from spcore._problems.readers import READERS, linear, plain
from spcore._problems.refusals import refusal
from spcore._problems.space import Space
from spcore._problems.term import Term
from spcore._sets.indicators import blocks
from spcore._sets.preimage import preimage


def adapt(operator: Any, w: Space) -> list[Term]:
    """Terms whose sum is the function that `operator` stands for."""
    if isinstance(operator, type) or not (callable(operator) and hasattr(operator, "prox")):
        raise TypeError(f"expected an operator such as pyproximal.L1(), got {operator!r:.60}")
    known = next((kind for kind in type(operator).__mro__ if _is_shipped(kind)), None)
    if known is None:
        return plain(Custom(operator, w.complex))
    reader = _builtin if known is Builtin else (READERS | _WRAPPERS).get(known.__name__)
    if reader is None:
        raise ValueError(refusal(known.__name__))
    for method in ("__call__", "prox", "proxdual"):
        if getattr(type(operator), method) is not getattr(known, method):
            raise TypeError(
                f"{type(operator).__name__} overrides {method} of {known.__name__}, so it is "
                "unclear which function it is: derive it from pyproximal.ProxOperator instead"
            )
    terms = w.read(partial(reader, operator))
    if known is not Builtin:
        require_same_values(operator, terms, w)
    return terms


def _is_shipped(kind: type) -> bool:
    return kind is Builtin or (
        kind is not ProxOperator and kind.__module__.startswith("pyproximal.")
    )


def _builtin(op: Builtin, w: Space) -> list[Term]:
    atom = op.atom
    if w.complex and type(atom) is GroupNorm and atom.length is None:
        return plain(GroupNorm(atom.width, shift=w.point("g", atom.shift)))
    w.require_real(type(op).__name__)
    return plain(atom)


def _rescaled(atom: Atom, weight: float, a: float, b: Array) -> Atom:
    """weight h(a w + b). An indicator keeps its set under any weight."""
    if isinstance(atom, Indicator):
        if a == 1 and not b.any():
            return atom
        return Indicator(
            preimage(atom.feasible, a * sparse.eye_array(atom.size), b), atom.indicator
        )
    return Rescaled(atom, weight, a, b) if weight else Affine(np.zeros(atom.size or ()))


def _postcomposition(op: Any, w: Space) -> list[Term]:
    weight = checks.nonnegative("the factor of an operator", op.sigma)
    return [Term(_rescaled(h, weight, 1.0, np.zeros(())), A) for h, A in adapt(op.f, w)]


def _shifted(f: Any, a: float, name: str, shift: Any, w: Space) -> list[Term]:
    """f(a w + b), of which a term h(A .) becomes h(a A w + A b)."""
    b, terms = w.point(name, shift), []
    if a == 1 and not b.any():
        return adapt(f, w)
    for h, A in adapt(f, w):
        if A.shape and b.ndim and b.size != A.shape[1]:
            raise ValueError(f"the operator takes {A.shape[1]} entries but {name} has {b.size}")
        moved = A.fresh().forward(np.broadcast_to(b, A.shape[1])) if A.shape else b
        terms.append(Term(_rescaled(h, 1.0, a, moved), A))
    return terms


def _precomposition(op: Any, w: Space) -> list[Term]:
    if (a := checks.number("precomposition's a", op.a)) == 0:
        raise ValueError("precomposition needs a nonzero a, as pyproximal's prox divides by it")
    return _shifted(op.f, a, "precomposition's b", op.b, w)


def _orthogonal(op: Any, w: Space) -> list[Term]:
    return w.behind(op.Q, "Orthogonal's Q", partial(_shifted, op.f, 1.0, "Orthogonal's b", op.b))


def _stack(op: Any, w: Space) -> list[Term]:
    parts = (w.behind(R, "VStack's restr", partial(adapt, part)) for part, R in blocks(op))
    return [term for terms in parts for term in terms]


def _conjugate(op: Any, w: Space) -> list[Term]:
    if type(op.f) is not type(op):
        raise ValueError(refusal(type(op).__name__))
    return adapt(op.f.f, w)


_WRAPPERS: dict[str, Callable[[Any, Space], list[Term]]] = {
    "Orthogonal": _orthogonal,
    "Sum": lambda op, w: [term for part in op.ops for term in adapt(part, w)],
    "VStack": _stack,
    "_AdjointOperator": _conjugate,
    "_PostcompositionOperator": _postcomposition,
    "_PrecompositionOperator": _precomposition,
    "_SumOperator": lambda op, w: adapt(op.f, w) + linear("the added v", op.v, w),
}
