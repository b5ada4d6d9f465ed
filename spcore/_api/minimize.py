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

_METHODS: dict[str, Callable[..., Method]] = {
    "guarded_bundle": GuardedMinimizer,
    "klm": KLM,
    "subgradient": Subgradient,
}
_NAMES = (*_METHODS, "spppa", "auto")
_WIDE_GAP = 1e-4  # as a share of the run's progress
_OWN = "method jac args lipschitz radius L n_iter memory"
_OF_THE_DEFAULT = "known keep_cuts warm_start"
_PASSED_ON = "planner tol noise certificate"


@entry("fun x0", f"{_OWN} {_PASSED_ON} {CONSTRAINED} {_OF_THE_DEFAULT}")
def minimize(fun: Any, x0: ArrayLike, driven: Any, **options: Any) -> OptimizeResult:
    """Minimise a convex `fun(x) -> (value, subgradient)`, or a `Problem`.

    The result's `proven` says which claims hold: "lower_bound" needs `radius` or a bounded set, and
    "guarantee" needs `lipschitz` too. Its `lipschitz` and `radius` are those given, or estimates.
    """
    own = {name: options.pop(name) for name in f"{_OWN} {CONSTRAINED}".split() if name in options}
    method, jac, args, lipschitz, radius, L, n_iter, memory, bounds, constraints = checked(
        "minimize", f"{_OWN} {CONSTRAINED}", own
    ).values()
    if method not in _NAMES:
        raise ValueError(f"method must be one of {', '.join(_NAMES)}, not {method!r}")
    if isinstance(fun, list | tuple):
        raise ValueError("fun must be one function. Pass a list of terms as spcore.Sum(terms)")
    special = [name for name in _OF_THE_DEFAULT.split() if options.get(name, False) is not False]
    special = [name for name in special if options[name] is not None]
    if special and method not in ("guarded_bundle", "auto"):
        raise ValueError(f"{special[0]}= needs the default method, and not {method!r}")
    options = {k: v for k, v in options.items() if k in special or k not in _OF_THE_DEFAULT.split()}
    fun, (start, shape) = as_problem(fun), checks.start(x0)
    curved: list[Any] = []
    if method in ("guarded_bundle", "auto"):
        constraints, curved = nonlinear.split(constraints)
    feasible = set_of(fun, x0, bounds, constraints)
    if (term := options.pop("known", None)) is not None:
        from spcore._problems.known import KnownTerm  # It loads pyproximal.

        options["known"] = KnownTerm(term, start.reshape(shape))
        feasible = options["known"].within(feasible)
    needs_cuts = curved or special
    start = start if feasible is None else feasible.project(start)
    R, options["n_iter"] = radius or radius_of(feasible, start), n_iter
    if method != "spppa" and L is not None:
        raise ValueError(f"L is the parameter of method='spppa', and not of {method!r}")
    if method == "spppa" and not isinstance(fun, Structured):
        raise ValueError("method='spppa' needs a Problem. For your own prox, call spcore.spppa")
    if method == "spppa" and (bounds is not None or constraints):
        raise ValueError("method='spppa' takes its constraints as indicators in the Problem")
    if (method == "spppa" or (method == "auto" and not needs_cuts)) and isinstance(fun, Structured):
        from spcore._api import structured  # It loads pyproximal.

        known = checked("minimize", f"{_PASSED_ON} n_iter", options)
        known |= dict(memory=memory, radius=R, extent=not radius)
        solve = structured.auto if method == "auto" else partial(structured.spppa, L=L)
        if (found := solve(fun, start.reshape(shape), feasible, driven, **known)) is not None:
            return _with_claims(found, lipschitz, R)
    route, method = ({"route": "bundle"}, "guarded_bundle") if method == "auto" else ({}, method)
    if method == "subgradient":
        options.pop("planner", None)
    else:
        usual = (default_memory if method == "guarded_bundle" else most_memory)(len(start))
        by_terms = curved or hasattr(fun, "answers") or options.get("warm_start") is not None
        if "known" in options and not by_terms and (feasible is None or feasible.is_box):
            usual = memory_beside_known(len(start))
        options["memory"] = memory or usual

    if lipschitz is None and R is not None and isinstance(fun, HasLipschitz):
        lipschitz = fun.lipschitz(start.reshape(shape), R) or None
    build = _METHODS[method]
    if lipschitz is None or R is None:
        if method != "guarded_bundle":
            raise ValueError(f"method={method!r} needs lipschitz and radius; the default does not")
        build = Minimizer
    del start  # The method has its own copy, and x may be large.
    stepper = build(x0, lipschitz=lipschitz, radius=radius, constraints=feasible, **options)
    oracle = joined(subgradient_oracle(fun), jac, args)
    oracle = nonlinear.Constrained(oracle, curved) if curved else oracle
    result = _with_claims(drive(stepper, oracle, **driven), lipschitz, R)
    result.update(route)
    if isinstance(fun, Structured) and not route and _ended_wide(result):
        result.message += (
            " method='auto' and method='spppa' use a Problem's terms, and may close the gap sooner."
        )
    return result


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
