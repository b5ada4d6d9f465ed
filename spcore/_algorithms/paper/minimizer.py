"""What `minimize` runs for method="spppa": SPPPA on a prox that is solved to a relative error.

An answer has an exact slope g = L (x - y), and a cut that lies eps <= SIGMA |g|^2 / (2 L) below
f(y). At x that cut is still f(y) + |g|^2 / L' or more, for L' = L / (1 - SIGMA / 2). OPPA's
induction uses nothing else, so the guarantee is that of an exact prox with L'.
"""

import math
from collections.abc import Callable
from typing import Any

from spcore._algorithms.paper.spppa import SPPPA
from spcore._certify.table import OFFSET
from spcore._core.types import Array
from spcore._core.vectors import blend
from spcore._master import rules
from spcore._master.prox_game import increment, largest_tau, proven_tau
from spcore._run.options import PLANNING
from spcore._run.oracles import ProxMethod
from spcore._run.step import Step

SIGMA = 1.0
_STRETCH = 1 / (1 - SIGMA / 2)
_SPENT = 0.01  # A period ends once its second half gains this share of what its first half did,
_DROP = 0.3  # or once L falls to this share, as one step is then worth more than the whole plan.
_TIED_CALLS, _TIE = 3, 4  # Values say no more if so many are within this many roundings.
_FLATTER = 0.9  # Then a slope that falls to this share of the least one so far is progress.


class ProxMinimizer(SPPPA, takes=f"L! {PLANNING} extent"):
    """For a `Problem`, whose R may be unknown, or be the `extent` of its feasible set."""

    _estimates = True


class RelativeSPPPA(ProxMinimizer):
    """With the L that the user gave."""

    _stretch = _STRETCH


class AdaptiveSPPPA(ProxMethod, takes=f"L! {PLANNING} extent"):
    """The oracle chooses L, and the plan restarts from the best point when its gains dry up.

    A restart keeps the cuts, and only moves the centre that the plan measures from. Nothing is
    promised in advance: Psi is 1 / tau for the largest tau that any plan has proven from x0.
    """

    __optional__ = "_centre _period _wanted _before _streak _flattest"
    _estimates = _stalls = True
    _stretch = _STRETCH

    def step(self, oracle: Callable[..., Any]) -> None:
        """`oracle(x, L)` returns an `Answer` for that L or a larger one, and the L to ask next."""
        answer, wanted = oracle(self._query(), self._L)
        if self._stops.test.running:
            self._stops.forgive()  # A probe is no sign that the method's own steps are idle.
        else:
            self._wanted = wanted
        self.receive(answer)

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._centre, self._wanted = self._x, chosen["L"].item(0)
        self._period: list[float] = []  # the best values since the last restart
        self._before, self._streak, self._flattest = self._x, 0, math.inf
        return Step(self._x, L=self._wanted)

    def _step(self) -> Step:
        cuts, L, moved = self._cuts, self._wanted, self._centre - self._cuts.x0
        offsets = cuts.table[OFFSET] + cuts.slopes @ moved
        plan = self._planner.solve(rules.ratio(), offsets, start=cuts.held[0])
        cut, proven = plan.aggregate, proven_tau(plan.aggregate)
        Psi = min(self._run.guarantee, 1 / proven) if 0 < proven < math.inf else None
        tau = largest_tau(cut.offset + float(cut.slope @ moved), cut.norm)
        self._period.append(cuts.f_best)
        if self._run.calls > _TIED_CALLS and self._is_level():
            self._centre, self._period = cuts.x_best, [cuts.f_best]
            return Step(self._extrapolated(), 1.0, cut, Psi, L=L)
        self._before, self._streak = self._y, 0
        if not 0 < tau < math.inf or self._spent() or L < _DROP * self._L:
            self._centre, self._period = cuts.x_best, [cuts.f_best]
            return Step(cuts.x_best, 1.0, cut, Psi, L=L)
        share = 1 / (1 + tau / increment(tau, L))
        x = self._centre - tau * cut.slope  # z
        blend(cuts.x_best, share, x)
        return Step(x, share, cut, Psi, not plan.solved, L)

    def _is_level(self) -> bool:
        """Whether the last values differ from the best one only by rounding."""
        cuts = self._cuts
        return max(self._run.values[-_TIED_CALLS:]) - cuts.f_best <= _TIE * cuts.best_rounding

    def _extrapolated(self) -> Array:
        """FISTA's step, restarted when it goes uphill. It reads only slopes, which still shrink."""
        cuts, move, self._before = self._cuts, self._y - self._before, self._y
        self._streak = 0 if cuts.slopes[cuts.newest] @ move > 0 else self._streak + 1
        if (norm := cuts.norms.item(cuts.newest)) < _FLATTER * self._flattest:
            self._flattest = norm
            self._stops.forgive()
        return self._y + self._streak / (self._streak + 3) * move

    def _spent(self) -> bool:
        """Whether the second half of this period gained far less than the first."""
        first, middle, last = (self._period[k] for k in (0, len(self._period) // 2, -1))
        return len(self._period) > 2 and middle - last <= _SPENT * (first - middle)

    def _psi_so_far(self) -> float:
        return self._run.guarantee
