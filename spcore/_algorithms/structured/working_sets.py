"""Smooth terms behind wide tables, plus an l1 norm: solve on the few columns that matter.

The working set holds the nonzero entries of x, and as many others whose slopes are nearest to
breaking the optimality condition. It is renewed once that is broken more outside it than inside.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from spcore._algorithms.structured.splitting import (
    Cut,
    Iterate,
    Splitting,
    gradients,
    norm,
    pull_back,
)
from spcore._core.linear import is_matrix
from spcore._core.types import Array
from spcore._problems.atoms.separable import Separable
from spcore._problems.maps import Identity, LinearMap
from spcore._problems.term import Term

_LEAST, _MOST_SHARE = 100, 0.4  # the size of a working set, and its largest share of the variables
_CHECK = 4  # calls between looks at the other variables, at first
_LARGE = 1_000_000  # entries, below which a product costs no more than the rest of a step


def suit(split: Splitting) -> bool:
    if (
        len(split.simple) != 1
        or split.rough
        or not all(is_matrix(A.source) for _, A in split.smooth)
    ):
        return False
    h, entries = split.simple[0].atom, sum(A.source.size for _, A in split.smooth)
    return type(h) is Separable and not (h.rho or h.shift.any()) and entries >= _LARGE


def working_sets(
    split: Splitting, x: Array, solve: Callable[[Splitting, Array], Iterator[Iterate]]
) -> Iterator[Iterate]:
    h = split.simple[0].atom
    assert isinstance(h, Separable)
    lower, upper = (np.broadcast_to(limit, x.size) for limit in (h.lower, h.upper))
    slope = pull_back(split.outer, (t.slope for t in gradients(split.outer, x)), x.size)
    while (size := max(_LEAST, 2 * int(np.count_nonzero(x)))) <= _MOST_SHARE * x.size:
        urgency = np.where(x == 0, np.maximum(lower + slope, -slope - upper), np.inf)
        used = np.sort(np.argpartition(-urgency, size)[:size])
        terms = [Term(loss, LinearMap(A.source[:, used], A.precision)) for loss, A in split.outer]
        part = Splitting([*terms, Term(Separable(lower[used], upper[used]), Identity())], size)
        due = _CHECK
        for calls, (y, value, own_cut, ending, _) in enumerate(solve(part, x[used]), 1):
            x, cut, renew = np.zeros(x.size), _whole(split, own_cut), False
            x[used] = y
            for (_, A), (_, B) in zip(split.outer, terms, strict=True):  # They count as shares.
                A.products, B.products = A.products + B.products * size / x.size, 0.0
            if ending or calls == due:
                slope, due = cut().slope, due + max(_CHECK, calls // 2)
                misfit = slope + np.where(x == 0, h.project(-slope), h.vertex(x))
                inside, misfit[used] = 0.0 if ending else norm(misfit[used]), 0.0
                renew = norm(misfit) > inside
            yield Iterate(x, value, cut, None if renew else ending)
            if renew:
                break
    yield from solve(split, x)


def _whole(split: Splitting, own: Callable[[], Cut]) -> Callable[[], Cut]:
    """The same tangents, with their slope in all variables."""

    @functools.cache
    def cut() -> Cut:
        tangents, _, step = own()
        return Cut(tangents, pull_back(split.outer, (t.slope for t in tangents), split.dim), step)

    return cut
