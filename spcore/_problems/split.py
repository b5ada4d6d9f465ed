"""A problem as f(x) + g(K x), in the form that pyproximal's solvers take."""

from functools import cached_property
from typing import Any

import numpy as np
import pylops
from pyproximal import ProxOperator

from spcore._core.types import Array
from spcore._problems.atoms.hessian import Hessian
from spcore._problems.atoms.separable import Affine
from spcore._problems.inner import InnerSolver
from spcore._problems.maps import Identity
from spcore._problems.newton import NewtonSystem, Solve
from spcore._problems.term import Term

# For the few atoms without a closed-form prox; tighter than any solver here will get.
_INNER_TOLERANCE = 1e-13


class Split:
    """f(x) + g(K x), and the same function in graph form, pair(v) + graph(v) with v = (x, K x).

    `f` takes the linear terms and the constraints, so that its prox is feasible. If there are no
    constraints, it takes one term without a map unless `g` would be left empty.
    `g` takes the other terms, and `K` stacks their maps. Products count in the problem's
    `n_products`.
    """

    def __init__(self, terms: list[Term], dim: int) -> None:
        linear = [term for term in terms if isinstance(term.atom, Affine)]
        rest = [term for term in terms if not isinstance(term.atom, Affine)]
        unmapped = [k for k, (h, A) in enumerate(rest) if A.shape is None and h.has_prox]
        nothing = Term(Affine(0.0), Identity())
        sets = [k for k in unmapped if rest[k].atom.indicator]
        own = rest.pop((sets or unmapped)[0]) if sets or (unmapped and len(rest) > 1) else nothing
        self._terms = rest or [nothing]
        sizes = [term.rows(dim) for term in self._terms]
        self.f = _Single(own, dim, linear)
        self.g = _Stack([_Single(*pair) for pair in zip(self._terms, sizes, strict=True)], sizes)
        self.K = _StackedMaps(self._terms, sizes, dim)
        self.pair = _Stack([self.f, self.g], [dim, sum(sizes)])
        self.graph = _Graph(self._terms, self.K)

    @property
    def norm(self) -> float:
        """A positive upper bound on the spectral norm of K."""
        return float(np.linalg.norm([A.norm for _, A in self._terms])) or 1.0

    def lift(self, x: Array) -> Array:
        """The point v = (x, K x) of the graph form."""
        return np.concatenate([x, self.K @ x])


class _Operator(ProxOperator):
    def proxdual(self, x: Array, tau: float, **kwargs: Any) -> Array:
        """pyproximal's solvers pass float32 steps, whose reciprocals would be off by 1e-7."""
        return super().proxdual(x, float(tau))


class _Single(_Operator):
    """The atom of a term, plus linear terms."""

    def __init__(self, term: Term, size: int, linear: list[Term] | None = None) -> None:
        super().__init__(None, False)
        self.atom, self.slope, self.constant = term.atom, np.zeros(size), 0.0
        for other in linear or []:
            origin = np.zeros(other.rows(size))
            self.slope += other.map.adjoint(other.atom.subgradient(origin))
            self.constant += other.atom.value(origin)
        self.inner = (
            None if self.atom.has_prox else InnerSolver([Term(self.atom, Identity())], size)
        )

    def __call__(self, x: Array) -> float:
        return self.atom.value(x) + float(self.slope @ x) + self.constant

    def prox(self, x: Array, tau: float, **kwargs: Any) -> Array:
        x, tau = x - float(tau) * self.slope, float(tau)
        if self.inner is None:
            return self.atom.prox(x, tau)
        return self.inner.prox(x, 1 / tau, _INNER_TOLERANCE).y


class _Stack(_Operator):
    """A sum of operators that act on consecutive pieces of one vector."""

    def __init__(self, operators: list[Any], sizes: list[int]) -> None:
        super().__init__(None, False)
        self.parts = list(zip(operators, _slices(sizes), strict=True))

    def __call__(self, x: Array) -> float:
        return sum(operator(x[where]) for operator, where in self.parts)

    def prox(self, x: Array, tau: float, **kwargs: Any) -> Array:
        return np.concatenate([operator.prox(x[where], tau) for operator, where in self.parts])


class _StackedMaps(pylops.LinearOperator):
    def __init__(self, terms: list[Term], sizes: list[int], dim: int) -> None:
        super().__init__(dtype=np.dtype(float), shape=(sum(sizes), dim))
        self.parts = list(zip((A for _, A in terms), _slices(sizes), strict=True))

    def _matvec(self, x: Array) -> Array:
        return np.concatenate([A.forward(x) for A, _ in self.parts])

    def _rmatvec(self, p: Array) -> Array:
        return sum((A.adjoint(p[where]) for A, where in self.parts), np.zeros(self.shape[1]))


class _Graph(_Operator):
    """The indicator of {(x, w) : w = K x}.

    The projection of (c, d) has (I + K'K) x = c + K'd. It is computed as a correction to the
    last projection, so that the errors of conjugate gradients vanish as a solver converges.
    """

    def __init__(self, terms: list[Term], K: _StackedMaps) -> None:
        super().__init__(None, False)
        self.terms, self.K, self.dim = terms, K, K.shape[1]
        self.x, self.w = np.zeros(self.dim), np.zeros(K.shape[0])

    @cached_property
    def solve(self) -> Solve:
        ones = [Hessian(np.ones(term.rows(self.dim))) for term in self.terms]
        return NewtonSystem([A for _, A in self.terms], self.dim).factorise(1.0, ones)

    def __call__(self, v: Array) -> float:
        w = v[self.dim :]
        distance = np.linalg.norm(self.K.matvec(v[: self.dim]) - w)
        return 0.0 if distance <= 1e-12 * np.linalg.norm(w) else np.inf

    def prox(self, x: Array, tau: float, **kwargs: Any) -> Array:
        c, d = x[: self.dim], x[self.dim :]
        self.x = self.x + self.solve(c - self.x + self.K.rmatvec(d - self.w))
        self.w = self.K.matvec(self.x)
        return np.concatenate([self.x, self.w])


def _slices(sizes: list[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
