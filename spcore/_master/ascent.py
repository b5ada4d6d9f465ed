"""The planner on a feasible set in high dimension: Newton's method on the weights of the cuts.

Give the cuts the weights m >= 0, with the sum s. One projection gives the step and the dual value,

    u = P(centre - G'm) - centre,    psi = <b + G u, m> + |u|^2 / 2.

psi is concave in m. Its gradient is b + G u, and on a box its Hessian is minus the Gram matrix of
the slopes over the free variables. With that quadratic in place of psi, the rule is one without
constraints, which the active set solves. Damping by the whole Gram matrix makes each round a gain.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._certify.cuts import Cuts
from spcore._certify.table import BLOCK, OFFSET
from spcore._core import tolerances
from spcore._core.compiled import jit
from spcore._core.types import Array
from spcore._core.vectors import add_chosen_rows, add_products, clear, grown
from spcore._master import rules
from spcore._master.coordinates import Coordinates, Gram
from spcore._master.curvature import Curvature
from spcore._master.interface import Plan
from spcore._master.planner import Backend, Planner
from spcore._master.rules import BALL, LEVEL, STEP, Rule
from spcore._sets import FeasibleSet

_NO_SCALE = np.zeros(0)
_SMALL = 2**17  # With no more numbers in the cuts than this, a round costs next to nothing.
_MOST_ROUNDS, _MOST_LARGE_ROUNDS = 60, 30
_BOUND_ROUNDS = 15  # of a solve that goes on from the last. With tight memory more do not pay.
_LEAST_DAMPING, _LESS, _MORE = 1e-20, 0.1, 4.0
_FIRST_DAMPING = 1e-2
# While s excess / |u|^2 is above a limit, s does not grow. Many variables smooth psi, so theirs is
# higher. Far above the limit, s starts anew.
_CENTRED, _LARGE_CENTRED, _RESTART = 3.0, 1e4, 300.0
_GROWTH = 10.0  # of s in one round
_SLACK = 0.1  # The ball does not bind if the step leaves this share of R^2.
_SECANTS, _LEAST_BEND = 8, 1e-4  # One secant leaves at least this share of the curvature.


class Trial(NamedTuple):
    m: Array
    y: Array  # before the projection
    x: Array  # and after it
    heights: Array  # b + G u
    square: float  # |u|^2
    s: float
    psi: float
    depth: float  # how far the weighted mean of the cuts falls
    excess: float  # of the highest cut over that mean; 0 for the best weights with this sum
    more: Any = None  # what else the projection gave

    @classmethod
    def of(cls, m: Array, y: Array, x: Array, heights: Array, square: float) -> "Trial":
        s, total = float(m.sum()), float(heights @ m)
        depth = -total / s if s else 0.0
        excess = float(heights.max()) + depth
        return cls(m, y, x, heights, square, s, total + square / 2, depth, excess)

    @property
    def keeps_its_promise(self) -> bool:
        return self.excess <= tolerances.STEP_ON_SET * self.depth


class Ascent(Planner):
    """A subclass projects, and says whether its projection `scales` with a diagonal metric."""

    __optional__ = "_curvature _s _damping"
    coordinates: Gram
    chooses_s = True

    def __init__(
        self,
        cuts: Cuts,
        scales: bool,
        backend: Backend | None = None,
        coordinates: Coordinates | None = None,
    ) -> None:
        scale = coordinates.scale if coordinates and scales else None
        shared = isinstance(coordinates, Gram) and coordinates.scale is scale
        super().__init__(cuts, backend, coordinates if shared else Gram(cuts, scale))
        self._curvature = Curvature(self.coordinates)
        small = cuts.limit * cuts.dim <= _SMALL
        self._rounds = _MOST_ROUNDS if small else _MOST_LARGE_ROUNDS
        self.accuracy = tolerances.PLAN_ON_SET if small else tolerances.LARGE_PLAN_ON_SET
        self._centred = _CENTRED if small else _LARGE_CENTRED
        self._s, self._damping = 0.0, _FIRST_DAMPING

    def solve(
        self,
        rule: Rule,
        offsets: Array | None = None,
        start: Array | None = None,
        from_best: bool = False,
    ) -> Plan:
        b, centre = self._around(self.cuts.table[OFFSET] if offsets is None else offsets, from_best)
        first = now = self._try(self._first_weights(rule, start), b, centre)
        if rule.kind == BALL and now.s * now.excess > _RESTART * self._centred * now.square > 0:
            now = self._try(now.m * (now.square / now.excess / now.s), b, centre)
            self._damping = max(self._damping, _FIRST_DAMPING)
        solved, now, lowest = self._ascend(rule, now, b, centre)
        if rule.kind == BALL and _loss(rule, first.psi, first.s) < _loss(rule, now.psi, now.s):
            now = first
        # For a large s, weights that are best to many digits can still give a useless step.
        query = lowest if rule.kind == BALL and not now.keeps_its_promise else now
        return self._plan(solved, now, query.x - centre)

    def _ascend(self, rule: Rule, now: Trial, b: Array, centre: Array) -> tuple[bool, Trial, Trial]:
        """Whether it finished, the best trial, and the one in the ball with the lowest model."""
        n, free, lowest = self.cuts.size, self._free_at(now, centre), now
        secants: list[tuple[Array, Array]] = []
        only_a_bound = rule.kind == BALL and not rule.kappa
        goes_on = only_a_bound and self._s and not self.cuts.roomy
        for turn in range(_BOUND_ROUNDS if goes_on else self._rounds):
            if rule.kind == STEP and now.keeps_its_promise:
                break
            # For a large s, psi is nearly piecewise linear. So s waits until the weights are good.
            waits = rule.kind == BALL and now.s * now.excess > self._centred * now.square > 0
            aim = rules.step(now.s) if waits else rule
            H = self._hessian(now, centre, free, secants)
            solved, m = self._solve_model(aim, now, H)
            if not (solved and m.any()):
                return solved, now, lowest
            if aim.kind == STEP and m.sum() < aim.size * (1 - tolerances.STATED):
                # The slopes cancel, and the active set has capped s.
                rule = rules.step(float(m.sum())) if rule.kind == STEP else rule
                now = self._try(now.m * (m.sum() / now.s), b, centre)
                continue
            move, loss = m - now.m, _loss(aim, now.psi, now.s)
            modelled = now.psi + float(move @ (now.heights - H[:n, :n] @ move / 2))
            hoped = loss - _loss(aim, modelled, float(m.sum()))
            # The bound may be near its best while the step is not, so a query needs both.
            will_do = turn and not waits and (only_a_bound or now.keeps_its_promise)
            trusted = hoped > (self.accuracy if will_do else tolerances.SETTLED) * abs(loss)
            if not (trusted or self._ball_is_slack(aim, now, loss)):
                break
            trial = self._try(m if trusted else _GROWTH * now.m, b, centre)
            gained = loss - _loss(aim, trial.psi, trial.s)
            if trusted:
                secants.append((move, now.heights - trial.heights))
                self._adapt(gained / hoped, move, modelled - trial.psi)
            elif not gained > 0:
                break
            if gained > 0:
                if trial.s > 2 * now.s:  # The curvature changes with s.
                    del secants[:-1]
                now, free = trial, self._free_at(trial, now.x)
                in_ball = rule.kind == BALL and now.square <= rule.size**2
                if in_ball and now.heights.max() < lowest.heights.max():
                    lowest = now
        return True, now, lowest

    def _ball_is_slack(self, rule: Rule, now: Trial, loss: float) -> bool:
        """Then a larger s gains up to room / (2 s), which a model with too much curvature hides."""
        room = rule.size**2 - now.square - rule.kappa * loss**2
        worth = 2 * now.s * self.accuracy * abs(loss)
        return rule.kind == BALL and room > max(_SLACK * rule.size**2, worth)

    def _adapt(self, ratio: float, move: Array, shortfall: float) -> None:
        """After a failure, damp at least by the curvature that the model lacked."""
        if ratio > 0.5:
            self._damping = max(_LESS * self._damping, _LEAST_DAMPING)
        elif not ratio > 0.1:
            n = len(move)
            whole = float(move @ self.coordinates.products()[:n, :n] @ move)
            lacked = 2 * shortfall / whole if whole > 0 else 0.0
            self._damping = min(max(_MORE * self._damping, lacked), 1.0)

    def _first_weights(self, rule: Rule, start: Array | None) -> Array:
        """KLM's standing promise is in `start`. Other rules do better to go on from their own."""
        cuts, n = self.cuts, self.cuts.size
        weights = grown(self._weights[:n], n)
        own = weights.any() and not (
            cuts.limited and cuts.rewritten(weights.nonzero(), self._count)
        )
        if start is not None and start.any() and (rule.kappa or not own):
            weights = start[:n]
        weights = weights / weights.sum() if weights.any() else cuts.only_newest()
        slope = float(weights @ cuts.norms[:n]) or 1.0
        first = rule.size / slope if rule.kind == BALL else rule.size / slope**2
        return (rule.size if rule.kind == STEP else self._s or first or 1 / slope) * weights

    def _solve_model(self, rule: Rule, now: Trial, H: Array) -> tuple[bool, Array]:
        """The weights that are best for the quadratic, with s within reach of today's."""
        cuts, n = self.cuts, self.cuts.size
        self._curvature.use(H)
        image = H[:n, :n] @ now.m
        offsets, start = now.heights + image + cuts.level, np.zeros(len(H))
        start[:n], most = now.m / now.s, _GROWTH * now.s
        if rule.kind == BALL:
            room = rule.size**2 - now.square + float(image @ now.m)
            # If the ball does not bind, s would grow without end and gain ever less.
            enough = rule.size**2 / (self.accuracy * abs(_loss(rule, now.psi, now.s)) or 1e-300)
            rule, most = rule._replace(size=math.sqrt(max(room, 0.0))), min(most, enough)
        solved, s, _ = self._pivot(self._curvature, rule, offsets, start)
        if rule.kind != STEP and not now.s / _GROWTH <= s <= most:
            within_reach = rules.step(min(max(s, now.s / _GROWTH), most))
            solved, s, _ = self._pivot(self._curvature, within_reach, offsets, None)
        return solved, (rule.size if rule.kind == STEP and self.backend else s) * self.weights[:n]

    def _plan(self, solved: bool, now: Trial, step: Array) -> Plan:
        cuts, s = self.cuts, now.s
        self._weights, self._s, self._count = np.zeros(len(cuts.slopes)), s, cuts.count
        self._weights[: cuts.size] = now.m / s
        return Plan(solved, self._aggregate(now), now.depth, s, self._step, self.coordinates, step)

    def _bend(self, H: Array, secants: list[tuple[Array, Array]]) -> None:
        """Off a box the free variables are tied to each other, which only secants can show."""
        n = self.cuts.size
        for move, change in secants[-_SECANTS:]:
            image = H[:n, :n] @ move
            change = change + _LEAST_BEND * image
            if move @ change > _LEAST_BEND / 2 * (move @ image) > 0:
                H[:n, :n] += np.outer(change, change / (move @ change))
                H[:n, :n] -= np.outer(image, image / (move @ image))

    def _around(self, offsets: Array, from_best: bool) -> tuple[Array, Array]:
        """b, and the centre."""
        cuts = self.cuts
        return offsets[: cuts.size] - cuts.level, cuts.x_best if from_best else cuts.x0

    def _try(self, m: Array, b: Array, centre: Array) -> Trial:
        raise NotImplementedError

    def _free_at(self, trial: Trial, before: Array) -> Any:
        """A mask of the variables that follow a change of the weights."""
        raise NotImplementedError

    def _hessian(
        self, now: Trial, centre: Array, free: Any, secants: list[tuple[Array, Array]]
    ) -> Array:
        """A damped model of minus the Hessian of psi."""
        raise NotImplementedError

    def _aggregate(self, now: Trial) -> Aggregate:
        raise NotImplementedError


