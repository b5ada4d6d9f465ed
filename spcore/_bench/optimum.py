"""The value that gaps are measured from: proven, published, or the best that is known."""

import copy
import math
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from spcore._bench import reference, searches
from spcore._bench.clock import Clock, Stopped
from spcore._bench.failures import describe
from spcore._bench.function import first_answer, offers, value_of
from spcore._bench.reference import NoMinimiser, Reference
from spcore._bench.searches import Found
from spcore._core import checks
from spcore._core.formats import OptimumKind
from spcore._core.types import EPS, Array
from spcore._problems import Problem
from spcore._sets import FeasibleSet

_STEPS = 12  # prox steps on the way from x0 to a minimiser
_CHECKING_CALLS = 30  # oracle calls that try to improve on an x_star
_LEEWAY = 1 + 1e-9  # covers the rounding in a radius that a dataset computed
# A search proves the optimum if its gap is within this share of the value, or of the descent.
_OF_VALUE, _OF_DESCENT = 1e-6, 1e-9
_OVERTIME = 2.0  # The reference solve is interrupted in mid-step after this many times its limit.


@dataclass(frozen=True)
class Optimum:
    """Gaps are measured from `value`. Unless its kind is unknown, f* >= value - accuracy.

    f* <= attained. If `radius_holds`, a point that is as good as that lies within `radius` of x0.
    """

    kind: OptimumKind
    value: float
    attained: float
    accuracy: float
    radius: float
    source: str
    radius_holds: bool = True

    @property
    def proven(self) -> bool:
        return self.kind is not OptimumKind.UNKNOWN

    @property
    def uncertainty(self) -> float:
        """How far the best point of the ball may be above f*."""
        return self.accuracy + max(self.attained - self.value, 0.0)


def find_optimum(
    problem: Any,
    x0: Array,
    x_star: Any = None,
    radius: float | None = None,
    f_star: Any = None,
    feasible: FeasibleSet | None = None,
    noise: float = 0.0,
) -> Optimum:
    """The arguments are the dataset's. With `f_star` alone, a search still has to find R."""
    stated = None if f_star is None else _published(f_star, problem, x0)
    if x_star is not None:
        x_star = checks.point("x_star", x_star, len(x0))
        found = _known(problem, x0, x_star, radius, feasible, noise)
    elif stated is not None and radius is not None:
        start = value_of(problem, x0)
        found = Optimum(OptimumKind.UNKNOWN, start, start, stated.accuracy, radius, "")
    else:
        found = _sought(problem, x0, radius, feasible, stated.attained if stated else -math.inf)
    found = replace(found, accuracy=max(found.accuracy, noise))
    if stated is None:
        return found
    excess, allowed = stated.value - found.value, 2 * stated.accuracy + found.accuracy
    if excess > allowed or (found.proven and -excess > allowed):
        raise ValueError(
            f"The dataset's f_star, {f_star}, is wrong: f takes the value {found.value:.15g}"
            f"{', which is optimal' * found.proven}. If f_star is rounded, give it as a string "
            "with only its correct digits"
        )
    if x_star is not None:
        return found
    holds = found.radius_holds or found.attained <= stated.attained
    accuracy = max(stated.accuracy, noise, _rounding(problem, x0, stated.value, found.radius))
    return replace(stated, accuracy=accuracy, radius=found.radius, radius_holds=holds)


def _published(f_star: Any, problem: Any, x0: Array) -> Optimum:
    """It is accurate to half a unit of its last digit. A whole number that is no text is exact."""
    try:
        digits = Decimal(str(f_star))
    except InvalidOperation:
        raise ValueError(f"f_star must be a number or the text of one, not {f_star!r}") from None
    value = checks.number("f_star", float(digits))
    exact = not isinstance(f_star, str | Decimal) and value.is_integer()
    accuracy = 0.0 if exact else 0.5 * 10.0 ** int(digits.as_tuple().exponent)
    accuracy = max(accuracy, _rounding(problem, x0, value, np.linalg.norm(x0)))
    source = f"published as {f_star}"
    return Optimum(OptimumKind.PUBLISHED, value, value + accuracy, accuracy, math.nan, source)


