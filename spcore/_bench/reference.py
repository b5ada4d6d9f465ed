"""The optimum that the benchmark measures gaps against, and how far it can be trusted.

Proximal steps with an ever smaller L minimise the problem in well-conditioned coordinates. Each
yields a cut. A cut whose slope is zero, up to the rounding of the sum that forms it, is a feasible
point of the dual problem: it bounds f from below everywhere, so the proof needs no radius. With
constraints the cut includes their multipliers, and on a bounded set its least value is a bound too.
"""

import contextlib
import copy
import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from spcore._bench.conditioning import MOST_ENTRIES, Coordinates, well_conditioned
from spcore._core import checks
from spcore._core.types import EPS, Array
from spcore._problems import Problem
from spcore._problems.atoms.base import Atom
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.rescaled import Rescaled
from spcore._problems.inner import InnerSolver
from spcore._problems.lagrangian import Cut
from spcore._sets import FeasibleSet

TIME_LIMIT = 60.0  # seconds of CPU time
_AIM = 1e-12  # the accuracy that is sought, as a share of the value
_USELESS = 1e-6  # a bound further off than this share of the values leaves the optimum unknown
_NOISY = 1e-3  # and so does rounding in f of this share
_FLAT = EPS**2  # once a slope is this share of the first, further steps change nothing measurable
_STEPS, _SHRINK = 40, 30.0  # L is divided by _SHRINK at each step
# The rest are values of L, as shares of (f(x0) - f(y)) / |x0 - y|^2 at the best point y.
_ARRIVED = 1e-2  # down to here steps start from x0, so as to end at a minimiser close to it
_LEAST = 1e-13  # below this, L vanishes in the rounding of Newton's system
_ROUGH = 1e-4  # the relative gap of the steps from x0
_IDLE = 4  # steps at the least L before the search gives up


class NoMinimiser(ValueError):
    """Its argument is the least value that was met."""

    def __str__(self) -> str:
        return f"The dataset seems to have no minimiser: f falls to {self.args[0]:.3g}"


@dataclass(frozen=True)
class Reference:
    """The best point `x`, with f* in [value - accuracy, value] and f(x) within `rounding` of value.

    If `doubt` is not empty, it says why the optimum is unknown.
    """

    x: Array
    value: float
    accuracy: float
    rounding: float
    doubt: str


def solve_reference(problem: Problem, x0: Any, time_limit: float = TIME_LIMIT) -> Reference:
    """Minimise `problem`, leaving its warm start and its count of products alone."""
    deadline = time.thread_time() + time_limit
    problem = copy.copy(problem)
    problem.reset()
    x0 = checks.vector("x0", x0)
    feasible = problem.feasible_set(x0.size)
    x0 = x0 if feasible is None else feasible.project(x0)
    start = problem(x0)
    coordinates = well_conditioned(problem.terms, x0, abs(start) or 1.0)
    search = _Search(coordinates, deadline)
    search.run()

    value, x = search.value, coordinates.to_x(search.best)
    x = x if feasible is None else feasible.project(x)
    rounding = _rounding(problem, x, start, value)
    if coordinates.dropped:
        x = _nearest(problem, x0, x, value + rounding)
    size, lower = abs(start) + abs(value), search.lower
    doubt = ""
    if value - lower > _USELESS * size + rounding:
        doubt = "no dual bound came close to the best value"
        if time.thread_time() > deadline:
            doubt = f"the solve took more than {time_limit:g} s"
        elif not coordinates.clear_rank:
            doubt = "some columns are too nearly dependent for double precision"
    elif rounding > _NOISY * size > 0:
        doubt = "rounding swamps f near the minimiser, as when columns are nearly dependent"
    return Reference(x, value, abs(value - lower) + rounding, rounding, doubt)


