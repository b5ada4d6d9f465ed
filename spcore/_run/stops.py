"""When a run ends, and under which name (docs/library.md)."""

import math
import zlib

import numpy as np

from spcore._certify.answers import Answer
from spcore._certify.evidence import SPANNABLE, estimated_gap, refined
from spcore._certify.insertion import Finding
from spcore._core import tolerances
from spcore._core.saving import Saved
from spcore._core.types import EPS, Array
from spcore._run import status
from spcore._run.record import Run
from spcore._run.status import Ending

# After this many idle calls in a row, ask whether the errors are all that is left.
_SETTLING_CALLS = 10
# A method that plans its queries on the cuts has stalled after this many.
_PATIENCE = 30
# So has any method that comes back to a point this often, with no descent in between.
_RETURNS = 3


class Stops(Saved):
    """Watches the answers for the end of the run.

    A call is idle if it neither lowers the best value nor lifts the model, by more than rounding
    and a share of its own error. Small gains add up, and an oracle that has become more accurate
    is heard again.

    `plans` says that an idle call shows the method stuck, and `cycles` that it may return to a
    point by design, as a constant step does around a kink.
    """

    __saved__ = "idle _anchor _error _size _sharpest _vague _distances _asked _stuck"

    def __init__(self, run: Run, plans: bool, cycles: bool) -> None:
        self._run, self._plans, self._cycles = run, plans, cycles
        scale = max(float(np.linalg.norm(run.cuts.x0)), 1.0)
        self._far = max(tolerances.FAR * scale, run.certificate.radius or 0.0)
        self.idle = 0
        # The best value and the error at the start of the idle calls, and the largest size since.
        self._anchor, self._error, self._size = math.inf, 0.0, 0.0
        self._sharpest = 0.0  # the least error since the last descent
        self._vague = False  # whether the last slope's error is comparable to the slopes
        self._distances: list[float] = []  # from x0 to the latest points
        self._asked: list[int] = []  # checksums of those that may have been asked before
        self._stuck = False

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

    def verdict(self) -> Ending | None:
        """How the run ends, if it does so before the next call."""
        run, certificate = self._run, self._run.certificate
        if run.tol and certificate.radius is not None:
            certificate.tighten()
        if certificate.optimal:
            return self._optimal()
        if run.tol and run.proven_gap <= run.tol:
            return status.WITHIN_TOL
        if run.tol and certificate.radius is None and self._estimate_meets_tol():
            run.tol_met = True
            return status.ESTIMATE_WITHIN_TOL
        if (self._stuck or self.idle >= _SETTLING_CALLS) and (ending := self._idle_verdict()):
            return ending
        return None if run.calls_left else status.BUDGET

    def forgive(self) -> None:
        """The method has changed its ways, so the idle calls so far say nothing."""
        self.idle, self._stuck = 0, False
        self._asked.clear()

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
        run, certificate = self._run, self._run.certificate
        if certificate.radius is None:
            run.tol_met = certificate.rounding <= run.tol
            return status.OPTIMAL_UNPROVEN
        certificate.tighten()
        near = math.sqrt(run.cuts.noise.coarsest) * max(run.progress, run.cuts.best_size)
        return status.OPTIMAL if run.proven_gap <= max(near, run.tol) else status.OPTIMAL_UNPROVEN

    def _estimate_meets_tol(self) -> bool:
        """In any units, and within the estimated radius too as far as rounding lets that show."""
        run = self._run
        aggregate = run.cuts.plan(-1)
        slope = max(aggregate.norm - 2 * tolerances.FLAT * aggregate.scale, 0.0)
        if slope and run.reach() * slope - aggregate.offset > run.tol:
            return False
        return estimated_gap(run.cuts, aggregate, run.progress, run.tol) <= run.tol

    def _idle_verdict(self) -> Ending | None:
        run, noise, stuck = self._run, self._run.cuts.noise, self._stuck
        errors = max(self._error, run.cuts.best_error) + noise.margin
        # One call far uphill has a huge size, which says nothing of the rounding near the best.
        size = min(self._size, max(tolerances.COARSE_CUTS * run.cuts.best_size, run.progress))
        floor = tolerances.EXPLAINED * errors + tolerances.ROUNDINGS**2 * noise.coarsest * size
        quiet = tolerances.QUIET_ALLOWANCES * tolerances.ROUNDINGS**2 * noise.coarsest * size
        floor += tolerances.ROUNDINGS * min(run.cuts.quiet_excess, quiet)
        if stuck:  # Half the digits are enough to call it converged.
            run.certificate.note_newest(whatever_its_slope=True)
            if run.certificate.optimal:
                return self._optimal()
            floor += math.sqrt(noise.coarsest) * min(run.progress, size)
            floor += tolerances.SETTLED * run.progress
        if not self._vague and self._gap_within(floor):
            return status.ONLY_ERRORS_LEFT
        return status.STALLED if stuck and run.calls_left else None

    def _gap_within(self, floor: float) -> bool:
        run, cuts = self._run, self._run.cuts
        run.certificate.tighten()
        if run.proven_gap <= floor or (run.certificate.radius and not self._stuck):
            return run.proven_gap <= floor
        tried = [cuts.plan(-1), cuts.aggregate(cuts.only_newest())]
        if cuts.feasible is not None and (planner := run.certificate.planner):
            tried.append(run.certificate.best_within(run.reach(), planner))  # It has the walls.
        if self._stuck or cuts.dim <= SPANNABLE:
            tried.append(refined(cuts, tried[0]))
            run.certificate.note(tried[-1])
        gap = min(estimated_gap(cuts, aggregate, run.progress, floor) for aggregate in tried)
        run.tol_met = run.certificate.radius is None and gap <= run.tol
        return min(gap, run.proven_gap) <= floor