def _known(
    problem: Any,
    x0: Array,
    x: Array,
    radius: float | None,
    feasible: FeasibleSet | None,
    noise: float,
) -> Optimum:
    """A prox step descends from any point that is no minimiser, and a bundle method soon does."""
    value, distance = value_of(problem, x), math.dist(x, x0)
    accuracy = max(_rounding(problem, x0, value, np.linalg.norm(x)), noise)
    if offers(problem, "prox"):
        L = abs(value_of(problem, x0) - value) / (distance**2 or 1.0) or 1.0
        other = problem.prox(x.copy(), L)[1]
    else:
        other = searches.by_bundle(problem, x, None, feasible, calls=_CHECKING_CALLS).value
    if (excess := value - other) > 2 * accuracy:
        raise ValueError(f"The dataset's x_star is no minimiser: a point is {excess:.3g} lower")
    if radius is not None and distance > radius * _LEEWAY:
        raise _beyond_radius(distance)
    radius = radius or distance or 1.0
    return Optimum(OptimumKind.PROVEN, value, value, accuracy, radius, "known minimiser")


def _sought(
    problem: Any, x0: Array, radius: float | None, feasible: FeasibleSet | None, target: float
) -> Optimum:
    """By the reference solve or else by a search, which may stop at the target."""
    solved, doubt = None, "the function is not a Problem"
    if isinstance(problem, Problem):
        solved, doubt = _try_reference(problem, x0)
        if solved is not None and not doubt:
            return _proven(problem, x0, radius, solved)
    if offers(problem, "prox") and not isinstance(problem, Problem):
        found = searches.by_prox(problem, x0, radius)
    else:
        found = searches.by_bundle(problem, x0, radius, feasible, target)
    if solved is not None and solved.value < found.value:
        found = Found(solved.x, solved.value, found.lower)
    value, gap, distance = found.value, found.value - found.lower, math.dist(found.x, x0)
    rounding = _rounding(problem, x0, value, np.linalg.norm(found.x))
    rounding = max(rounding, solved.rounding if solved else 0.0)
    if 0 <= gap <= max(_OF_VALUE * abs(value), _OF_DESCENT * (value_of(problem, x0) - value)):
        source = "a search, proven by its cuts within the dataset's radius or set"
        radius = radius or distance or 1.0
        return Optimum(OptimumKind.PROVEN, value, value, gap + rounding, radius, source)
    if radius is None and feasible is not None and (reach := feasible.reach(x0)) < math.inf:
        radius = reach
    doubt = doubt if radius is None or solved else "no search closed the gap"
    source = f"unknown, as {doubt}; gaps are measured from the best value found"
    holds, radius = radius is not None, radius or 2 * distance or 1.0
    return Optimum(OptimumKind.UNKNOWN, value, value, rounding, radius, source, holds)


def _try_reference(problem: Problem, x0: Array) -> tuple[Reference | None, str]:
    """Its result if it has one, and why that is no proof."""
    clock = Clock()
    clock.limit = _OVERTIME * reference.TIME_LIMIT
    try:
        with clock.running():
            solved = reference.solve_reference(problem, x0, reference.TIME_LIMIT)
    except NoMinimiser:
        raise
    except Stopped:
        return None, f"the solve took more than {reference.TIME_LIMIT:g} s"
    except Exception as error:
        return None, f"the solve failed ({describe(error)})"
    return solved, solved.doubt


def _proven(problem: Problem, x0: Array, radius: float | None, found: Reference) -> Optimum:
    value, distance = found.value, math.dist(found.x, x0)
    attained = max(value, problem(found.x))
    if radius is not None and distance > radius * _LEEWAY:
        ceiling = value + found.accuracy
        attained = _value_within(problem, x0, radius, ceiling)
        if attained > ceiling:
            raise _beyond_radius(distance)
    source, radius = "proximal steps, proven by a dual bound", radius or distance or 1.0
    return Optimum(OptimumKind.PROVEN, value, attained, found.accuracy, radius, source)


def _value_within(problem: Problem, x0: Array, radius: float, ceiling: float) -> float:
    """The least value on the way from x0 to the nearest minimiser, as far as the ball reaches."""
    problem, least = copy.copy(problem), problem(x0)
    problem.reset()
    L = abs(least - ceiling) / radius**2
    for step in range(_STEPS):
        if least <= ceiling:
            break
        y, value, _ = problem.prox(x0, L / 10**step, tol=0.0)
        if math.dist(y, x0) > radius * _LEEWAY:
            break
        least = min(least, value)
    return least


def _beyond_radius(distance: float) -> ValueError:
    return ValueError(f"The dataset's minimiser is {distance:g} away, beyond its radius")


def _rounding(problem: Any, x0: Array, value: float, norm: Any) -> float:
    """Of a gap, at a point of this value and norm."""
    start, g = first_answer(problem, x0)
    return 16 * EPS * float(max(abs(start), abs(value), np.linalg.norm(g) * norm) or 1.0)
