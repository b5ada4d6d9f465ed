"""When a run ends, and under which name (docs/library.md)."""

import math
import zlib

import numpy as np

from spcore._certify.answers import Answer
from spcore._certify.insertion import Finding
from spcore._core import tolerances
from spcore._core.saving import Saved
from spcore._core.types import EPS, Array
from spcore._master.interface import Master
from spcore._master.metric import DENSE
from spcore._run import estimates, status
from spcore._run.confirmation import Confirmation
from spcore._run.record import Run
from spcore._run.status import Ending

# After this many idle calls in a row, ask whether the errors are all that is left.
_SETTLING_CALLS = 10
# A method that plans its queries on the cuts has stalled after this many.
_PATIENCE = 30
# So has any method that comes back to a point this often, with no descent in between.
_RETURNS = 3
# A step that promises no more than this share of `tol` is worth less than a test of the estimate.
_PROMISING = 0.5
# The lower bound is at most this share of the calls old, and a few calls more.
_FRESH, _LEAST_WAIT = 0.1, 5
# In high dimension, a proof of `tol` may come this share of the calls late.
_LATE = 0.025


class Stops(Saved):
    """Watches the answers for the end of the run.

    A call is idle if it neither lowers the best value nor lifts the model, by more than rounding
    and a share of its own error. Small gains add up, and an oracle that has become more accurate
    is heard again.

    `plans` says that an idle call shows the method stuck, and `cycles` that it may return to a
    point by design, as a constant step does around a kink.
    """

    __optional__ = (
        "test idle predicted _anchor _error _size _sharpest _vague _distances _asked _stuck "
        "_tightened"
    )

    def __init__(self, run: Run, plans: bool, cycles: bool) -> None:
        self._run, self._plans, self._cycles = run, plans, cycles
        scale = max(float(np.linalg.norm(run.cuts.x0)), 1.0)
        self._far = max(tolerances.FAR * scale, run.bound.radius or 0.0)
        self.idle, self.test = 0, Confirmation(run)
        self.predicted = math.inf  # the decrease that the method expects of its next step
        # The best value and the error at the start of the idle calls, and the largest size since.
        self._anchor, self._error, self._size = math.inf, 0.0, 0.0
        self._sharpest = 0.0  # the least error since the last descent
        self._vague = False  # whether the last slope's error is comparable to the slopes
        self._distances: list[float] = []  # from x0 to the latest points
        self._asked: list[int] = []  # checksums of those that may have been asked before
        self._stuck = False
        self._tightened = 0  # the calls at the last scheduled solve for the best bound

    def observe(self, query: Array, answer: Answer, found: Finding) -> None:
        run, cuts, noise = self._run, self._run.cuts, self._run.cuts.noise
        error = answer.value_error + answer.slope_error * found.distance
        unstated = noise.coarsest * found.size + noise.margin / tolerances.NOISE_MARGIN
        rounding = tolerances.ROUNDINGS * EPS * (found.size + abs(cuts.level))
        least = tolerances.IDLE_SHARE * (error + unstated) + rounding
        sharper = error < (1 - tolerances.IDLE_SHARE) * self._error
        descent = cuts.f_best < self._anchor - least
        if gained := descent or error < (1 - tolerances.IDLE_SHARE) * self._sharpest:
            self._sharpest = error
            self._asked.clear()
        if descent or sharper or found.lift > least:
            self.idle, self._anchor, self._error, self._size = 0, cuts.f_best, error, found.size
        else:
            self.idle, self._size = self.idle + 1, max(self._size, found.size)
        returns = 0 if gained else self._returns(query, answer.L, found.distance)
        planned = self._plans and not run.fallbacks  # A fallback's steps may well be idle.
        self._stuck = returns >= _RETURNS or (planned and self.idle >= _PATIENCE)
        self._vague = answer.slope_error > tolerances.IDLE_SHARE * cuts.steepness
        if noise.contradiction:
            run.end(status.not_convex(run.calls - 1, noise.contradiction))
        elif found.distance > self._far and answer.point is cuts.x_best:
            run.end(status.UNBOUNDED)

    def observe_idle(self) -> None:
        """The query was outside the domain of f, and its cut said nothing new."""
        self.idle += 1
        self._stuck = self.idle >= _PATIENCE

    def verdict(self, free: Master | None, planner: Master) -> Ending | None:
        """How the run ends, if it does so before the next call.

        `free` plans the calls that test an estimate, or else `planner` does if there is no radius.
        A method that owes a guarantee on a ball has no calls to spare for that.
        """
        run, test = self._run, self.test
        quiet = not (run.tol or run.optimal or self.idle or self._stuck or test.running)
        if quiet and self.predicted == math.inf:  # as at most steps, where microseconds count
            return None if len(run.values) < run.budget else status.BUDGET
        proves = run.bound.proves
        if proves and run.proven_gap > run.tol and self._bound_is_due():
            self._tightened = run.calls
            if self.predicted < math.inf and self.predicted > 2 * run.tol:
                run.bound.tighten(run.reach())  # It only keeps the bound fresh, and ends no run.
            else:
                run.tighten()
        if run.optimal:
            return self._optimal()
        if run.tol and run.proven_gap <= run.tol:
            return status.WITHIN_TOL
        run.probes += test.running
        if not test.running:
            may_probe = test.may_begin and (free is not None or not proves)
            if run.tol and not proves and may_probe and self._may_meet_tol():
                test.begin(run.tol)
            elif (self._stuck or self.idle >= _SETTLING_CALLS) and (
                ending := self._idle_verdict(may_probe)
            ):
                return ending
        if test.running and test.advance(free or planner, hold=free is not None):
            return self._confirmed(test.target)
        if not run.calls_left:
            return status.BUDGET
        return status.STALLED if self._stuck and not test.running else None

    def forgive(self) -> None:
        """The method has changed its ways, so the idle calls so far say nothing."""
        self.idle, self._stuck = 0, False
        self._asked.clear()

    def _bound_is_due(self) -> bool:
        """Whether to solve for the best bound. That can cost many free steps, so it has a schedule.

        While a free step predicts a decrease well above `tol`, the cuts cannot prove `tol`.
        """
        run, waited = self._run, self._run.calls - self._tightened
        if self.predicted == math.inf:
            return run.tol > 0
        if self.predicted > 2 * run.tol:
            return waited > _FRESH * run.calls + _LEAST_WAIT
        return run.cuts.dim <= DENSE or waited > _LATE * run.calls

    def _returns(self, query: Array, L: float, distance: float) -> int:
        """How often the method has come back to this query. Most need no checksum to tell."""
        window = 1 if self._cycles else _PATIENCE
        suspect = (self.idle and not self._cycles) or distance in self._distances
        self._distances.append(distance)
        del self._distances[:-window]
        if not suspect:
            if self._cycles:
                self._asked.clear()
            return 0
        self._asked.append(zlib.crc32(query.data, hash(L) % 2**32))
        del self._asked[: -window - _RETURNS + 1]
        return self._asked.count(self._asked[-1])

    def _optimal(self) -> Ending:
        """Rounding in steep coordinates can keep the proof far from a point that is optimal."""
        run = self._run
        if not run.bound.proves:
            run.tol_met = run.rounding <= run.tol
            return status.OPTIMAL_UNPROVEN
        run.tighten()
        near = math.sqrt(run.cuts.noise.coarsest) * max(run.progress, run.cuts.best_size)
        return status.OPTIMAL if run.proven_gap <= max(near, run.tol) else status.OPTIMAL_UNPROVEN

    def _confirmed(self, gap: float) -> Ending:
        run = self._run
        run.tol_met = not run.bound.proves and gap <= run.tol
        return status.ESTIMATE_WITHIN_TOL if run.tol_met else status.ONLY_ERRORS_LEFT

    def _may_meet_tol(self) -> bool:
        run = self._run
        if self.predicted < math.inf:
            return self.predicted <= _PROMISING * run.tol
        aggregate = run.last_plan()
        return -aggregate.at_best <= run.tol and run.estimated_gap(aggregate) <= run.tol

    def _idle_verdict(self, may_probe: bool) -> Ending | None:
        """End the run if errors and rounding explain the gap, or begin to test whether they do."""
        run, cuts, floor = self._run, self._run.cuts, self._explained()
        if self._stuck:
            run.note(cuts.aggregate(cuts.only_newest()))
        run.tighten()
        if run.optimal:
            return self._optimal()
        if self._vague:
            return None
        if run.proven_gap <= floor:
            return status.ONLY_ERRORS_LEFT
        if run.bound.proves and not self._stuck:
            return None
        tried = [run.last_plan(), cuts.aggregate(cuts.only_newest())]
        if (cuts.feasible or run.bound.known) and run.bound.master is not None:
            tried.append(run.bound.master.within(run.reach()))  # It has the inequalities.
        tried.append(estimates.refined(cuts, tried[0]))
        run.note(tried[-1])
        gap = min(map(run.estimated_gap, tried))
        target = run.tol if gap <= run.tol < floor else floor
        if any(self.test.settles(each, target) for each in tried):
            return self._confirmed(target)
        if may_probe and (gap <= floor or (self._plans and -tried[0].at_best <= floor)):
            self.test.begin(target)
        return None

    def _explained(self) -> float:
        """The gap that the errors and the rounding of the idle calls can account for."""
        run, noise = self._run, self._run.cuts.noise
        errors = max(self._error, run.cuts.best_error) + noise.margin
        # One call far uphill has a huge size, which says nothing of the rounding near the best.
        size = min(self._size, max(tolerances.COARSE_CUTS * run.cuts.best_size, run.progress))
        rounding = tolerances.ROUNDINGS**2 * noise.coarsest * size
        floor = tolerances.EXPLAINED * errors + rounding
        quiet = min(run.cuts.quiet_excess, tolerances.QUIET_ALLOWANCES * rounding)
        floor += tolerances.ROUNDINGS * quiet
        if self._stuck:  # Half the digits are enough to call it converged.
            floor += math.sqrt(noise.coarsest) * min(run.progress, size)
            floor += tolerances.SETTLED * run.progress
        return floor
