"""The public `Problem`."""

import copy
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from spcore._certify.answers import CutGap
from spcore._core import checks
from spcore._core.tolerances import SINGLE, SINGLE_ERROR
from spcore._core.types import EPS, Array
from spcore._problems import closed_form
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.inner import InnerSolver
from spcore._problems.reading import Reading
from spcore._problems.split import Split
from spcore._problems.term import Term
from spcore._sets import FeasibleSet

# Covers the rounding in the norms that a Lipschitz bound is made of.
_MARGIN = 1 + 1e-10


class Problem:
    """The convex function f(x) = sum_k h_k(A_k x), with a subgradient and a prox oracle.

    Parameters
    ----------
    terms : list of (operator, A)
        An operator comes from pyproximal, from `spcore.operators` or from you. pyproximal's
        indicators are constraints. A is an array, a SciPy sparse matrix, a SciPy or PyLops linear
        operator, or None for the identity. It may be complex or float32. Maps are not copied, so
        leave them unchanged.

    Raises
    ------
    ValueError
        If an operator is not convex, if sizes do not match, if a map's adjoint is wrong, or if the
        constraints leave an empty set or one without an exact projection.

    Notes
    -----
    x is real and may have any shape. Maps act on its entries in C order, and results have its
    shape. Calling the problem gives f(x), which is infinite outside the constraints.

    Examples
    --------
    >>> import pyproximal, spcore
    >>> problem = spcore.Problem([(pyproximal.L1(), None), (pyproximal.Box(1.0, 2.0), None)])
    >>> problem.prox([0.0, 5.0], L=1.0)
    (array([1., 2.]), 3.0, 0.0)
    """

    def __init__(self, terms: Iterable[tuple[Any, Any]]) -> None:
        self._reading = Reading(terms)
        self._dim = self._reading.dim
        self._shape: tuple[int, ...] | None = None if self._dim is None else (self._dim,)
        waiting = self._shape is None and self._reading.needs_shape
        self._terms = [] if waiting else self._reading.terms(self._shape)
        self._inner: InnerSolver | None = None

    @property
    def dim(self) -> int | None:
        """The length of x, or None if no term fixes it."""
        return self._dim

    @property
    def terms(self) -> list[Term]:
        """The terms in spcore's internal form, which may change in any release."""
        return list(self._terms)

    @property
    def constraints(self) -> list[str]:
        """The names of the indicators in the sum; empty if there are none."""
        return list(self._reading.indicators)

    def feasible_set(self, dim: int | None = None) -> FeasibleSet | None:
        """The set on which all indicators are zero, or None if nothing constrains x.

        Parameters
        ----------
        dim : int, optional
            The length of x, if no term fixes it.

        Returns
        -------
        FeasibleSet or None
            It has `project(x)` and `contains(x)`, and may be passed as `constraints=`.
        """
        if not self.constraints:
            return None
        self._fit(dim)
        return next((h.feasible for h, _ in self._terms if isinstance(h, Indicator)), None)

    @property
    def n_products(self) -> int:
        """Products with the maps and their adjoints so far, factorisations included."""
        return round(sum(term.map.products for term in self._terms))

    def reset(self) -> None:
        """Forget the warm start, everything cached about the maps, and the count of products."""
        self._terms = [term.fresh() for term in self._terms]
        self._inner = None

    def flatten(self, x: Any) -> Array:
        """Check x as the oracles do, without evaluating f.

        Parameters
        ----------
        x : array_like
            A point, which need not keep the constraints.

        Returns
        -------
        ndarray
            Its entries in C order: the vector on which the maps act.
        """
        return self._point(x, "x")

    def __call__(self, x: Any) -> float:
        x = self._point(x, "x")
        return sum((h.value(A.forward(x)) for h, A in self._terms), 0.0)

    def subgradient(self, x: Any) -> tuple[float, Array]:
        """The subgradient oracle.

        Parameters
        ----------
        x : array_like
            A point that keeps the constraints.

        Returns
        -------
        value : float
            f(x).
        g : ndarray
            A subgradient at x of the terms that are not indicators, in the shape of x.
        """
        x = self._point(x, "x")
        value, g = 0.0, np.zeros(x.size)
        for h, A in self._terms:
            w = A.forward(x)
            g += A.adjoint(h.subgradient(w))
            value += h.value(w)
        return value, g.reshape(self._shape).astype(
            np.float32 if self._single else float, copy=False
        )

    def prox(
        self, x: Any, L: float, *, tol: float = 1e-10, max_iter: int | None = None
    ) -> tuple[Array, float, float]:
        """The prox oracle: minimise f(y) + L |y - x|^2 / 2.

        Parameters
        ----------
        x : array_like
            Any point.
        L : float
            The weight of the quadratic; pyproximal's `tau` is 1 / L.
        tol : float
            The inner solver stops once eps <= tol |f(y)|, or when rounding allows no more.
        max_iter : int, optional
            The most Newton steps; 1000 by default.

        Returns
        -------
        y : ndarray
            A point that keeps the constraints, in the shape of x.
        value : float
            f(y).
        eps : float
            With g = L (x - y), f(z) >= f(y) - eps + <g, z - y> holds for all z, however early the
            inner solver stops. A closed-form prox has eps = 0.
        """
        x, L, tol = self._point(x, "x"), checks.positive("L", L), checks.nonnegative("tol", tol)
        max_iter = None if max_iter is None else checks.integer("max_iter", max_iter)
        if closed_form.exists(self._terms):
            y = closed_form.prox(self._terms, x, L)
            # A projection lies in its set, whatever rounding says.
            values = (h.value(A.forward(y)) for h, A in self._terms if not h.indicator)
            return self._answer(y, sum(values, 0.0), 0.0)
        if self._inner is None or self._inner.dim != x.size:
            self._inner = InnerSolver(self._terms, x.size)
        y, value, eps = self._inner.prox(x, L, max(tol, SINGLE * self._single), max_iter)
        return self._answer(y, value, CutGap(eps))

    def lipschitz(self, x0: Any, radius: float) -> float:
        """Bound the slopes of f in a ball.

        Parameters
        ----------
        x0 : array_like
            The centre of the ball.
        radius : float
            Its radius.

        Returns
        -------
        float
            An upper bound on the norm of every g that `subgradient` can return there.
        """
        x0, radius = self._point(x0, "x0"), checks.nonnegative("radius", radius)
        centre, spread = np.zeros(x0.size), 0.0
        for h, A in self._terms:
            middle, distance = h.slopes(A, A.forward(x0), radius)
            centre += A.adjoint(middle)
            spread += distance
        return _MARGIN * float(np.linalg.norm(centre) + spread)

    def split(self, dim: int | None = None) -> Split:
        """The problem as f(x) + g(K x), for pyproximal's solvers.

        Parameters
        ----------
        dim : int, optional
            The length of x, if no term fixes it.

        Returns
        -------
        Split
            It has `f`, `g`, `K` and `norm`, and for the graph form `pair`, `graph` and `lift`.
        """
        dim = self._fit(dim)
        return Split(self._terms, dim)

    def to_cvxpy(self, variable: Any) -> Any:
        """State f to cvxpy.

        Parameters
        ----------
        variable : cvxpy.Expression
            It stands for x.

        Returns
        -------
        cvxpy.Expression
            f(variable). Constraints are part of it, as cvxpy's indicator function.
        """
        self._point(np.zeros(variable.shape), "variable")
        total, variable = 0.0, variable.flatten(order="C") if variable.ndim > 1 else variable
        for h, A in self._terms:
            if A.shape is not None and A.matrix is None:
                raise TypeError(f"an operator of shape {A.shape} is too large to form for cvxpy")
            total += h.to_cvxpy(variable if A.shape is None else A.matrix @ variable)
        return total

    @property
    def _single(self) -> bool:
        return _is_single(self._terms)

    def _answer(self, y: Array, value: float, eps: float) -> tuple[Array, float, float]:
        return y.reshape(self._shape), *in_own_precision(self._terms, y, value, eps)

    def _point(self, x: Any, name: str) -> Array:
        """x as a vector. The terms are made to fit its shape."""
        array = checks.real_array(name, x)
        x, shape = checks.vector(name, array.ravel() if array.ndim else array), array.shape
        if self._dim not in (None, x.size):
            raise ValueError(f"{name} has {x.size} entries but the problem has {self._dim}")
        if shape != self._shape:
            self._reading.check(shape, name)
            if self._reading.needs_shape:
                self._terms, self._inner = self._reading.terms(shape), None
            for term in self._terms:
                term.check(x.size)
            self._shape = shape
        return x

    def _fit(self, dim: int | None) -> int:
        if dim is None and self._dim is None:
            raise ValueError("no term fixes the length of x: pass dim")
        dim = checks.integer("dim", self._dim if dim is None else dim)
        if self._shape is None or math.prod(self._shape) != dim:
            self._point(np.zeros(dim), "x")
        return dim


def with_terms(problem: Problem, terms: list[Term]) -> Problem:
    """A problem of these terms, for points of the shape that `problem` has last seen."""
    other = copy.copy(problem)
    vars(other).update(_terms=terms, _inner=None)
    return other


def in_own_precision(terms: list[Term], y: Array, value: float, eps: float) -> tuple[Any, float]:
    """A float32 value tells the methods to allow for the rounding of single precision."""
    if not _is_single(terms):
        return value, eps
    images = ((h, A.forward(y)) for h, A in terms if not h.indicator)
    error = SINGLE_ERROR * sum(float(abs(h.subgradient(w)) @ abs(w)) for h, w in images)
    rounded = np.nextafter(np.float32(value + error), np.float32(np.inf))
    return rounded, CutGap(eps + error + float(rounded) - value)


def _is_single(terms: list[Term]) -> bool:
    return any(max(h.precision, A.precision) > EPS for h, A in terms)
