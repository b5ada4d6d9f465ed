"""The life of an ask/tell object: take an answer, plan, and see whether the run ends."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._certify.answers import Answer
from spcore._certify.bound import LowerBound
from spcore._certify.cuts import Cuts
from spcore._certify.insertion import Finding
from spcore._core import checks
from spcore._core.types import Array
from spcore._master.choice import planner_for
from spcore._master.interface import Master
from spcore._master.planner import backend_named
from spcore._run import options, storage
from spcore._run.record import Run
from spcore._run.status import STALLED, STOPPED, Status
from spcore._run.step import Step
from spcore._run.stops import Stops
from spcore._sets import FeasibleSet, feasible_set

_RUNNING = Status.RUNNING  # Looking it up is slow.


def radius_of(feasible: FeasibleSet | None, start: Array) -> float | None:
    """The radius that a bounded set gives. For a single point any will do."""
    reach = math.inf if feasible is None else feasible.reach(start)
    return (reach or 1.0) if reach < math.inf else None


class Method(storage.Storable):
    """A method that asks for a point and is told the oracle's answer there.

    A subclass names its options as ``class Mine(Method, takes="lipschitz! memory")``, and writes
    `_start` and `_step`. These read the run, and change nothing but the method's own attributes.
    """

    __saved__ = dict(
        run="_run", x="_x", share="_share", L="_L", planned="_planned",
        relies_on_lipschitz="_needs_lipschitz",
    )  # fmt: skip
    __optional__ = "_stops _planner _coordinates"
    __options__: ClassVar[str] = options.SHARED
    _stalls: ClassVar[bool] = False  # whether a call that tells it nothing shows it stuck
    _cycles: ClassVar[bool] = False  # whether it returns to old points by design
    _estimates: ClassVar[bool] = False  # whether `tol` may apply to an estimate of the gap
    _needs_best_bound: ClassVar[bool] = False  # at every step

    def __init_subclass__(cls, takes: str | None = None) -> None:
        super().__init_subclass__()
        if takes is not None:
            cls.__options__ = f"{options.SHARED} {takes}"

            def initialise(self: Method, x0: ArrayLike, **given: Any) -> None:
                super(cls, self).__init__(x0, **given)  # type: ignore[call-arg]

            signature = options.signature("self x0", cls.__options__)
            vars(initialise).update(__signature__=signature)
            cls.__init__ = initialise  # type: ignore[method-assign, assignment]
            cls.__doc__ = options.described(cls, signature)

    def __init__(self, x0: ArrayLike, **given: Any) -> None:
        start, shape = checks.start(x0)
        chosen = self._checked(given)
        sets = chosen.pop("bounds", None), chosen.pop("constraints", None)
        self._arguments = chosen = {"x0": start.reshape(shape)} | chosen
        self._feasible = feasible = feasible_set(*sets, shape)
        self._x = start if feasible is None else feasible.project(start)
        radius, calls = chosen["radius"] or radius_of(feasible, self._x), chosen["n_iter"] + 1
        if chosen["tol"] and radius is None and not self._estimates:
            raise ValueError("tol needs a radius, since no gap can be proven without one")

        memory, certify = chosen.get("memory", 2), chosen["certificate"]
        self._cuts = Cuts(self._x, calls, memory, self._plans_held(radius), feasible, certify)
        self._planner = planner_for(self._cuts, backend_named(chosen.get("planner", "native")))
        self._coordinates = self._planner.coordinates
        plans = "planner" in chosen or feasible is not None
        bound = LowerBound(self._cuts, radius, self._planner.sibling() if plans else None)
        self._run = run = Run(bound, shape, calls, chosen["tol"])
        run.radius_assumed = chosen["radius"] is not None and not chosen.get("extent")
        if feasible is not None and not feasible.contains(start):
            run.projected_by = float(np.linalg.norm(start - self._x))
        self._stops = Stops(run, self._stalls, self._cycles)
        self._planned = 0  # the calls that the next query takes into account
        self._take(self._start(chosen))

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
            self._run.tighten()
        result = self._run.result(STOPPED if stopped else None)
        self._complete(result)
        return result

    # --- What a method writes

    def _start(self, chosen: dict[str, Any]) -> Step:
        """Set up the method's own state, and return the first step, which is at x0."""
        return Step(self._x)

    def _step(self) -> Step:
        """Decide on the next query, after the answer at the last one."""
        raise NotImplementedError

    def _other_way(self) -> Step | None:
        """A step of another kind, if the method has one for when it stalls."""
        return None

    def _complete(self, result: OptimizeResult) -> None:
        """Add the method's own fields, and replace a forecast that has not come due."""

    def _checked(self, given: dict[str, Any]) -> dict[str, Any]:
        return options.checked(type(self).__name__, self.__options__, given)

    def _plans_held(self, radius: float | None) -> int:
        """The sets of weights that limited memory has to keep."""
        return 1

    def _free_master(self) -> Master | None:
        """That of the method's free steps, if it has any. It also tests the run's estimates."""
        return None

    # --- What a method may call

    def _radius(self) -> float:
        """R, for a method that cannot do without it."""
        if self._run.bound.radius is None:
            raise checks.MissingError(
                "This method needs radius=, a bound on the distance from x0 to a minimiser, "
                "unless bounds= or constraints= give a set that is known to be bounded"
            )
        return self._run.bound.radius

    def _within_set(self, x: Array) -> Array:
        return x if self._feasible is None else self._feasible.nearest(x)

    def _averaging(self, x: Array) -> Step:
        """A step of a method that does not plan, whose bound comes from the mean of its cuts."""
        return Step(x, 1 / (self._cuts.count + 1), self._cuts.plan(0))

    # --- The loop

    def _query(self) -> Array:
        """The method's next point, unless a call that tests an estimate comes first."""
        run = self._run
        if (self._planned < len(run.values) or run.status is not _RUNNING) and self.done:
            raise ValueError(f"The run has ended; call result(). {self._run.message}")
        return self._stops.test.probe if self._stops.test.running else self._x

    def _copy_of_query(self) -> Array:
        x, shape = self._query().copy(), self._run.shape
        return x if len(shape) == 1 else x.reshape(shape)

    def _record(self, query: Array, answer: Answer) -> Finding:
        found = self._run.bound.add(answer, 0.0 if self._stops.test.running else self._share)
        self._run.note_call(answer.value)
        self._stops.observe(query, answer, found)
        return found

    def _advance(self) -> None:
        """Plan the next call, unless that is done or the run ends here."""
        run, stops = self._run, self._stops
        if self._planned == len(run.values) or run.status is not _RUNNING:
            return
        run.note_newest()
        if len(run.values) >= run.budget:
            run.note(self._cuts.plan(0))
        elif not (run.optimal or stops.test.running):
            if self._needs_best_bound:
                run.tighten()
            self._take(self._step())
        self._planned = len(run.values)
        ending = stops.verdict(self._free_master(), self._planner)
        if ending is STALLED and (step := self._other_way()) is not None:
            self._take(step)
            stops.forgive()
        elif ending is not None:
            run.end(ending)

    def _take(self, step: Step) -> None:
        run = self._run
        x, self._share, plan, guarantee, fallbacks, self._L, free, seen, predicted, needs_M = step
        self._stops.predicted, self._needs_lipschitz = predicted, needs_M
        for aggregate in seen:
            run.note(aggregate)
        if free is not None:
            run.hold_free(free)
        if plan is not None:
            plan.model.hold(0, plan)
            if plan is not free:
                run.note(plan)
        if guarantee is not None:
            run.guarantee = guarantee
        if fallbacks and not run.optimal:
            run.fallbacks += fallbacks
        self._x = x if self._feasible is None or not run.values else self._feasible.nearest(x)
