"""One entry for people who have a function and want it minimised."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.minimizers import GuardedMinimizer, Minimizer
from spcore._algorithms.bundle.steps import default_memory, most_memory
from spcore._algorithms.paper.klm import KLM
from spcore._algorithms.paper.minimizer import ProxMinimizer
from spcore._algorithms.paper.subgradient import Subgradient
from spcore._api.adapters import as_problem, prox_oracle, set_of, subgradient_oracle
from spcore._api.functions import entry
from spcore._api.scipy_method import joined
from spcore._core import checks
from spcore._core.protocols import HasLipschitz, Structured
from spcore._core.tolerances import REACH
from spcore._core.types import Array
from spcore._run.base import Method, radius_of
from spcore._run.driver import drive
from spcore._run.options import CONSTRAINED, checked
from spcore._run.status import Status

_METHODS: dict[str, Callable[..., Method]] = {
    "guarded_bundle": GuardedMinimizer,
    "klm": KLM,
    "subgradient": Subgradient,
    "spppa": ProxMinimizer,
}
_WIDE_GAP = 1e-4  # as a share of the run's progress
_OWN = "method jac args lipschitz radius L n_iter memory"
_PASSED_ON = "planner tol noise certificate"


@entry("fun x0", f"{_OWN} {_PASSED_ON} {CONSTRAINED}")
def minimize(fun: Any, x0: ArrayLike, driven: Any, **options: Any) -> OptimizeResult:
    """Minimise a convex `fun(x) -> (value, subgradient)`, or a `Problem`.

    The result's `proven` says which claims hold: "lower_bound" needs `radius` or a bounded set, and
    "guarantee" needs `lipschitz` too. Its `lipschitz` and `radius` are those given, or estimates.
    """
    own = {name: options.pop(name) for name in f"{_OWN} {CONSTRAINED}".split() if name in options}
    method, jac, args, lipschitz, radius, L, n_iter, memory, bounds, constraints = checked(
        "minimize", f"{_OWN} {CONSTRAINED}", own
    ).values()
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
    fun, (start, shape) = as_problem(fun), checks.start(x0)
    feasible = set_of(fun, x0, bounds, constraints)
    start = start if feasible is None else feasible.project(start)
    R, options["n_iter"] = radius or radius_of(feasible, start), n_iter
    if method == "subgradient":
        options.pop("planner", None)
    else:
        usual = (default_memory if method == "guarded_bundle" else most_memory)(len(start))
        options["memory"] = memory or usual

    if method == "spppa":
        if not isinstance(fun, Structured):
            raise ValueError("method='spppa' needs a Problem. For your own prox, call spcore.spppa")
        if bounds is not None or constraints:
            raise ValueError("method='spppa' takes its constraints as indicators in the Problem")
        L = _default_L(fun, start, R) if L is None else L
        proximal = ProxMinimizer(start.reshape(shape), L=L, radius=R, extent=not radius, **options)
        return _with_claims(drive(proximal, prox_oracle(fun, proximal), **driven), lipschitz, R)

    if L is not None:
        raise ValueError(f"L is the parameter of method='spppa', and not of {method!r}")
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
    result = _with_claims(drive(stepper, oracle, **driven), lipschitz, R)
    if isinstance(fun, Structured) and _ended_wide(result):
        result.message += " A Problem has a prox, so method='spppa' may close the gap much sooner."
    return result


def _default_L(problem: Structured, x0: Array, radius: float | None) -> float:
    """An L with which the first prox step can cover the radius, or a generous guess at it."""
    value, g = problem.subgradient(x0)
    steepness = float(np.linalg.norm(g)) or 1.0
    guess = REACH * max(float(np.linalg.norm(x0)), abs(value) / steepness)
    return steepness / (radius or guess or 1.0)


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
