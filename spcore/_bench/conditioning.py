"""Coordinates x = T z in which a problem is well conditioned.

Stack the maps of all terms into one matrix K, each weighted by how fast its term grows. T scales
the columns of K, and replaces those that are nearly dependent by an orthonormal basis of their
span. A column that a row of its own holds in place, such as that of a penalty, is only scaled,
so that wide and sparse problems keep their shape. So is a column that a constraint involves.
"""

import bisect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from spcore._core.types import EPS, Array
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.maps import Identity, LinearMap
from spcore._problems.term import Term
from spcore._sets.preimage import preimage

Indices = NDArray[np.intp]

# Newton's system squares the condition number, which leaves it ten digits at this one.
_WELL_CONDITIONED = 1e3
# Columns are scaled by powers of this number. That is exact, and leaves ordinary tables alone.
_SCALE_STEP = 256.0
# Rounding the entries and factorising them leave singular values up to this share of the largest.
_DEPENDENT = 16 * EPS
# Dropping those is safe only if the others are this many times larger.
_CLEAR_RANK = 1e4
MOST_ENTRIES = 30_000_000  # in the dense copy of the columns that are orthonormalised
_MOST_WORK = 3e10  # multiplications in their factorisation: a few seconds


class Coordinates(NamedTuple):
    """`terms` give f(T z) as a function of z, and `start` stands for x0."""

    terms: list[Term]
    start: Array
    to_x: Callable[[Array], Array]
    dropped: bool = False  # whether T leaves out directions along which f is constant
    clear_rank: bool = True  # False if those may matter after all


class _Basis(NamedTuple):
    """K[:, columns] @ forward is orthonormal, and `backward` is a left inverse of `forward`."""

    columns: Indices
    forward: Array
    backward: Array
    clear_rank: bool = True


_NO_BASIS = _Basis(np.zeros(0, int), np.zeros((0, 0)), np.zeros((0, 0)))


def well_conditioned(terms: list[Term], x0: Array, size: float) -> Coordinates:
    """Coordinates for the sum of `terms`, whose values are of about that `size`."""
    unchanged = Coordinates(terms, x0, np.copy)
    indicator = next((h for h, _ in terms if isinstance(h, Indicator)), None)
    terms = [term for term in terms if not term.atom.indicator]
    matrices = [A.matrix if A.shape else sparse.eye_array(x0.size, format="csr") for _, A in terms]
    curved = indicator is not None and not indicator.feasible.polyhedral
    if curved or not terms or any(M is None for M in matrices):
        return unchanged
    parts = [_weight(term, x0, size) * M for term, M in zip(terms, matrices, strict=True)]
    norms = np.sqrt(sum((M * M).sum(axis=0) for M in parts))
    if not norms.any():
        return unchanged
    usual = float(np.median(norms[norms > 0]))
    loose = _loose_columns(parts, norms)
    if indicator is not None:
        loose = loose[~indicator.feasible.support[loose]]
    basis = _orthonormal_basis(parts, loose, norms)
    others = np.setdiff1d(np.arange(x0.size), basis.columns)
    scales = _power(usual / np.where(norms > 0, norms, usual)[others], _SCALE_STEP)
    if basis is _NO_BASIS and np.all(scales == 1):
        return unchanged
    forward, rank = basis.forward * usual, len(basis.backward)

    def transformed(M: Any) -> LinearMap:
        block, scaled = M[:, basis.columns], M[:, others] * scales
        mixed = accurate_product(_dense(block), forward)
        if sparse.issparse(M) and (others.size or 2 * np.count_nonzero(mixed) < mixed.size):
            return LinearMap(sparse.hstack([sparse.csr_array(mixed), scaled], format="csr"))
        return LinearMap(np.hstack([mixed, _dense(scaled)]))

    def to_x(z: Array) -> Array:
        x = np.empty(x0.size)
        x[basis.columns] = accurate_product(forward, z[:rank, None])[:, 0]
        x[others] = scales * z[rank:]
        return x

    terms = [Term(h, transformed(M)) for (h, _), M in zip(terms, matrices, strict=True)]
    if indicator is not None:
        places = others, rank + np.arange(others.size)
        T = sparse.csr_array((scales, places), shape=(x0.size, rank + others.size))
        feasible = preimage(indicator.feasible, T)
        terms.append(Term(Indicator(feasible, indicator.indicator), Identity()))
    return Coordinates(
        terms,
        np.concatenate([basis.backward @ x0[basis.columns] / usual, x0[others] / scales]),
        to_x,
        dropped=rank < basis.columns.size,
        clear_rank=basis.clear_rank,
    )


