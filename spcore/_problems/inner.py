"""The prox of a sum: the method of multipliers, with semismooth Newton steps inside.

Newton's method minimises the augmented Lagrangian. Once it is nearly done, the multipliers
are updated and the smoothing mu shrinks. A smaller mu speeds up the multipliers but magnifies
rounding, so mu grows again whenever Newton's method stalls.
"""

import math
import time

import numpy as np

from spcore._core.types import EPS, Array
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.confined import Confined, constraint_terms
from spcore._problems.lagrangian import Cut, Lagrangian, ProxPoint
from spcore._problems.newton import NewtonSystem
from spcore._problems.term import Term

_MAX_STEPS = 1000
_SOLVED = 0.02  # update the multipliers once Newton's remaining decrease is this share of the gap
_LEAST_START = 1e-6  # the first smoothing, summed over all kinks, as a share of the value
_SHRINK = 0.3
_FAST_SHRINK = 0.05  # after a single step sufficed, which shows that the active kinks have settled
_LEAST_PIVOT = 1e-13  # a factorisation with smaller pivots has too few correct digits
_START_PIVOT = 100 * _LEAST_PIVOT
_IDLE = 12  # updates at the least mu that fail to halve the gap, before rounding is blamed
_PATIENCE = 3  # Newton steps without progress before a retreat
_FAR = 1e6  # along a ball, full steps that gain this many roundings are slow, but not stalled
_RETREAT = 30.0
_RETREATS = 4


