"""Bundle methods on the shared planner. They promise nothing in advance."""

import math
from typing import Any

from spcore._algorithms.bundle.free_step import FIRST_STEP
from spcore._master import rules
from spcore._master.interface import Plan
from spcore._master.subgradient_game import SubgradientGame
from spcore._run.options import CONSTRAINED, PLANNING
from spcore._run.oracles import SubgradientMethod
from spcore._run.step import Step


class BundleMethod(SubgradientMethod):
    """What the three methods below share."""

    _stalls = True

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._R = self._radius()
        return Step(self._x)

    def _from_best(self, plan: Plan) -> Step:
        return Step(self._cuts.x_best + plan.step, plan=plan.aggregate, fallbacks=not plan.solved)


class Kelley(BundleMethod, takes=f"{PLANNING} {CONSTRAINED}"):
    """Kelley's (1960) cutting planes: query the minimiser of the model over the ball."""

    __optional__ = "_game"

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._game = SubgradientGame(self._planner, 1.0, self._radius())
        return Step(self._x)

    def _step(self) -> Step:
        _, step, share, aggregate, fallback = self._game.replan(0, target=math.inf)
        return Step(self._cuts.x0 + step, share, aggregate, fallbacks=fallback)


class LevelBundle(BundleMethod, takes=f"{PLANNING} {CONSTRAINED}"):
    """Project the best point on the model's level f_best - gap / sqrt(2).

    The share is the optimal one of Lemarechal, Nemirovskii and Nesterov (1995).
    """

    _needs_best_bound = True

    def _step(self) -> Step:
        gap = abs(self._cuts.f_best - self._run.bound.in_ball)
        return self._from_best(self._planner.step(rules.level(gap / math.sqrt(2))))


class ProximalBundle(BundleMethod, takes=f"{PLANNING} {CONSTRAINED}"):
    """The prox of the model at the best point, with Kiwiel's (1990) control of the step t.

    Lengths are measured in units of R, and the first step is that of the guarded bundle.
    """

    __optional__ = "_t _predicted _f_centre _variation _stationarity _streak"

    def _start(self, chosen: dict[str, Any]) -> Step:
        self._t = self._predicted = self._f_centre = 0.0
        self._variation = self._stationarity = math.inf
        self._streak = 0  # of serious steps, or minus that of null steps, since t changed
        return super()._start(chosen)

    def _step(self) -> Step:
        if not self._t:
            self._t = FIRST_STEP * self._R / (self._cuts.norms.max() or math.inf)
        elif self._stops.idle:  # The prediction is lost in the oracle's errors (Kiwiel, 2006).
            step = self._x - self._cuts.x_best
            if step @ step <= (2 * self._R) ** 2:  # Beyond the ball there is only more rounding.
                self._t *= 10
        elif self._predicted > 0:
            self._adapt((self._f_centre - self._run.values[-1]) / self._predicted)
        plan = self._planner.step(rules.step(self._t))
        self._f_centre, self._predicted = self._cuts.f_best, plan.depth
        self._stationarity = self._R * plan.aggregate.norm - plan.aggregate.at_best
        return self._from_best(plan)

    def _adapt(self, ratio: float) -> None:
        """`ratio` is the actual decrease over the predicted one."""
        cuts, factor = self._cuts, 1.0
        interpolated = min(max(0.5 / (1 - ratio), 0.1), 10.0) if ratio < 1 else 10.0
        if ratio >= 0.1:
            if ratio >= 0.5 and self._streak > 0:
                factor = interpolated
            elif self._streak > 3:
                factor = 2.0
            self._variation = max(self._variation, 2 * self._predicted)
            self._streak = max(self._streak + 1, 1) if factor == 1 else 1
        else:
            self._variation = min(self._variation, self._stationarity)
            error = cuts.level - cuts.at_best[cuts.newest]
            if error > max(self._variation, 10 * self._predicted) and self._streak < -3:
                factor = interpolated
            self._streak = min(self._streak - 1, -1) if factor == 1 else -1
        self._t *= factor