def accurate_product(A: Array, B: Array) -> Array:
    """A @ B, with about a millionth of the usual error where its sums cancel.

    The leading bits of the two factors are so few that their product is exact.
    """
    balance = _power(np.abs(A).max(axis=0, initial=0), 2.0)
    A, B = A / balance, B * balance[:, None]
    bits = (52 - len(B).bit_length()) // 2

    def leading(M: Array, axis: int) -> Array:
        unit = _power(np.abs(M).max(axis=axis, keepdims=True, initial=0), 2.0) / 2**bits
        return np.round(M / unit) * unit

    high_A, high_B = leading(A, 1), leading(B, 0)
    return high_A @ high_B + (high_A @ (B - high_B) + (A - high_A) @ B)


def _weight(term: Term, x0: Array, size: float) -> float:
    """One over the distance at which a random step changes the term by `size`."""
    w = term.map.forward(x0)
    direction = np.random.default_rng(0).standard_normal(w.size) / np.sqrt(w.size)
    here = term.atom.value(w)

    def far_enough(exponent: int) -> bool:
        ends = (term.atom.value(w + sign * 2.0**exponent * direction) for sign in (1, -1))
        return not all(abs(value - here) < size for value in ends)

    # Steps grow from the smallest, so that a user's operator never sees one far too long.
    coarse = next((e for e in range(-256, 256, 8) if far_enough(e)), 256)
    exponents = range(coarse - 8, coarse + 1)
    return 2.0 ** -(exponents[0] + bisect.bisect_left(exponents, True, key=far_enough))


def _loose_columns(parts: list[Any], norms: Array) -> Indices:
    """The columns that no row with a single entry holds firmly."""
    hold, other_rows = np.zeros(norms.size), 0
    for M in parts:
        single = (M != 0).sum(axis=1) == 1
        hold += (M[single] ** 2).sum(axis=0)
        other_rows += int(np.count_nonzero(~single))
    firmness = np.sqrt(hold) / np.where(norms > 0, norms, np.inf)
    loose = np.count_nonzero(firmness < 1 / _WELL_CONDITIONED)
    # Of a wide table's penalised columns, no more than it has rows can be made orthonormal.
    count = min(loose, np.count_nonzero(hold == 0) + other_rows)
    return np.sort(np.argsort(firmness)[:count])


def _orthonormal_basis(parts: list[Any], columns: Indices, norms: Array) -> _Basis:
    blocks = [M[:, columns] for M in parts]
    blocks = [M[abs(M).sum(axis=1) > 0] for M in blocks]
    shape = sum(M.shape[0] for M in blocks), columns.size
    entries = shape[0] * shape[1]
    if not 0 < entries <= MOST_ENTRIES or entries * min(shape) > _MOST_WORK:
        return _NO_BASIS
    lengths = np.where(norms > 0, norms, 1.0)[columns]
    _, values, Vt = linalg.svd(
        _triangle(np.vstack([_dense(M) for M in blocks]) / lengths),
        full_matrices=False,
        lapack_driver="gesvd",
    )
    if values.size == columns.size and values[0] <= _WELL_CONDITIONED * values[-1]:
        return _NO_BASIS
    keep = values > _DEPENDENT * values[0]
    clear = keep.all() or values[keep][-1] > _CLEAR_RANK * _DEPENDENT * values[0]
    values, Vt = values[keep, None], Vt[keep]
    return _Basis(columns, (Vt / values / lengths).T, Vt * values * lengths, bool(clear))


def _triangle(M: Array) -> Array:
    """R of M = Q R. Halving a long M keeps the rounding from growing with its length."""
    if len(M) > max(256, 8 * M.shape[1]):
        M = np.vstack([_triangle(half) for half in np.array_split(M, 2)])
    return np.asarray(np.linalg.qr(M, mode="r"))


def _power(numbers: Array, base: float) -> Array:
    """The power of `base` that is nearest to each positive number, and 1 for a zero."""
    return base ** np.round(np.log(np.where(numbers > 0, numbers, 1.0)) / np.log(base))


def _dense(M: Any) -> Array:
    return M.toarray() if sparse.issparse(M) else M
