"""What the cuts that a solver was handed prove, whoever the solver is."""

import io
import math

import numpy as np

from spcore._certify.answers import Answer
from spcore._certify.bound import LowerBound
from spcore._certify.cuts import Cuts
from spcore._certify.rounds import Round
from spcore._certify.term_cuts import TermCuts
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.choice import planner_for
from spcore._master.planner import Planner
from spcore._master.prox_game import forecast, proven_tau
from spcore._master.subgradient_game import SubgradientGame
from spcore._master.term_master import TermMaster
from spcore._sets import FeasibleSet

# Beyond this many stored numbers, or cuts, the referee merges old cuts to save memory.
MOST_NUMBERS = 2**23
_MOST_CUTS = 2001
_CUTS_OF_A_TERM = 20  # Beyond these, those that no bound has used for the longest are dropped.


class Referee:
    """Keeps its own cuts, so that no bound depends on what the solver claims."""

    def __init__(
        self,
        x0: Array,
        lipschitz: float,
        radius: float,
        calls: int,
        steepness: float = 0.0,
        feasible: FeasibleSet | None = None,
        certify: bool = False,
    ) -> None:
        fits = calls <= _MOST_CUTS and calls * len(x0) <= MOST_NUMBERS
        memory = None if fits else min(max(MOST_NUMBERS // len(x0), 4), 100)
        self._cuts, self._radius = Cuts(x0, calls, memory, 2, feasible, certify), radius
        self._cuts.steepness = steepness
        self._bounds = planner_for(self._cuts)
        self._bound = LowerBound(self._cuts, radius, self._bounds)
        self._game = SubgradientGame(self._bounds.sibling(), lipschitz, radius)
        # The prox is that of f plus the set's indicator, so that its game has no constraints.
        self._prox_planner = self._game.planner if feasible is None else Planner(self._cuts)
        self._by_terms = TermMaster(TermCuts(self._cuts, _MOST_CUTS, _CUTS_OF_A_TERM), None)

    def see(
        self,
        answer: Answer | None,
        L: float | None,
        left: int,
        terms: tuple[Array, Round] | None = None,
    ) -> tuple[float, float]:
        """Take the cut, if there is one. Return the lower bound on f* and the value of the game.

        `terms` has the point and the answers of a sum's terms, if the solver was handed those.
        The game is that of `left` more subgradient calls or, if L is given, exact prox calls.
        """
        cuts = self._cuts
        if terms is not None:
            self._by_terms.cuts.n_terms = len(terms[1].values)
            if self._by_terms.cuts.add(*terms, 0.0) is not None:
                self._bound.forget()
        if answer is not None and _is_finite(answer):
            self._bound.add(answer)
        if cuts.noise.contradiction or not cuts.count:
            return -math.inf, math.inf
        self._bound.tighten()
        if terms is not None:
            self._bound.note(self._by_terms.within(self._radius))
        cuts.held[1] = self._bounds.weights
        value = self._subgradient_game(left) if L is None else self._prox_game(L, left)
        lower = self._bound.in_ball
        return lower, min(value, cuts.f_best - lower)

    def certificate(self) -> bytes:
        """The proof of the last lower bound, as an npz file."""
        np.savez_compressed(file := io.BytesIO(), **self._bound.certificate(in_ball=True))
        return file.getvalue()

    def _subgradient_game(self, left: int) -> float:
        promise = self._game.propose(left)
        self._cuts.hold(0, promise.aggregate)
        return promise.bound

    def _prox_game(self, L: float, left: int) -> float:
        aggregate = self._prox_planner.solve(rules.ratio(), start=self._cuts.held[0]).aggregate
        self._cuts.hold(0, aggregate)
        return forecast(proven_tau(aggregate), np.full(left, L), 0) * self._radius**2 / 2


def _is_finite(answer: Answer) -> bool:
    """False if the value or the slope's square overflows, as at a very distant point."""
    with np.errstate(over="ignore", invalid="ignore"):
        return math.isfinite(answer.value + answer.slope @ answer.slope)