class _Search:
    """Takes the prox steps, and keeps the best point and the best proven lower bound."""

    def __init__(self, coordinates: Coordinates, deadline: float) -> None:
        self.terms, self.origin, self.deadline = coordinates.terms, coordinates.start, deadline
        self.feasible = next((h.feasible for h, _ in self.terms if isinstance(h, Indicator)), None)
        self.trust_cuts = coordinates.clear_rank
        self.best = self.origin
        self.value = self.start = sum(h.value(A.forward(self.origin)) for h, A in self.terms)
        self.lower = sum(_floor(h, A.forward(self.origin)) for h, A in self.terms)

    def run(self) -> None:
        origin = self.origin
        g = sum(A.adjoint(h.subgradient(A.forward(origin))) for h, A in self.terms)
        if not np.any(g) and self.trust_cuts:
            self.lower = self.start
        L = float(np.dot(g, g)) / (abs(self.start) or 1.0) or 1.0
        solver, arrived, idle = InnerSolver(self.terms, origin.size, self.deadline), False, 0
        for _ in range(_STEPS):
            if self._closed() or idle == _IDLE or time.thread_time() > self.deadline:
                return
            before = self.start - self.value
            centre, tol = (self.best, _AIM / 10) if arrived else (origin, _ROUGH)
            answer = solver.prox(centre, L, tol)
            self._note(answer.y, answer.value)
            self._note_cut(cut := solver.cut())
            if np.linalg.norm(cut.slope) <= _FLAT * np.linalg.norm(g):
                return
            decrease, square = self.start - self.value, math.dist(self.best, origin) ** 2
            arrived = arrived or L * square <= _ARRIVED * decrease
            least = _LEAST * decrease / square if square else 0.0
            idle += least >= L and decrease <= 2 * before
            L = max(L / _SHRINK, least)
        if decrease > 2 * before:
            raise NoMinimiser(self.value)

    def _closed(self) -> bool:
        return self.value - self.lower <= max(_AIM * abs(self.value), 16 * EPS * abs(self.start))

    def _note(self, point: Array, value: float) -> None:
        if value < self.value:
            self.best, self.value = point, value

    def _note_cut(self, cut: Cut) -> None:
        self._note(cut.point, cut.value)
        if self.trust_cuts and np.all(abs(cut.slope) <= cut.slope_rounding):
            self.lower = max(self.lower, cut.height - 2 * float(abs(cut.slope) @ abs(cut.point)))
        elif self.trust_cuts and self.feasible is not None:
            self.lower = max(self.lower, _least_on(self.feasible, cut))


def _floor(h: Atom, w: Array) -> float:
    """A lower bound on h: the one that its form proves, or h(0) if its slope there is zero.

    Steps toward a smooth minimum at 0 shrink without ever arriving, so no cut would prove it.
    """
    if isinstance(h, Rescaled):
        return h.weight * _floor(h.atom, w)
    if h.floor == -math.inf:
        # A user's operator need not be defined at 0.
        with contextlib.suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
            if not h.subgradient(zero := np.zeros_like(w)).any() and h.value(zero) < math.inf:
                return h.value(zero)
    return h.floor


def _least_on(feasible: FeasibleSet, cut: Cut) -> float:
    """The least value of a cut on a set; -inf unless the set is known to be bounded."""
    if (reach := feasible.reach(cut.point)) == math.inf:
        return -math.inf
    drop = float(cut.slope @ cut.point) - feasible.least(cut.slope)
    return cut.height - drop - float(np.linalg.norm(cut.slope_rounding)) * reach


def _nearest(problem: Problem, x0: Array, x: Array, ceiling: float) -> Array:
    """The point nearest to x0 with the images of x, unless rounding lifts f above `ceiling`."""
    matrices = [A.matrix for h, A in problem.terms if not h.indicator]
    if (
        any(M is None for M in matrices)
        or sum(M.shape[0] for M in matrices) * x.size > MOST_ENTRIES
    ):
        return x
    K = np.vstack([M.toarray() if sparse.issparse(M) else M for M in matrices])
    nearest = x0 + linalg.lstsq(K, K @ (x - x0), cond=max(K.shape) * EPS)[0]
    return nearest if problem(nearest) <= ceiling else x


def _rounding(problem: Problem, x: Array, start: float, value: float) -> float:
    """The rounding in a gap: that of f(x0), and that of f near x, which is sampled."""
    shifts = 4 * EPS * np.random.default_rng(0).uniform(-1, 1, (16, x.size))
    finite = [term for term in problem.terms if not term.atom.indicator]
    points = (x + x * shift for shift in (0.0, *shifts))
    sampled = max(abs(sum(h.value(A.forward(y)) for h, A in finite) - value) for y in points)
    return 16 * EPS * max(abs(value), abs(start)) + 2 * sampled