class AscentPlanner(Ascent):
    """On a feasible set. A diagonal scale keeps the projection only of a box."""

    def __init__(
        self,
        cuts: Cuts,
        feasible: FeasibleSet,
        backend: Backend | None = None,
        coordinates: Coordinates | None = None,
    ) -> None:
        self._feasible, self._box = feasible, feasible.is_box
        super().__init__(cuts, self._box, backend, coordinates)

    def sibling(self, coordinates: Coordinates | None = None) -> Planner:
        return AscentPlanner(
            self.cuts, self._feasible, self.backend, coordinates or self.coordinates
        )

    def _try(self, m: Array, b: Array, centre: Array) -> Trial:
        G, scale = self.cuts.slopes[: len(m)], self.coordinates.scale
        if self._box:
            y, x, heights = np.empty(len(centre)), np.empty(len(centre)), b.copy()
            box = self._feasible.lower, self._feasible.upper, _NO_SCALE if scale is None else scale
            return Trial.of(m, y, x, heights, _try_on_box(G, m, centre, *box, y, x, heights))
        y = -m @ G
        y += centre
        x = self._feasible.nearest(y)
        u = x - centre
        return Trial.of(m, y, x, b + G @ u, float(u @ u))

    def _free_at(self, trial: Trial, before: Array) -> Any:
        """Of an unknown set, the variables that stay as they were are taken to be at a bound."""
        if self._box:
            return trial.x == trial.y
        if self._feasible.polyhedral:
            return (self._feasible.lower < trial.x) & (trial.x < self._feasible.upper)
        return (trial.x != before) | (trial.x == trial.y)

    def _hessian(
        self, now: Trial, centre: Array, free: Any, secants: list[tuple[Array, Array]]
    ) -> Array:
        H = self._curvature.over(free).copy()
        if not self._feasible.polyhedral and free.all():
            # Like a ball, a curved set shrinks the moves of a far point.
            H *= min(math.sqrt(now.square) / (np.linalg.norm(now.y - centre) or 1.0), 1.0) or 1.0
        if not self._box:
            self._bend(H, secants)
        return H + self._damping * self.coordinates.products()

    def _aggregate(self, now: Trial) -> Aggregate:
        cuts, scale = self.cuts, self.coordinates.scale
        normal = (now.y - now.x) if scale is None else (now.y - now.x) / scale / scale
        inequality = cuts.inequalities.at(now.x, normal) if cuts.inequalities else None
        return cuts.aggregate(self._weights, inequality and inequality.times(1 / now.s))