class InnerSolver:
    """Starts each call from the point and the multipliers of the last one.

    One of the terms may be an indicator without a map.
    Calls are cut short once `time.thread_time()` passes `deadline`.
    """

    def __init__(self, terms: list[Term], dim: int, deadline: float = math.inf) -> None:
        self.feasible = next((h.feasible for h, _ in terms if isinstance(h, Indicator)), None)
        terms = [term for term in terms if not term.atom.indicator]
        self.kinks = max(1, sum(term.atom.kinks(term.rows(dim)) for term in terms))
        terms += [] if self.feasible is None else constraint_terms(self.feasible)
        self.terms, self.dim, self.deadline = terms, dim, deadline
        self.curved = self.feasible is not None and not self.feasible.polyhedral
        self.system = NewtonSystem([term.map for term in terms], dim)
        self.last: Lagrangian | None = None
        self.resume = np.zeros(dim)  # where the next call starts
        self.jump_noise = np.zeros(dim)  # the rounding in g if every kink were at its steepest
        self.largest = 0.0  # the largest value at which a call has started

    def prox(
        self, x: Array, L: float, tol: float, max_iter: int | None = None, sigma: float = 0.0
    ) -> ProxPoint:
        """Stop once eps is at most tol |f(y)|, or sigma L |x - y|^2 / 2."""
        # A trial step may overflow; the line search then shortens it.
        with np.errstate(over="ignore", invalid="ignore"):
            state, mu = self._start(x.copy(), L)
            best = self._iterate(state, mu, tol, sigma, max_iter or _MAX_STEPS)
            if not np.isfinite(best.eps) and max_iter is not None:
                best = self._iterate(state, mu, tol, sigma, _MAX_STEPS)
        if not np.isfinite(best.eps):
            raise ValueError("f overflows near x, so its prox cannot be computed")
        # Unfinished iterates may be far outside the set, which would mislead the next start.
        self.last, self.resume = state, state.y if self.feasible is None else best.y.copy()
        return best

    def cut(self) -> Cut:
        """The cut at the last call's final iterate."""
        assert self.last is not None
        cut = self.last.cut()
        return cut._replace(slope_rounding=np.maximum(cut.slope_rounding, self.jump_noise))

    def _state(self, x: Array, L: float, y: Array) -> Lagrangian:
        if self.feasible is None:
            return Lagrangian(self.terms, x, L, y)
        return Confined(self.terms, x, L, y, self.feasible)

    def _start(self, x: Array, L: float) -> tuple[Lagrangian, float]:
        """Share out among the kinks an estimate of how far the start is from optimal."""
        last = self.last
        if last is None:
            # At a distant x the value may overflow.
            starts = [np.zeros(x.size), x]
            starts = starts if self.feasible is None else [*map(self.feasible.nearest, starts)]
            state = min((self._state(x, L, y) for y in starts), key=Lagrangian.objective)
            slopes = [h.subgradient(w) for (h, _), w in zip(self.terms, state.images, strict=True)]
            sizes = [abs(slope) for slope in slopes]
            g, noise = state.pull_back(slopes), state.noise(sizes)
            jumps = [np.full(term.rows(self.dim), term.atom.jump) for term in self.terms]
            self.jump_noise = state.noise(jumps)
        else:
            sizes = [e.magnitude() for e in last.envelopes]
            state, g, noise = self._state(x, L, self.resume), last.g, last.noise(sizes)
        if isinstance(state, Confined):
            state.expect(sizes)
        size = sum(map(abs, state.values()))
        gradient = L * state.offset + g
        excess = float(gradient.dot(gradient)) / (2 * L)
        excess = min(excess, size + state.penalty()) or excess
        self.largest = max(self.largest, size)
        # Where f vanishes its values are only rounding, but its slopes still show how small a mu
        # Newton's system can bear: its least pivot may be as small as mu / reach.
        bearable = _START_PIVOT * _reach(np.maximum(noise, self.jump_noise), L)
        least = _LEAST_START * max(size, self._scale(noise, L) / 100)
        mu = max(excess, least, bearable) / self.kinks or 1.0
        state.smooth([None] * len(self.terms) if last is None else last.multipliers, mu)
        return state, mu

    def _scale(self, noise: Array, L: float) -> float:
        """A size for f that stays positive where f vanishes."""
        return min(self.largest, _reach(noise, L))

    def _iterate(
        self, state: Lagrangian, mu: float, tol: float, sigma: float, max_iter: int
    ) -> ProxPoint:
        schedule, answers = _Schedule(mu), []
        for _ in range(max_iter):
            if self.deadline < math.inf and time.thread_time() > self.deadline:
                break
            decrement, length, progress = state.newton_step(self.system)
            schedule.steps += 1
            remaining = decrement * min(progress, 1.0)
            noise = state.noise()
            value, gap, rounding = state.measure(noise)
            rounding += 2 * EPS * self._scale(noise, state.L)
            target = max(tol * abs(value), rounding)
            converged = gap <= target or schedule.idle >= _IDLE

            if not converged and max(gap, remaining) <= sigma * state.penalty():
                answer = state.answer()
                if 2 * answer.eps <= sigma * state.L * np.sum((answer.y - state.x) ** 2):
                    return answer
            if converged and remaining <= max(gap, target):
                answers.append(state.answer())
                if answers[-1].eps <= (target if gap <= target else 2 * gap):
                    break
            if not converged and remaining <= _SOLVED * gap:
                schedule.shrink(gap, 100 * rounding / self.kinks, self.system.pivot)
                state.smooth(state.multipliers, schedule.mu)
            elif progress < 0.25 or (self.curved and length == 1 and decrement > _FAR * rounding):
                if not converged:
                    schedule.stalls = 0
            elif not 100 * EPS < length < 1 or decrement <= 1e-3 * rounding:
                schedule.stalls += 1
                if schedule.stalls == _PATIENCE:
                    if schedule.retreats == _RETREATS:
                        break
                    schedule.retreat()
                    state.smooth(state.multipliers, schedule.mu)
        else:
            answers.append(state.answer())
        return min(answers or [state.answer()], key=lambda answer: answer.eps)


def _reach(noise: Array, L: float) -> float:
    """About |slope|^2 / L: how much f can change over one prox step."""
    return float(noise.dot(noise)) / EPS**2 / L


class _Schedule:
    """The smoothing mu, and the signs that rounding has become the limit."""

    def __init__(self, mu: float) -> None:
        self.mu, self.least_mu, self.least_gap = mu, 0.0, np.inf
        self.idle = self.stalls = self.retreats = 0
        self.steps = 0  # since the last update of the multipliers

    def shrink(self, gap: float, floor: float, pivot: float) -> None:
        floor = max(floor, self.least_mu, self.mu * min(_LEAST_PIVOT / pivot, 1 / _SHRINK))
        if gap < self.least_gap / 2:
            self.least_gap, self.idle = gap, 0
        elif floor > _SHRINK * self.mu:
            self.idle += 1
        factor = _FAST_SHRINK if self.steps == 1 else _SHRINK
        self.mu, self.stalls, self.steps = max(factor * self.mu, floor), 0, 0

    def retreat(self) -> None:
        self.mu = self.least_mu = _RETREAT * self.mu
        self.retreats, self.stalls = self.retreats + 1, 0
