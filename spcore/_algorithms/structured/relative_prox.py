"""The prox of a `Problem` to a relative error.

Each way answers with y = x - g / L, where g is the slope of a true cut that lies eps below f(y),
and stops once eps <= SIGMA |g|^2 / (2 L). Each also says which L it would like next: a smaller one
while answers come cheaply, since a step gains about |g|^2 / L.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spcore._algorithms.paper.minimizer import SIGMA
from spcore._algorithms.structured.splitting import (
    Cut,
    Splitting,
    Tangent,
    dual_tangent,
    gradients,
    norm,
    pull_back,
    shortening,
)
from spcore._certify.answers import Answer, CutGap, precision_of, prox_answer
from spcore._core.types import EPS, Array
from spcore._problems.inner import InnerSolver
from spcore._problems.problem import in_own_precision

_MOST_STEPS, _MOST_NEWTON_STEPS = 200, 60  # in one call, after which L grows
_CHEAP_STEPS = 10  # L falls only while the dual takes no more.
_LEAP = 10.0  # the factor on L after a call of Newton's method, or of a closed form
_RETRY = 1e20  # the factor on L up to which one call tries Newton's method again
_HARMLESS = 0.1  # an eps, as a share of tol
# After a gradient step, L falls to this many times the curvature that it met, but not abruptly.
_MARGIN, _DECAY = 1.5, 0.7


class Solution(NamedTuple):
    y: Array
    value: float
    eps: float
    L: float  # of this answer, which may be above the one that was asked for
    next_L: float
    cut: Callable[[], Cut]  # the outer terms' part of its cut


class RelativeProx:
    """The oracle of SPPPA. Newton's method takes over once gradients have had `patience` calls.

    `tol` is that of a run which can only estimate its gap.
    """

    def __init__(
        self, split: Splitting, patience: float, fixed: bool = False, tol: float = 0.0
    ) -> None:
        self.split, self.patience, self.fixed, self.tol = split, patience, fixed, tol
        self.gradient = GradientProx(split, fixed)
        self.newton: NewtonProx | None = None

    def at_given(self, x: Array, L: float) -> tuple[Array, float, float]:
        """The oracle of `RelativeSPPPA`."""
        y, value, eps = self._solve(x.ravel(), L)[:3]
        return y.reshape(x.shape), value, eps

    def at_chosen(self, x: Array, L: float) -> tuple[Answer, float]:
        """The oracle of `AdaptiveSPPPA`."""
        y, value, eps, L, next_L, _ = self._solve(x, L)
        return prox_answer(x, L, y, float(value), eps, precision=precision_of(value, y)), next_L

    def _solve(self, x: Array, L: float) -> Solution:
        if self.newton is None and self.gradient.work >= self.patience:
            most_steps = None if self.fixed else _MOST_NEWTON_STEPS
            self.newton = NewtonProx(self.split, most_steps, _HARMLESS * self.tol)
        last = (self.newton or self.gradient).solve(x, L)
        # A solve that failed lands anywhere, which would pass for a probe that f did not follow.
        while self.newton and self.tol and not self.fixed and last.L < last.next_L < _RETRY * L:
            last = self.newton.solve(x, last.next_L)
        self.last = last
        value, eps = in_own_precision(self.split.terms, last.y, last.value, CutGap(last.eps))
        return last._replace(value=value, eps=eps)


class NewtonProx:
    """The inner solver of `Problem.prox`, stopped early.

    An eps below `harmless` does not raise L: only long steps show where a slight slope leads.
    """

    def __init__(self, split: Splitting, most_steps: int | None, harmless: float) -> None:
        self.outer, self.solver = split.outer, InnerSolver(split.terms, split.dim)
        self.most_steps, self.harmless = most_steps, harmless

    def solve(self, x: Array, L: float) -> Solution:
        y, value, eps = self.solver.prox(x, L, 0.0, self.most_steps, SIGMA)
        met = eps <= max(SIGMA * L * norm(x - y) ** 2 / 2, self.harmless)
        return Solution(y, value, eps, L, L / _LEAP if met else L * _LEAP, self._cut)

    def _cut(self) -> Cut:
        state = self.solver.last
        assert state is not None
        places = [state.terms.index(term) for term in self.outer]
        tangents = [
            Tangent(w, e.minorant(w), e.slope, e.coarseness * norm(e.magnitude()))
            for w, e in ((state.images[k], state.envelopes[k]) for k in places)
        ]
        slope = pull_back(self.outer, (t.slope for t in tangents), state.x.size)
        return Cut(tangents, slope, 1 / state.L)


class GradientProx:
    """Linearises the smooth terms at x, and climbs the dual of the rough ones.

    With no rough terms that is one proximal gradient step, whose eps is the Bregman distance of
    the smooth terms. L is raised until that is small enough. If L is `fixed`, the smooth terms
    are treated as rough ones instead.
    """

    def __init__(self, split: Splitting, fixed: bool) -> None:
        self.split = split
        self.smooth, self.rough = ([], split.outer) if fixed else (split.smooth, split.rough)
        self.duals = [np.zeros(term.rows(split.dim)) for term in self.rough]
        self.pull = np.zeros(split.dim if self.rough else 0)  # the sum of A' p over those
        self.length = 1.0  # of the dual steps, as a share of what the norms suggest
        self.work = 0.0  # in calls of ten dual steps

    def solve(self, x: Array, L: float) -> Solution:
        tangents = gradients(self.smooth, x)
        gradient = pull_back(self.smooth, (t.slope for t in tangents), x.size)
        while True:
            y, value, gap, others, steps = self._ascend(x, gradient, L)
            with np.errstate(over="ignore", invalid="ignore"):
                rest, bregman = self._above(tangents, y)
            allowed = SIGMA * L * norm(x - y) ** 2 / 2
            self.work += max(1, steps / 10)
            if bregman <= max(allowed - gap, allowed / 2) or not allowed:
                break
            L *= max(2.0, bregman / allowed) if bregman < math.inf else 2.0
            if not math.isfinite(L):
                raise ValueError("f overflows near x, so its prox cannot be computed")
        if not self.split.outer:
            factor = 1 / _LEAP
        elif steps > _CHEAP_STEPS:
            factor = 1.0 if steps < _MOST_STEPS else 2.0
        else:
            factor = min(max(_MARGIN * bregman / allowed, _DECAY), 1.0) if allowed else 1.0
        slope = gradient + self.pull if self.rough else gradient
        cut = functools.partial(Cut, tangents + others, slope, 1 / L)
        return Solution(y, value + rest, max(bregman + gap, 0.0), L, factor * L, cut)

    def _above(self, tangents: list[Tangent], y: Array) -> tuple[float, float]:
        """The smooth terms at y, and a bound on how far they are above their tangents.

        Where the values differ only by rounding, the change in the slopes bounds it.
        """
        value = bregman = 0.0
        for (h, A), (contact, height, slope, *_) in zip(self.smooth, tangents, strict=True):
            here, step = h.value(w := A.forward(y)), w - contact
            blur = 8 * EPS * (abs(height) + norm(slope) * norm(contact))
            rise = here - height - float(slope @ step) + blur
            if rise < 4 * blur:
                rise = min(rise, float((h.subgradient(w) - slope) @ step))
            value, bregman = value + here, bregman + rise
        return value, bregman

    def _ascend(
        self, x: Array, gradient: Array, L: float
    ) -> tuple[Array, float, float, list[Tangent], int]:
        """y, all but the smooth terms at y, the rough ones' gap and tangents, and the steps.

        It is Nesterov's method on the dual, from the last call's dual point.
        """
        split, terms, centre = self.split, self.rough, x - gradient / L
        if not terms:
            return *split.prox_and_value(centre, L), 0.0, [], 0
        units = np.array([L / len(terms) / (A.norm_estimate or 1.0) ** 2 for _, A in terms])
        old = ahead = [self.pull, *self.duals]
        due, steps, share = 2, 0, 0.5 if self.smooth else 1.0
        while True:
            y, sigmas = split.prox(centre - ahead[0] / L, L), self.length * units
            parts = list(zip(terms, sigmas, strict=True))
            inputs = [p + s * A.forward(y) for ((_, A), s), p in zip(parts, ahead[1:], strict=True)]
            duals = [h.dual_prox(u, s) for ((h, _), s), u in zip(parts, inputs, strict=True)]
            new, steps = [pull_back(terms, duals, x.size), *duals], steps + 1
            if steps >= due:
                due += 1 + steps // 3
                self.length *= shortening(ahead, new, 1 / L, sigmas)
                y, value = split.prox_and_value(centre - new[0] / L, L)
                tangents, gap, size = [], 0.0, 0.0
                for ((h, A), sigma), u, p in zip(parts, inputs, duals, strict=True):
                    tangents.append(t := dual_tangent(h, u, sigma, p))
                    here = h.value(w := A.forward(y))
                    value, gap = value + here, gap + here - t.value - float(p @ (w - t.contact))
                    size += abs(here) + t.spread
                allowed = share * SIGMA * L * norm(x - y) ** 2 / 2 + 4 * EPS * size
                if gap <= allowed or steps >= _MOST_STEPS:
                    self.pull, *self.duals = new
                    return y, value, gap, tangents, steps
            momentum = (steps - 1) / (steps + 2)
            old, ahead = new, [p + momentum * (p - q) for p, q in zip(new, old, strict=True)]