@jit
def _try_on_box(
    G: Array, m: Array, centre: Array, lower: Array, upper: Array, scale: Array,
    y: Array, x: Array, heights: Array,
) -> float:  # fmt: skip
    """A box is projected on entry by entry, so one pass over the slopes gives the whole trial."""
    used, u, square = np.flatnonzero(m), np.empty(BLOCK), 0.0
    for start in range(0, len(x), BLOCK):
        size = min(BLOCK, len(x) - start)
        c, low, high, before, after = (
            centre[start:],
            lower[start:],
            upper[start:],
            y[start:],
            x[start:],
        )
        units = scale[start:]
        clear(u, size)
        add_chosen_rows(m, G, used, start, u, size)
        for j in range(size):
            unit = units[j] if len(scale) else 1.0
            before[j] = c[j] - unit * unit * u[j]
            after[j] = min(max(before[j], low[j]), high[j])
            u[j] = after[j] - c[j]
            square += (u[j] / unit) ** 2
        add_products(G, len(m), start, u, size, heights)
    return square


def _loss(rule: Rule, psi: float, s: float) -> float:
    """What the weights prove about the rule's optimum, such that less is better."""
    if rule.kind == STEP:
        return -psi
    if rule.kind == LEVEL:
        return -psi - s * rule.size
    return rules.deepest(rule.size, rule.kappa, s, psi)
