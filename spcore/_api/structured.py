"""The methods of `minimize` that see a `Problem`'s terms: "spppa" and "auto"."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.minimizers import Minimizer
from spcore._algorithms.bundle.steps import default_memory, most_memory
from spcore._algorithms.paper.minimizer import AdaptiveSPPPA, ProxMinimizer, RelativeSPPPA
from spcore._algorithms.structured import choice
from spcore._algorithms.structured.duality import DualBound
from spcore._algorithms.structured.primal_dual import primal_dual
from spcore._algorithms.structured.relative_prox import RelativeProx
from spcore._algorithms.structured.run import StructuredRun
from spcore._algorithms.structured.splitting import Iterate, Splitting, norm
from spcore._algorithms.structured.working_sets import suit, working_sets
from spcore._api.adapters import prox_oracle
from spcore._core.protocols import Structured
from spcore._core.tolerances import REACH
from spcore._core.types import EPS, Array
from spcore._master.metric import DENSE
from spcore._problems import Problem
from spcore._run.driver import drive
from spcore._run.status import ESTIMATE_WITHIN_TOL, Ending, Status
from spcore._run.storage import load
from spcore._sets import FeasibleSet

_ENDING = ("x", "fun", "status", "message", "estimated_gap", "radius")
_MEMORY = 10  # of a plan whose calls are cheap
_ROUNDINGS = 1000  # that a prox may lose where the proof by duality does not rest on it
_FIRST_REACH = 100.0  # of Newton's first prox step, over a guess at the distance to a minimiser


def spppa(
    problem: Structured,
    start: Array,
    feasible: FeasibleSet | None,
    driven: Any,
    L: Any,
    **options: Any,
) -> OptimizeResult:
    """SPPPA on a prox to a relative error, with the given L or with its own."""
    path, memory = driven["checkpoint"], options.pop("memory")
    split = Splitting.of(problem, start, feasible) if isinstance(problem, Problem) else None
    # A checkpoint may hold a guarantee that counts on an exact prox.
    promised = path and path.exists() and type(load(path)) is ProxMinimizer
    planned = options | dict(memory=memory or most_memory(start.size))
    if split is None or promised or (L is not None and not split.outer):
        L = _default_L(problem, start, options["radius"]) if L is None else L
        method = ProxMinimizer(start, L=L, **planned)
        return drive(method, prox_oracle(problem, method), **driven)
    stepped = split.rough if L is None else split.outer
    by_newton = choice.newton_is_cheap(split) or not all(h.has_prox for h, _ in stepped)
    unproven_tol = 0.0 if options["radius"] else options["tol"]
    patience = 0 if by_newton else choice.patience(split)
    prox = RelativeProx(split, patience, fixed=L is not None, tol=unproven_tol)
    if L is None:
        return drive(_adaptive(prox, start, memory, **options), prox.at_chosen, **driven)
    method = RelativeSPPPA(start, L=L, **planned)
    method.expect_slope(split.scales(start.ravel()).steepness)
    return drive(method, prox.at_given, **driven)


def auto(
    problem: Structured, start: Array, feasible: FeasibleSet | None, driven: Any, **options: Any
) -> OptimizeResult | None:
    """The result of the route that suits the problem, or None if that is the bundle method."""
    if not isinstance(problem, Problem) or (feasible is not None and feasible.function):
        return None
    split = Splitting.of(problem, start, feasible)
    dual = DualBound(split, start.ravel(), options["radius"])
    if (route := choice.route_for(split, dual.needs_radius)) == "bundle":
        return None
    split.roundings = 0 if dual.needs_radius else _ROUNDINGS
    patience = 0 if route == "newton" else choice.patience(split)
    unproven_tol = options["tol"] if dual.term is None else 0.0
    prox = RelativeProx(split, 0 if route == "primal_dual" else patience, tol=unproven_tol)
    passed_on = {name: options[name] for name in ("n_iter", "memory", "planner")}

    def planned(part: Splitting, x: Array) -> Iterator[Iterate]:
        own = prox if part is split else RelativeProx(part, choice.patience(part))
        method = _adaptive(own, x, tol=unproven_tol, **passed_on)
        while True:
            method.step(own.at_chosen)
            ending = None
            if method.done:
                result = method.result(False)
                met = unproven_tol and result.success
                ending = ESTIMATE_WITHIN_TOL if met else Ending(method.status, result.message)
            yield Iterate(own.last.y, own.last.value, own.last.cut, ending, tests_estimates=True)

    def iterates(x: Array, to_confirm: bool) -> Iterator[Iterate]:
        if to_confirm:  # SPPPA tests its estimates by oracle calls, as the default method does.
            prox.patience = patience
            passed_on["memory"] = options["memory"] or default_memory(x.size)
        elif route == "primal_dual":
            steps = primal_dual(split, x)
            yield from itertools.islice(steps, int(min(patience, options["n_iter"] + 1)))
            x = next(steps).x
        wide = route == "proximal_gradient" and suit(split)
        yield from working_sets(split, x, planned) if wide else planned(split, x)

    saves_set = driven["checkpoint"] and feasible is not None  # SPPPA's state has no place for it.
    if route != "primal_dual" and dual.needs_radius and not saves_set:
        result = drive(_adaptive(prox, start, **options), prox.at_chosen, **driven)
    else:
        assumed = options["radius"] if dual.needs_radius and not options["extent"] else None
        limits = options["n_iter"], options["tol"], options["certificate"], assumed, feasible
        result = drive(StructuredRun(start, *limits), lambda: (iterates, dual), **driven)
    result.route = f"{route}, then newton" if prox.newton and route != "newton" else route
    return result


def confirmed(
    result: OptimizeResult,
    problem: Structured,
    feasible: FeasibleSet | None,
    n_iter: int,
    tol: float,
) -> OptimizeResult:
    """Let the bundle method go on from a success that rests on an estimate, if it is cheap.

    A prox is solved only to the precision of its steepest direction, so its probes can miss a thin
    valley that exact subgradients show. The result changes only if they lead clearly lower.
    """
    estimated = result.status == Status.CONVERGED and result.lower_bound == -np.inf
    if not (estimated and result.success and result.x.size <= DENSE and result.nfev <= n_iter):
        return result
    options = dict(n_iter=n_iter - result.nfev, memory=default_memory(result.x.size), tol=tol)
    method = Minimizer(result.x, constraints=feasible, **options)
    more = drive(method, problem.subgradient, None, False, None)
    if result.fun - more.fun > max(tol, np.sqrt(EPS) * abs(result.fun)):
        result.update(
            {key: more[key] for key in _ENDING},
            success=more.success and more.status != Status.BUDGET,
            nfev=result.nfev + more.nfev, nit=result.nit + more.nfev,
            fun_history=np.r_[result.fun_history, more.fun_history],
            guarantees=np.pad(result.guarantees, (0, more.nfev), "edge"),
        )  # fmt: skip
    return result


def _default_L(problem: Structured, x0: Array, radius: float | None) -> float:
    """An L with which the first prox step can cover the radius, or a generous guess at it."""
    value, g = problem.subgradient(x0)
    steepness = float(np.linalg.norm(g)) or 1.0
    guess = REACH * max(float(np.linalg.norm(x0)), abs(value) / steepness)
    return steepness / (radius or guess or 1.0)


def _adaptive(prox: RelativeProx, start: Array, memory: Any, **options: Any) -> AdaptiveSPPPA:
    steepness, distance, _ = prox.split.scales(start.ravel())
    if not prox.patience:
        memory = memory or default_memory(start.size)
        distance = options.get("radius") or _FIRST_REACH * max(distance, norm(start.ravel()))
    L = (steepness or 1.0) / distance
    method = AdaptiveSPPPA(start, L=L, memory=memory or _MEMORY, **options)
    method.expect_slope(steepness)
    return method
