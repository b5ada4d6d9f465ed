"""Why a run ended."""

from enum import IntEnum
from typing import NamedTuple


class Status(IntEnum):
    """The `status` of a result.

    Attributes
    ----------
    CERTIFIED
        The proven gap is within `tol`, or is only rounding.
    CONVERGED
        No such proof was possible, and nothing more is to be gained.
    BUDGET
        All n_iter + 1 calls were made.
    STALLED
        The calls stopped telling the method anything, while the gap was still wide.
    UNBOUNDED
        f falls without end.
    INCONSISTENT
        The answers contradict convexity, `lipschitz` or `radius`.
    STOPPED
        A callback or an exception ended the run.
    RUNNING
        The run has not ended.
    INFEASIBLE
        The feasibility cuts and the constraints leave no point.
    """

    CERTIFIED = 0
    CONVERGED = 1
    BUDGET = 2
    STALLED = 3
    UNBOUNDED = 4
    INCONSISTENT = 5
    STOPPED = 6
    RUNNING = 7
    INFEASIBLE = 8


Status.__module__ = "spcore"  # Users pickle results, which must not name a private module.


class Ending(NamedTuple):
    status: Status
    message: str


RUNNING = Ending(Status.RUNNING, "The run has not ended.")
WITHIN_TOL = Ending(Status.CERTIFIED, "The proven gap is within tol.")
OPTIMAL = Ending(Status.CERTIFIED, "The best point is optimal up to rounding.")
OPTIMAL_UNPROVEN = Ending(Status.CONVERGED, OPTIMAL.message)
ESTIMATE_WITHIN_TOL = Ending(Status.CONVERGED, "The estimated gap is within tol, and was tested.")
ONLY_ERRORS_LEFT = Ending(
    Status.CONVERGED, "Only the oracle's errors and rounding are left of the gap."
)
BUDGET = Ending(Status.BUDGET, "The budget of oracle calls is spent.")
STALLED = Ending(
    Status.STALLED,
    "The run has stalled: the last calls told it nothing new, and the best point may be far from "
    "optimal. Scale and centre the variables, or make the oracle more accurate.",
)
UNBOUNDED = Ending(Status.UNBOUNDED, "f is unbounded below, or has no minimiser within reach.")
OUTSIDE_THE_DOMAIN = (
    "The last calls kept meeting infinite answers, which do not say where the domain of f ends, so "
    "the best point may be far from optimal. Give the domain as bounds= or constraints=, or "
    "answer spcore.Infeasible there."
)
START_OUTSIDE = "the answer is not finite. Start where it is, or answer spcore.Infeasible there"
INFEASIBLE = Ending(Status.INFEASIBLE, "The feasibility cuts and the constraints leave no point.")
NOTHING_CUT_OFF = Ending(
    Status.STALLED,
    "The last calls were infeasible, but their cuts did not remove the points that were asked: "
    "Infeasible(normal, bound) needs normal @ x > bound there.",
)
STOPPED = Ending(Status.STOPPED, "The callback stopped the run.")
SUCCESSES = (Status.CERTIFIED, Status.CONVERGED, Status.BUDGET)


def radius_refuted(radius: float | None) -> str:
    return (
        f"The radius {radius:g} is too small: the best point beats every point within it, "
        "so no bound is proven."
    )


def at_the_edge(radius: float | None) -> str:
    return (
        f"The best point is on or beyond the edge of the ball: radius={radius:g} may be "
        "too small, and the bounds hold only if a minimiser lies within it."
    )


def not_within(tol: float) -> str:
    return f"The gap was not shown to be within tol={tol:g}."


def stale_cuts(call: int, excess: float) -> Ending:
    return Ending(
        Status.INCONSISTENT,
        f"A cut from warm_start lies {excess:.3g} above the answer at call {call}, so it is not "
        "a cut of this function. Nothing is proven. Only the constraints may change between runs.",
    )


def not_convex(call: int, excess: float) -> Ending:
    return Ending(
        Status.INCONSISTENT,
        f"The answers up to call {call} contradict convexity: a cut lies {excess:.3g} above a "
        "value of f, which is more than rounding can explain. Nothing is proven. Either f is not "
        "convex, or the oracle is wrong or inexact: if its values are noisy, pass their error as "
        "noise=, and if it solves a problem only to a gap, return that gap as eps.",
    )


def too_steep(call: int, norm: float, lipschitz: float) -> Ending:
    return Ending(
        Status.INCONSISTENT,
        f"The subgradient at call {call} has norm {norm:.6g}, above lipschitz={lipschitz:.6g}. "
        "The guarantee is void.",
    )
