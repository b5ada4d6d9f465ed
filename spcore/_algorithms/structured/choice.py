"""Which route suits a problem. The costs come from shapes and patterns, without any product."""

import math

import numpy as np
from scipy import sparse

from spcore._algorithms.structured.splitting import Splitting
from spcore._core.linear import is_matrix
from spcore._problems.assembly import BAND_LIMIT
from spcore._problems.atoms.custom import Custom
from spcore._problems.atoms.norms import GroupNorm
from spcore._problems.newton import DENSE_LIMIT
from spcore._problems.term import Term

_FEW = 100  # variables, with which Newton's method is cheap whatever the terms are
_CHEAP = 3e7  # multiplications in a Newton step
_NARROW = 8  # a band that is cheap at any length
_BUNDLE = 64  # variables, up to which cuts soon describe a piecewise linear function whole


def route_for(split: Splitting, needs_radius: bool) -> str:
    # The ties of a dense maximum take Newton's method many costly steps.
    maxima = any(not (h.separable or sparse.issparse(A.source)) for h, A in split.rough)
    linear = all(h.polyhedral or h.indicator for h, _ in split.terms)
    if needs_radius and linear and maxima and split.dim <= _BUNDLE:
        return "bundle"
    if newton_is_cheap(split) or not all(h.has_prox for h, _ in split.rough):
        return "newton"
    if split.rough and all(h.has_prox for h, _ in split.smooth):
        return "primal_dual"
    return "proximal_gradient"


def newton_is_cheap(split: Splitting) -> bool:
    """Against proximal gradient steps it takes more to be so than against dual ones."""
    if not _suits_newton(split):
        return False
    limit = max(_CHEAP, split.dim * _NARROW**2) if split.rough else 0
    return split.dim <= _FEW or _newton_step(split) <= limit


def patience(split: Splitting) -> float:
    """The calls of a first-order route that cost about as much as a whole solve by Newton's.

    That solve is some hundred steps, each of five first-order steps and a factorisation, whose
    multiplications are eight times as fast. A call is some ten first-order steps.
    """
    if not _suits_newton(split):
        return math.inf
    step = 1e5 + sum(2 * _entries(t) + 40 * t.rows(split.dim) for t in split.terms)
    return 10 * (5 + _newton_step(split) / (8 * step))


def _suits_newton(split: Splitting) -> bool:
    """A closed form needs no solver, and a user's operator has no derivative."""
    return bool(split.outer) and not any(isinstance(h, Custom) for h, _ in split.terms)


def _newton_step(split: Splitting) -> float:
    """The multiplications of a step; infinite if its system would need conjugate gradients."""
    dim, widths = split.dim, [_width(term, split.dim) for term in split.terms]
    rows = sum(t.rows(dim) for t, width in zip(split.terms, widths, strict=True) if width > _NARROW)
    band = dim * max(widths) ** 2 if dim * max(widths) <= BAND_LIMIT else math.inf
    formed = dim <= DENSE_LIMIT or all(is_matrix(A.source) for _, A in split.terms if A.shape)
    dense = min(rows, dim) ** 2 * max(rows, dim) if min(rows, dim) <= DENSE_LIMIT else math.inf
    return min(band if max(widths) <= dim / 3 else math.inf, dense) if formed else math.inf


def _width(term: Term, dim: int) -> int:
    """Roughly, how far apart the variables are that the term's curvature couples."""
    h, A = term
    if A.shape is None:
        return 1 if h.separable or isinstance(h, GroupNorm) else dim
    if not (sparse.issparse(M := A.source) and (h.separable or isinstance(h, GroupNorm))):
        return dim
    filled = np.flatnonzero(np.diff(M.indptr))
    spans = M.indices[M.indptr[filled + 1] - 1] - M.indices[M.indptr[filled]]
    return int(abs(spans).max(initial=0)) + 1


def _entries(term: Term) -> int:
    A = term.map
    return A.source.nnz if sparse.issparse(A.source) else math.prod(A.shape or [0])
