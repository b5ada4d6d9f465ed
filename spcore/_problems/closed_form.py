"""The sums whose prox needs no inner solver."""

import numpy as np

from spcore._core.types import Array
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.separable import Affine, Squares
from spcore._problems.term import Term


def exists(terms: list[Term]) -> bool:
    """Whether, apart from linear terms and |x - c|², the sum is one operator with a prox.

    It must have no map. If it is a sum over the entries, it may be followed by bounds, which clip
    its prox.
    """
    rest = _proper(terms)
    boxed = len(rest) == 2 and rest[0].atom.separable and isinstance(rest[1].atom, Indicator)
    most = 1 + (boxed and rest[1].atom.separable)
    return len(rest) <= most and all(h.has_prox and not A.shape for h, A in rest)


def prox(terms: list[Term], x: Array, L: float) -> Array:
    """The prox of a sum for which a closed form `exists`."""
    y, L = _completed_square(terms, x, L)
    for h, _ in _proper(terms):
        y = h.prox(y, 1 / L)
    return x.copy() if y is x else y


def _proper(terms: list[Term]) -> list[Term]:
    """The terms that do not merge with the prox's own square."""
    return [term for term in terms if not (isinstance(term.atom, Affine) or _is_square(term))]


def _is_square(term: Term) -> bool:
    return isinstance(term.atom, Squares) and not term.map.shape


def _completed_square(terms: list[Term], x: Array, L: float) -> tuple[Array, float]:
    """The centre and the weight of L |. - x|² / 2 plus the linear terms and the squares."""
    for term in terms:
        h, A = term
        if isinstance(h, Affine):
            x = x - A.adjoint(h.subgradient(np.zeros(term.rows(x.size)))) / L
        elif _is_square(term):
            x, L = h.prox(x, 1 / L), L + h.smoothness()
    return x, L
