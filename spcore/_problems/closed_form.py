"""The sums whose prox needs no inner solver."""

import numpy as np

from spcore._core.types import Array
from spcore._problems.atoms.base import Atom
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.rescaled import Rescaled
from spcore._problems.atoms.separable import Affine, Separable
from spcore._problems.term import Term


def exists(terms: list[Term]) -> bool:
    """Whether, apart from linear terms, the sum is one operator with a prox and without a map.

    If that operator is a sum over the entries, it may be followed by bounds, which clip its prox.
    """
    rest = [term for term in terms if not isinstance(term.atom, Affine)]
    boxed = len(rest) == 2 and _is_separable(rest[0].atom) and _is_box(rest[1].atom)
    return len(rest) <= 1 + boxed and all(h.has_prox and not A.shape for h, A in rest)


def prox(terms: list[Term], x: Array, L: float) -> Array:
    """The prox of a sum for which a closed form `exists`.

    The prox of h + <v, .> is the prox of h at x - v / L.
    """
    y = x
    for term in terms:
        if isinstance(term.atom, Affine):
            y = y - term.map.adjoint(term.atom.subgradient(np.zeros(term.rows(x.size)))) / L
    for h, _ in terms:
        if not isinstance(h, Affine):
            y = h.prox(y, 1 / L)
    return x.copy() if y is x else y


def _is_separable(h: Atom) -> bool:
    return _is_separable(h.atom) if isinstance(h, Rescaled) else isinstance(h, Separable)


def _is_box(h: Atom) -> bool:
    return isinstance(h, Indicator) and h.feasible.polyhedral and not h.feasible.rows.shape[0]
