"""The public `Problem`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from spcore import _checks
from spcore._answers import CutGap
from spcore._problems.adapt import adapt
from spcore._problems.atoms.separable import Affine
from spcore._problems.inner import InnerSolver
from spcore._problems.maps import as_map, compose
from spcore._problems.split import Split
from spcore._problems.term import Term
from spcore._types import Array

# Covers the rounding in the norms that a Lipschitz bound is made of.
_MARGIN = 1 + 1e-10


class Problem:
    """The convex function f(x) = sum_k h_k(A_k x), with a subgradient and a prox oracle.

    `terms` is a list of pairs (operator, A). An operator comes from pyproximal, from
    `spcore.operators` or from you. A is an array, a SciPy sparse matrix, a SciPy or PyLops
    linear operator, or None for the identity. Maps are not copied, so leave them unchanged.
    """

    def __init__(self, terms: Iterable[tuple[Any, Any]]) -> None:
        if not isinstance(terms, Iterable):
            raise TypeError("terms must be a list of pairs (operator, A)")
        self._terms = [term for k, pair in enumerate(terms) for term in _read(pair, k)]
        if not self._terms:
            raise ValueError("terms is empty: a problem needs at least one pair (operator, A)")
        dims = sorted({term.dim for term in self._terms if term.dim is not None})
        if len(dims) > 1:
            raise ValueError(f"the terms disagree on the length of x: {dims}")
        self._dim = dims[0] if dims else None
        self._inner: InnerSolver | None = None
        if self._dim is not None:
            self._check_terms(self._dim)

    @property
    def dim(self) -> int | None:
        """The length of x, or None if no term fixes it."""
        return self._dim

    @property
    def terms(self) -> list[Term]:
        """The terms in spcore's internal form, which may change in any release."""
        return list(self._terms)

    @property
    def n_products(self) -> int:
        """Products with the maps and their adjoints so far, factorisations included."""
        return round(sum(term.map.products for term in self._terms))

    def reset(self) -> None:
        """Forget the warm start, everything cached about the maps, and the count of products."""
        self._terms = [term.fresh() for term in self._terms]
        self._inner = None

    def __call__(self, x: Any) -> float:
        x = self._point(x, "x")
        return sum(h.value(A.forward(x)) for h, A in self._terms)

    def subgradient(self, x: Any) -> tuple[float, Array]:
        """Return f(x) and a subgradient at x."""
        x = self._point(x, "x")
        value, g = 0.0, np.zeros(x.size)
        for h, A in self._terms:
            w = A.forward(x)
            g += A.adjoint(h.subgradient(w))
            value += h.value(w)
        return value, g

    def prox(
        self, x: Any, L: float, *, tol: float = 1e-10, max_iter: int | None = None
    ) -> tuple[Array, float, float]:
        """Minimise f(y) + L |y - x|^2 / 2 and return (y, f(y), eps).

        With g = L (x - y), f(z) >= f(y) - eps + <g, z - y> holds for all z, however early
        the inner solver stops. It stops once eps <= tol |f(y)|, when rounding allows no
        more, or after `max_iter` Newton steps. A closed-form prox has eps = 0.
        """
        x, L, tol = self._point(x, "x"), _checks.positive("L", L), _checks.nonnegative("tol", tol)
        max_iter = None if max_iter is None else _checks.integer("max_iter", max_iter)
        y = self._closed_form(x, L)
        if y is not None:
            # A projection lies in its set, whatever rounding says.
            values = (h.value(A.forward(y)) for h, A in self._terms if not h.indicator)
            return y, sum(values, 0.0), 0.0
        for h, _ in self._terms:
            if h.indicator:
                raise ValueError(
                    f"{h.indicator} is an indicator, which has a prox here only alone and without "
                    "a map: an inexact prox could leave its set. Replace it by a finite penalty"
                )
        if self._inner is None or self._inner.dim != x.size:
            self._inner = InnerSolver(self._terms, x.size)
        y, value, eps = self._inner.prox(x, L, tol, max_iter)
        return y, value, CutGap(eps)

    def lipschitz(self, x0: Any, radius: float) -> float:
        """An upper bound on the norm of every subgradient within `radius` of x0."""
        x0, radius = self._point(x0, "x0"), _checks.nonnegative("radius", radius)
        centre, spread = np.zeros(x0.size), 0.0
        for h, A in self._terms:
            middle, distance = h.slopes(A, A.forward(x0), radius)
            centre += A.adjoint(middle)
            spread += distance
        return _MARGIN * float(np.linalg.norm(centre) + spread)

    def split(self, dim: int | None = None) -> Split:
        """The problem as f(x) + g(K x), for pyproximal's solvers; `dim` if no term fixes it."""
        if dim is None and self._dim is None:
            raise ValueError("no term fixes the length of x: pass dim")
        dim = _checks.integer("dim", self._dim if dim is None else dim)
        self._point(np.zeros(dim), "x")
        return Split(self._terms, dim)

    def to_cvxpy(self, variable: Any) -> Any:
        """f as a cvxpy expression of a vector `variable`."""
        self._point(np.zeros(variable.shape), "variable")
        total = 0.0
        for h, A in self._terms:
            if A.shape is not None and A.matrix is None:
                raise TypeError(f"an operator of shape {A.shape} is too large to form for cvxpy")
            total += h.to_cvxpy(variable if A.shape is None else A.matrix @ variable)
        return total

    def _closed_form(self, x: Array, L: float) -> Array | None:
        """The prox of h + <v, .> is the prox of h at x - v / L."""
        curved = [term for term in self._terms if not isinstance(term.atom, Affine)]
        if len(curved) > 1 or any(A.shape or not h.has_prox for h, A in curved):
            return None
        for term in self._terms:
            if isinstance(term.atom, Affine):
                x = x - term.map.adjoint(term.atom.subgradient(np.zeros(term.rows(x.size)))) / L
        return curved[0].atom.prox(x, 1 / L) if curved else x

    def _point(self, x: Any, name: str) -> Array:
        x = _checks.vector(name, x)
        if self._dim is None:
            self._check_terms(x.size)
        elif x.size != self._dim:
            raise ValueError(f"{name} has {x.size} entries but the problem has {self._dim}")
        return x

    def _check_terms(self, dim: int) -> None:
        for term in self._terms:
            term.check(dim)


def _read(pair: Any, index: int) -> list[Term]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError(f"term {index} must be a pair (operator, A); A is None for the identity")
    A = as_map(pair[1], f"the map of term {index}")
    return [Term(atom, compose(own, A)) for atom, own in adapt(pair[0])]
