"""A problem as a smooth function plus one prox, the form that proximal gradient methods take."""

import operator
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.types import EPS, Array
from spcore._problems import closed_form
from spcore._problems.atoms.norms import GroupNorm
from spcore._problems.atoms.separable import Affine, Separable
from spcore._problems.problem import Problem
from spcore._problems.term import Term


class Composite:
    """A `Problem` as f + h, for `spcore.fista` and `spcore.optista`.

    f is the sum of its linear, quadratic, Huber, logistic and log-sum-exp terms. h is the one term
    that is left, if any: the problem's constraints, or an operator with a closed-form prox whose
    map at most picks and scales variables. h may also be a sum over the entries of x, such as `L1`,
    within bounds.

    Parameters
    ----------
    problem : Problem
        The function. Products with its maps count in its `n_products`.

    Raises
    ------
    ValueError
        If the problem is not of this form.
    """

    def __init__(self, problem: Problem) -> None:
        if not problem.terms:
            raise ValueError("no term fixes the length of x: evaluate the problem at x0 first")
        self._problem, self._terms = problem, list[Term]()
        self._L: float | None = None
        self._follow_problem()

    @property
    def L(self) -> float:
        """A Lipschitz constant of the gradient of f."""
        if self._L is None:
            bends = ((h.smoothness(), A) for h, A in self._smooth)
            self._L = sum(bend * A.norm**2 for bend, A in bends if bend) or 1.0
        return self._L

    def value(self, x: Array) -> float:
        """f(x), without h."""
        flat = self._flatten(x)
        return sum((h.value(A.forward(flat)) for h, A in self._smooth), 0.0)

    def gradient(self, x: Array) -> Array:
        """The gradient of f, in the shape of x."""
        flat = self._flatten(x)
        slopes = (A.adjoint(h.subgradient(A.forward(flat))) for h, A in self._smooth)
        return sum(slopes, np.zeros(flat.size)).reshape(np.shape(x))

    def prox(self, x: Array, tau: float) -> Array:
        """The minimiser of h + |. - x|^2 / (2 tau), in the shape of x."""
        flat, tau = self._flatten(x), checks.positive("tau", tau)
        if self._scales is None:
            return closed_form.prox(self._rough, flat, 1 / tau).reshape(np.shape(x))
        ((h, A),) = self._rough
        w = A.forward(flat)
        step = A.adjoint((h.prox(w, tau * self._scales) - w) / self._scales)
        return (flat + step).reshape(np.shape(x))

    def _flatten(self, x: Array) -> Array:
        flat = self._problem.flatten(x)
        self._follow_problem()
        return flat

    def _follow_problem(self) -> None:
        """Sort the terms into f and h. A reset of the problem or a new shape of x replaces them."""
        terms = self._problem.terms
        if len(terms) == len(self._terms) and all(map(operator.is_, terms, self._terms)):
            return
        smooth = [term for term in terms if term.atom.smooth]
        rough = [term for term in terms if not term.atom.smooth]
        plain = closed_form.exists(rough)
        if (len(rough) > 1 and not plain) or all(isinstance(h, Affine) for h, _ in smooth):
            raise ValueError("this problem is not a smooth, curved function plus one other term")
        self._scales = None if plain else _row_scales(rough[0])
        self._terms, self._smooth, self._rough = terms, smooth, rough
        self._L = None


def _row_scales(term: Term) -> Any:
    """The c in A A' = diag(c), if h splits into parts on each of which c is constant.

    The prox of h(A x) then follows from that of h. A row of zeros may take any c.
    """
    h, A = term
    if h.has_prox and A.matrix is not None and (A.matrix != 0).sum(axis=0).max() <= 1:
        squares = sparse.csr_array(A.matrix).power(2).sum(axis=1)
        if isinstance(h, Separable):
            return np.where(squares > 0, squares, 1.0)
        padded = isinstance(h, GroupNorm) and not h.shift.any()  # Such rows stay zero in its prox.
        groups = h.kinks(squares.size) if padded else 1
        parts = squares.reshape(-1, groups)
        c = np.where(parts.any(axis=0), parts.max(axis=0), 1.0)
        if np.all((parts >= c * (1 - 4 * EPS)) | (padded & (parts == 0))):
            return np.tile(c, len(parts)) if groups > 1 else c.item()
    raise ValueError("the nonsmooth term of this problem has no closed-form prox")
