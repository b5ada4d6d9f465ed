"""A problem's terms, sorted by what a first-order method can do with each."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from spcore._core.types import Array
from spcore._problems import Problem, closed_form
from spcore._problems.atoms.base import Atom
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.norms import NuclearNorm
from spcore._problems.atoms.separable import Affine, Squares
from spcore._problems.maps import Identity
from spcore._problems.term import Term
from spcore._run.status import Ending
from spcore._sets import FeasibleSet

_NOISES = 8
_SAFE = 0.8  # the largest Rayleigh quotient that is allowed
_NOISE = 1e-24  # a smaller squared move, as a share, is rounding


class Tangent(NamedTuple):
    """h(w) >= value + <slope, w - contact> for all w, but for rounding.

    `size` is the norm of the numbers that the slope was computed from, and `spread` likewise for
    the value. Both are beyond the sizes that the other fields show.
    """

    contact: Array
    value: float
    slope: Array
    size: float = 0.0
    spread: float = 0.0


class Cut(NamedTuple):
    """A tangent for each of a splitting's `outer` terms, and the slope in x of their sum."""

    tangents: list[Tangent]
    slope: Array
    step: float  # a step length that suits this slope


class Iterate(NamedTuple):
    """What a route yields. Its `cut` is computed on demand, before the route goes on."""

    x: Array
    value: float
    cut: Callable[[], Cut]
    ending: Ending | None = None  # of the last one
    tests_estimates: bool = False  # whether its route does, by oracle calls


class Scales(NamedTuple):
    """What the outer terms' tangents at one point suggest."""

    steepness: float  # of their sum
    distance: float  # to a minimiser
    slopes: list[float]  # the size of each term's slope there


class Splitting:
    """f is the sum of three groups of terms.

    The `simple` ones have a closed-form prox together, and include the constraints. The others
    are the `outer` terms: first the `smooth` ones, then the `rough` ones.
    """

    def __init__(self, terms: list[Term], dim: int) -> None:
        chosen: set[int] = set()
        for k in sorted(range(len(terms)), key=lambda k: not terms[k].atom.indicator):
            wanted = not terms[k].atom.smooth or isinstance(terms[k].atom, Affine | Squares)
            if wanted and closed_form.exists([terms[j] for j in sorted(chosen | {k})]):
                chosen.add(k)
        others = [term for k, term in enumerate(terms) if k not in chosen]
        self.terms, self.dim, self.simple = terms, dim, [terms[k] for k in sorted(chosen)]
        self.smooth = [term for term in others if term.atom.smooth]
        self.rough = [term for term in others if not term.atom.smooth]
        self.outer = self.smooth + self.rough
        self.roundings = 0.0  # that `prox_and_value` may lose for speed

    @classmethod
    def of(cls, problem: Problem, start: Array, feasible: FeasibleSet | None) -> "Splitting":
        """With `feasible` in place of the problem's own constraints."""
        problem.flatten(start)
        terms = [term for term in problem.terms if not isinstance(term.atom, Indicator)]
        sets = [] if feasible is None else [Term(Indicator(feasible, "the set"), Identity())]
        return cls(terms + sets, start.size)

    def prox(self, x: Array, L: float) -> Array:
        """Of the simple terms."""
        return closed_form.prox(self.simple, x, L) if self.simple else x

    def prox_and_value(self, x: Array, L: float) -> tuple[Array, float]:
        """The same point, and the value of the simple terms there."""
        if len(self.simple) == 1 and isinstance(h := self.simple[0].atom, NuclearNorm):
            return h.prox_and_value(x, 1 / L, self.roundings)
        y = self.prox(x, L)
        return y, total(self.simple, y)

    def value(self, x: Array) -> float:
        """f at a point that keeps the constraints."""
        return total(self.terms, x)

    def scales(self, x: Array) -> Scales:
        tangents = gradients(self.outer, x)
        sizes = [
            max(norm(t.slope), norm(np.broadcast_to(h.jump, t.slope.shape)) / 2) or 1.0
            for (h, _), t in zip(self.outer, tangents, strict=True)
        ]
        steepness = norm(pull_back(self.outer, [t.slope for t in tangents], self.dim))
        distance = sum(abs(t.value) for t in tangents) / steepness if steepness else 0.0
        return Scales(steepness, distance if 0 < distance < math.inf else norm(x) or 1.0, sizes)

    @functools.cached_property
    def units(self) -> Array:
        """Roughly, the norms of the outer maps' columns, from their products with noise."""
        rng, squares = np.random.default_rng(0), np.zeros(self.dim)
        for term in self.outer * _NOISES:
            column = term.map.adjoint(rng.standard_normal(term.rows(self.dim)))
            squares += column**2 / (column @ column or 1.0)
        return np.sqrt(np.where(squares > 0, squares, squares.max() or 1.0))


def norm(v: Array) -> float:
    return math.sqrt(v @ v)


def total(terms: Iterable[Term], x: Array) -> float:
    return sum((h.value(A.forward(x)) for h, A in terms if not h.indicator), 0.0)


def pull_back(terms: Sequence[Term], slopes: Iterable[Array], dim: int) -> Array:
    """The sum of A' p over the terms."""
    result = np.zeros(dim)
    for (_, A), slope in zip(terms, slopes, strict=True):
        result += A.adjoint(slope)
    return result


def gradients(terms: Iterable[Term], x: Array) -> list[Tangent]:
    """The terms' tangents at x."""
    images = ((h, A.forward(x)) for h, A in terms)
    return [Tangent(w, h.value(w), h.subgradient(w)) for h, w in images]


def shortening(old: list[Array], new: list[Array], tau: float, sigmas: Array) -> float:
    """The factor that tau sigma_k needs, as the norms of the maps are only estimated from below.

    Both lists hold the sum of A_k' p_k and then each p_k. Their difference gives a Rayleigh
    quotient of sum_k tau sigma_k A_k' A_k, whose eigenvalues must stay below 1.
    """
    moves = np.array([norm(p - q) ** 2 for p, q in zip(new, old, strict=True)])
    stretch, room = tau * moves[0], _SAFE * float(np.sum(moves[1:] / sigmas))
    return max(room / stretch, 0.25) if stretch > room > _NOISE * tau * (new[0] @ new[0]) else 1.0


def dual_tangent(h: Atom, u: Array, sigma: float, p: Array) -> Tangent:
    """The tangent with the slope p = h.dual_prox(u, sigma)."""
    contact = (u - p) / sigma
    return prox_tangent([h], contact, h.value(contact), p, sigma)


def prox_tangent(atoms: list[Atom], y: Array, value: float, slope: Array, L: float) -> Tangent:
    """The tangent of a sum of atoms at a point y of its prox. Rounding may move y off a kink."""
    jumps = sum(float(np.max(h.jump)) + h.tie_jump for h in atoms) * math.sqrt(y.size)
    steepness = norm(slope)
    reach = 2 * norm(y) + steepness / L
    return Tangent(y, value, slope, L * reach, (steepness + jumps) * reach)
