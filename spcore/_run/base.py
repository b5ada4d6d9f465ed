"""The life of an ask/tell object: take an answer, plan, and see whether the run ends."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._certify.answers import Answer
from spcore._certify.bound import Certificate
from spcore._certify.cuts import Cuts
from spcore._certify.insertion import Finding
from spcore._core import checks
from spcore._core.types import Array
from spcore._master.constrained import planner_for
from spcore._master.planner import backend_named
from spcore._run import storage
from spcore._run.record import Run
from spcore._run.status import STALLED, Ending, Status
from spcore._run.stops import Stops
from spcore._sets import FeasibleSet, feasible_set

_RUNNING = Status.RUNNING  # Looking it up is slow.
_STOPPED = Ending(Status.STOPPED, "The callback stopped the run.")


def radius_of(feasible: FeasibleSet | None, start: Array) -> float | None:
    """The radius that a bounded set gives. For a single point any will do."""
    reach = math.inf if feasible is None else feasible.reach(start)
    return (reach or 1.0) if reach < math.inf else None


class Method(storage.Storable):
    """A method that asks for a point and is told the oracle's answer there.

    A subclass writes `_plan`. It reads the cuts, and returns the next query.
    """

    __saved__ = "_run _stops _x _share _planned"
    __warm__ = "_planner _frame"
    _plans = 1  # sets of weights that limited memory has to keep
    _cycles: ClassVar[bool] = False  # whether it returns to old points by design
    _stalls: ClassVar[bool] = False  # whether a call that tells it nothing shows it stuck

    def __init__(
        self,
        x0: ArrayLike,
        n_iter: int,
        radius: float | None,
        tol: float,
        noise: float,
        memory: int | None = 2,
        planner: str | None = None,
        bounds: Any = None,
        constraints: Any = None,
    ) -> None:
        given, shape = checks.start(x0)
        self._feasible = feasible = feasible_set(bounds, constraints, shape)
        self._x = given if feasible is None else feasible.project(given)
        n_iter = checks.integer("n_iter", n_iter, 0)
        radius = None if radius is None else checks.positive("radius", radius)
        tol, self._noise = checks.nonnegative("tol", tol), checks.nonnegative("noise", noise)
        memory = None if memory is None else checks.integer("memory", memory, 2)
        self._arguments = dict(
            x0=given.reshape(shape), n_iter=n_iter, radius=radius, tol=tol, noise=self._noise
        )
        radius = radius or radius_of(feasible, self._x)
        self._check_tol(tol, radius)
        self._cuts = Cuts(self._x, n_iter + 1, memory, self._plans, feasible)
        self._certificate = Certificate(self._cuts, radius)
        self._planner = planner_for(self._cuts, backend_named(planner or "native"))
        self._frame = self._planner.frame
        if planner is not None:
            self._arguments.update(memory=memory, planner=planner)
        if planner is not None or feasible is not None:
            self._certificate.planner = self._planner.sibling()
        self._run = Run(self._certificate, shape, n_iter + 1, tol)
        self._run.radius_assumed = self._arguments["radius"] is not None
        if feasible is not None and not feasible.contains(given):
            self._run.projected_by = float(np.linalg.norm(given - self._x))
        self._stops = Stops(self._run, self._stalls, self._cycles)
        self._share = 1.0  # of the first plan's weights, for the next cut
        self._planned = 0  # the calls that the next query takes into account

    @property
    def done(self) -> bool:
        """Whether the run has ended; `status` says why."""
        run = self._run
        if self._planned < len(run.values):
            self._advance()
        return run.status is not _RUNNING

    @property
    def status(self) -> Status:
        """Why the run ended, or `Status.RUNNING`. Only `result` checks the radius."""
        return self._run.status

    @property
    def budget(self) -> int:
        """The most oracle calls, n_iter + 1."""
        return self._run.budget

    @property
    def guarantee(self) -> float:
        """Theta or Psi as it stands; infinite if the method promises nothing."""
        return self._run.guarantee if self._run.trusted else math.inf

    @property
    def fallbacks(self) -> int:
        """The plans that failed and were replaced by a safe one."""
        return self._run.fallbacks

    @property
    def x(self) -> Array:
        """The best point so far."""
        return self._cuts.x_best.reshape(self._run.shape).copy()

    def step(self, oracle: Callable[..., Any]) -> None:
        """Ask, call the oracle, and tell its answer."""
        raise NotImplementedError

    def summary(self) -> OptimizeResult:
        """`x`, `fun`, `nit`, `nfev`, `guarantee` and `lower_bound`, at no cost in planning."""
        return self._run.summary()

    def result(self, tighten: bool = True, stopped: bool = False) -> OptimizeResult:
        """The best point and what is proven about it, at any moment of the run.

        Parameters
        ----------
        tighten : bool
            Solve for the best lower bound first. Pass False after an interrupted `tell`.
        stopped : bool
            Report a run that has not ended as stopped by its caller.
        """
        if tighten and self._cuts.count and not self._cuts.noise.contradiction:
            self._certificate.tighten()
        result = self._run.result(_STOPPED if stopped else None)
        self._complete(result)
        return result

    def _plan(self) -> Array:
        """Return the next query, and set its `_share` and the run's `guarantee`."""
        raise NotImplementedError

    def _other_way(self) -> Array | None:
        """A query of another kind, if the method has one for when it stalls."""
        return None

    def _complete(self, result: OptimizeResult) -> None:
        """Add the method's own fields, and replace a forecast that has not come due."""

    def _check_tol(self, tol: float, radius: float | None) -> None:
        if tol and radius is None:
            raise ValueError("tol needs a radius, since no gap can be proven without one")

    def _radius(self) -> float:
        """R, for a method that cannot do without it."""
        if self._certificate.radius is None:
            raise checks.MissingError(
                "This method needs radius=, a bound on the distance from x0 to a minimiser, "
                "unless bounds= or constraints= give a set that is known to be bounded"
            )
        return self._certificate.radius

    def _within_set(self, x: Array) -> Array:
        return x if self._feasible is None else self._feasible.nearest(x)

    def _query(self) -> Array:
        run = self._run
        if (self._planned < len(run.values) or run.status is not _RUNNING) and self.done:
            raise ValueError(f"The run has ended; call result(). {self._run.message}")
        return self._x

    def _copy_of_query(self) -> Array:
        x, shape = self._query().copy(), self._run.shape
        return x if len(shape) == 1 else x.reshape(shape)

    def _record(self, answer: Answer) -> Finding:
        found = self._certificate.add(answer, self._share)
        self._run.note_call(answer.value)
        self._stops.observe(self._x, answer, found)
        return found

    def _advance(self) -> None:
        """Plan the next call, unless that is done or the run ends here."""
        run, certificate = self._run, self._certificate
        if self._planned == len(run.values) or run.status is not _RUNNING:
            return
        certificate.note_newest()
        if len(run.values) >= run.budget:
            certificate.note_held()
        elif not certificate.optimal:
            self._x = self._within_set(self._plan())
        self._planned = len(run.values)
        ending = self._stops.verdict()
        if ending is STALLED and (x := self._other_way()) is not None:
            self._x = self._within_set(x)
            self._stops.forgive()
        elif ending is not None:
            run.end(ending)
