"""One entry for people who have a function and want it minimised."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.minimizers import GuardedMinimizer, Minimizer
from spcore._algorithms.bundle.steps import default_memory, memory_beside_known, most_memory
from spcore._algorithms.paper.klm import KLM
from spcore._algorithms.paper.subgradient import Subgradient
from spcore._api import nonlinear
from spcore._api.adapters import as_problem, set_of, subgradient_oracle
from spcore._api.functions import entry
from spcore._api.scipy_method import joined
from spcore._core import checks
from spcore._core.protocols import HasLipschitz, Structured
from spcore._run.base import Method, radius_of
from spcore._run.driver import drive
from spcore._run.options import CONSTRAINED, checked
from spcore._run.status import Status

_CLASSES: dict[str, Callable[..., Method]] = {
    "guarded_bundle": GuardedMinimizer,
    "auto": GuardedMinimizer,
    "klm": KLM,
    "subgradient": Subgradient,
}
_BUNDLES = ("guarded_bundle", "auto")  # `auto` is the bundle unless the structure offers better.
_PASSED_ON, _OF_THE_BUNDLE = "n_iter planner tol noise certificate", "known keep_cuts warm_start"
_TAKES = f"method jac args lipschitz radius L memory {_PASSED_ON} {CONSTRAINED} {_OF_THE_BUNDLE}"
_WIDE_GAP = 1e-4  # as a share of the run's progress


@entry("fun x0", _TAKES)
def minimize(fun: Any, x0: ArrayLike, driven: Any, **options: Any) -> OptimizeResult:
    """Minimise a convex `fun(x) -> (value, subgradient)`, or a `Problem`.

    The result's `proven` says which claims hold: "lower_bound" needs `radius` or a bounded set, and
    "guarantee" needs `lipschitz` too. Its `lipschitz` and `radius` are those given, or estimates.
    """
    chosen = checked("minimize", _TAKES, options)
    method, radius, lipschitz = chosen["method"], chosen["radius"], chosen["lipschitz"]
    fun, (start, shape) = as_problem(fun), checks.start(x0)
    _refuse_what_the_method_cannot_take(fun, chosen)
    constraints = chosen["constraints"]
    curved: list[Any] = []
    if method in _BUNDLES:
        constraints, curved = nonlinear.split(constraints)
    feasible = set_of(fun, x0, chosen["bounds"], constraints)
    if chosen["known"] is not None:
        from spcore._problems.known import KnownTerm  # It loads pyproximal.

        chosen["known"] = KnownTerm(chosen["known"], start.reshape(shape))
        feasible = chosen["known"].within(feasible)
    start = (start if feasible is None else feasible.project(start)).reshape(shape)
    R, extras = radius or radius_of(feasible, start.ravel()), _given(chosen, _OF_THE_BUNDLE)

    if isinstance(fun, Structured) and method in ("spppa", "auto") and not (curved or extras):
        from spcore._api import structured  # It loads pyproximal.

        passed = {name: chosen[name] for name in f"{_PASSED_ON} memory".split()}
        solve = structured.auto if method == "auto" else partial(structured.spppa, L=chosen["L"])
        found = solve(fun, start, feasible, driven, radius=R, extent=not radius, **passed)
        if found is not None:
            found.x0_projected = feasible is not None and not feasible.contains(checks.start(x0)[0])
            found = structured.confirmed(found, fun, feasible, chosen["n_iter"], chosen["tol"])
            return _with_claims(found, lipschitz, R)

    if lipschitz is None and R is not None and isinstance(fun, HasLipschitz):
        lipschitz = fun.lipschitz(start, R) or None
    build = _CLASSES[method]
    if lipschitz is None or R is None:
        if method not in _BUNDLES:
            raise ValueError(f"method={method!r} needs lipschitz and radius; the default does not")
        build = Minimizer
    passed = {name: chosen[name] for name in _PASSED_ON.split()} | extras
    if method == "subgradient":
        del passed["planner"]
    else:
        by_terms = bool(curved) or hasattr(fun, "answers") or "warm_start" in extras
        by_prox = "known" in extras and not by_terms and (feasible is None or feasible.is_box)
        usual = (
            most_memory if method == "klm" else memory_beside_known if by_prox else default_memory
        )
        passed["memory"] = chosen["memory"] or usual(start.size)
    del start  # The method has its own copy, and x may be large.
    stepper = build(x0, lipschitz=lipschitz, radius=radius, constraints=feasible, **passed)
    oracle = joined(subgradient_oracle(fun), chosen["jac"], chosen["args"])
    oracle = nonlinear.Constrained(oracle, curved) if curved else oracle
    result = _with_claims(drive(stepper, oracle, **driven), lipschitz, R)
    if method == "auto":
        result.route = "bundle"
    elif isinstance(fun, Structured) and _ended_wide(result):
        result.message += (
            " method='auto' and method='spppa' use a Problem's terms, and may close the gap sooner."
        )
    return result


def _given(chosen: dict[str, Any], names: str) -> dict[str, Any]:
    """Those of these options that are switched on."""
    pairs = ((name, chosen[name]) for name in names.split())
    return {name: value for name, value in pairs if value is not None and value is not False}


def _refuse_what_the_method_cannot_take(fun: Any, chosen: dict[str, Any]) -> None:
    method, names = chosen["method"], (*_CLASSES, "spppa")
    if method not in names:
        raise ValueError(f"method must be one of {', '.join(names)}, not {method!r}")
    if isinstance(fun, list | tuple):
        raise ValueError("fun must be one function. Pass a list of terms as spcore.Sum(terms)")
    if method not in _BUNDLES and (extras := _given(chosen, _OF_THE_BUNDLE)):
        raise ValueError(f"{min(extras)}= needs the default method, and not {method!r}")
    if method != "spppa" and chosen["L"] is not None:
        raise ValueError(f"L is the parameter of method='spppa', and not of {method!r}")
    if method == "spppa" and not isinstance(fun, Structured):
        raise ValueError("method='spppa' needs a Problem. For your own prox, call spcore.spppa")
    if method == "spppa" and (chosen["bounds"] is not None or chosen["constraints"]):
        raise ValueError("method='spppa' takes its constraints as indicators in the Problem")


def _ended_wide(result: OptimizeResult) -> bool:
    if result.status not in (Status.BUDGET, Status.STALLED):
        return False
    return bool(result.estimated_gap > _WIDE_GAP * (result.fun_history[0] - result.fun))


def _with_claims(
    result: OptimizeResult, lipschitz: float | None, radius: float | None
) -> OptimizeResult:
    result.setdefault("lipschitz", lipschitz)
    result.setdefault("radius", radius)
    result.setdefault("estimated_gap", result.fun - result.lower_bound)
    result.proven = {
        "lower_bound": bool(np.isfinite(result.lower_bound)),
        "guarantee": math.isfinite(result.guarantee),
    }
    if result.proven["lower_bound"] and ("route" in result or radius is None):
        return result  # Duality may have proven it, and promises nothing in advance.
    if radius is None and math.isfinite(result.estimated_gap):
        result.message += (
            f" No bound is proven, since no radius was given. If a minimiser lies within"
            f" {result.radius:.3g} of x0, the gap is at most {result.estimated_gap:.3g}."
        )
    elif radius is None and result.status != Status.UNBOUNDED:
        result.message += " No lower bound is proven, since no radius was given."
    elif lipschitz is None and result.proven["lower_bound"] and not result.proven["guarantee"]:
        result.message += " The lower bound is proven; without lipschitz there is no guarantee."
    return result
