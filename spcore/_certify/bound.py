"""The best lower bound on f* that the cuts have proved."""

import copy
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._certify.answers import Answer
from spcore._certify.certificate import Arrays, Certificate, Proof, no_answers
from spcore._certify.cuts import Cuts
from spcore._certify.insertion import Finding
from spcore._certify.known import KnownCuts, Parts
from spcore._core import tolerances
from spcore._core.saving import Saved
from spcore._core.types import EPS

if TYPE_CHECKING:
    from spcore._master.interface import Master


class LowerBound(Saved):
    """Collects bounds on the least value within `radius` of x0; with no radius there are none."""

    __saved__ = dict(in_ball="in_ball", widened="_widened", primal="primal", proof="_arrays")
    __optional__ = "_count master"

    def __init__(self, cuts: Cuts, radius: float | None, master: "Master | None" = None) -> None:
        self.cuts, self.radius, self.master = cuts, radius, master
        self.in_ball = -math.inf
        self._count, self._widened = 0, 0.0
        self.primal = np.zeros(0)
        self._proof: Proof = dict
        self.known: KnownCuts | None = None  # If there is one, all bounds come from it.

    @property
    def proves(self) -> bool:
        """Whether there are bounds. A strongly convex known term makes a radius needless."""
        return self.radius is not None or bool(self.known and self.known.exact.quadratic)

    @property
    def radius_refuted(self) -> bool:
        """Whether a point outside the ball beats every point in it."""
        return self.in_ball > self.cuts.f_best

    @property
    def lower_bound(self) -> float:
        refuted = self.radius_refuted or self.cuts.noise.contradiction
        return -math.inf if refuted else self.in_ball

    def certificate(self, in_ball: bool = False) -> Certificate:
        """The proof of `lower_bound`, or of `in_ball`. It has no answers for minus infinity."""
        bound = self.in_ball if in_ball else self.lower_bound
        proof = self._proof() if bound > -math.inf else no_answers(self.cuts.dim)
        ball = dict(x0=self.cuts.x0.copy(), radius=self.radius or math.inf)
        return Certificate(ball | proof | dict(lower_bound=bound))

    def add(self, answer: Answer, share: float = 0.0) -> Finding:
        """Add an answer to the cuts. If it shows noise, the bound has to be proven again."""
        cuts, noise = self.cuts, self.cuts.noise
        before = noise.precision, noise.margin, self._widened
        found = cuts.add(answer, share)
        if self.in_ball > cuts.f_best and before[:2] == (noise.precision, noise.margin):
            self._reconcile(found)
        if before != (noise.precision, noise.margin, self._widened):
            self.forget()
        return found

    def forget(self) -> None:
        """The cuts have been widened, so the bound has to be proven again."""
        self.in_ball = -math.inf

    def note(self, aggregate: Aggregate) -> None:
        """Take the bound of an aggregate, if it is the best so far."""
        cuts, radius, widening = self.cuts, self.radius, self._widened
        if self.known is not None:
            if not isinstance(aggregate.model, Parts):
                return
            if self.proves:
                least = aggregate.model.least(widening)
                if least > cuts.f_best:  # No radius can be to blame for this one.
                    self._widen(least - cuts.f_best, loud=True)
                    return self.forget()
                self._take(least, aggregate, math.inf, widening)
        if radius is None:
            return
        if cuts.largest_L:
            widening += radius * min(aggregate.norm, self._unseen_rounding(radius))
        gap = aggregate.gap(radius) + widening
        if not cuts.f_best - gap > self.in_ball:
            return
        bound = cuts.f_best - (gap + aggregate.rounding(radius, widening))
        self._take(math.nextafter(bound, -math.inf), aggregate, radius, widening)

    def _take(self, bound: float, aggregate: Aggregate, radius: float, widening: float) -> None:
        if bound > self.in_ball:
            self.in_ball = bound
            self.keep_primal(aggregate)
            if self.cuts.certify:
                self._proof = aggregate.model.proof(aggregate, radius, widening)

    def keep_primal(self, aggregate: Aggregate) -> None:
        """The mean of the oracle's arrays under these weights becomes `primal`."""
        if self.cuts.primals.size:
            self.primal = aggregate.model.primal(aggregate)

    def tighten(self, reach: float = 0.0) -> Aggregate | None:
        """Solve for the best weights on the cuts that are held, unless that is done.

        With no radius, `reach` is a guess at one.
        """
        if not self.proves or self.master is None or self._count == self.cuts.count:
            return None
        self._count, aggregate = self.cuts.count, self.master.within(self.radius or reach)
        self.note(aggregate)
        return aggregate

    def _unseen_rounding(self, radius: float) -> float:
        """Of a prox's slope, if its point is rounded like the minimiser, as in c + shrink(x - c).

        That matters only to cuts far from the minimiser, whose slopes do not yet cancel.
        """
        return tolerances.ROUNDINGS * self.cuts.noise.coarsest * self.cuts.largest_L * radius

    def _reconcile(self, found: Finding) -> None:
        """A best point in the ball that beats the bound is one more contradiction."""
        excess = self.in_ball - self.cuts.f_best
        if found.distance > (self.radius or math.inf) * (1 + tolerances.STATED):
            return
        self._widen(excess, loud=excess > found.quiet)

    def _widen(self, excess: float, loud: bool) -> None:
        cuts = self.cuts
        if loud:
            cuts.noise.judge(excess, excess / (cuts.sizes.max() or EPS))
        self._widened += 2 * excess

    @property
    def _arrays(self) -> Arrays:
        return self._proof()

    @_arrays.setter
    def _arrays(self, saved: Arrays) -> None:
        self._proof = partial(copy.deepcopy, saved)
