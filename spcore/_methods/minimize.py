"""One entry for people who have a function and want it minimised."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore import _checks
from spcore._methods.adapters import as_problem, subgradient_oracle
from spcore._methods.base import Method
from spcore._methods.documentation import documented
from spcore._methods.driver import Callback, Checkpoint, drive
from spcore._methods.klm import KLM
from spcore._methods.scipy_method import joined, scipy_method
from spcore._methods.steps import default_memory, most_memory
from spcore._methods.subgradient import Subgradient
from spcore._methods.unguarded import GuardedMinimizer, Minimizer
from spcore._protocols import HasLipschitz

_METHODS: dict[str, Callable[..., Method]] = {
    "guarded_bundle": GuardedMinimizer,
    "klm": KLM,
    "subgradient": Subgradient,
}


@scipy_method
@documented
def minimize(
    fun: Any,
    x0: ArrayLike,
    *,
    method: str = "guarded_bundle",
    jac: Callable[..., ArrayLike] | bool = True,
    args: Any = (),
    lipschitz: float | None = None,
    radius: float | None = None,
    n_iter: int = 1000,
    memory: int | None = None,
    planner: str = "native",
    tol: float = 0.0,
    noise: float = 0.0,
    callback: Callback | None = None,
    progress: bool = False,
    checkpoint: Checkpoint = None,
) -> OptimizeResult:
    """Minimise a convex `fun(x) -> (value, subgradient)`, or a `Problem`.

    The result's `proven` says which claims hold: "lower_bound" needs `radius`, and "guarantee"
    needs `lipschitz` too. Its `lipschitz` and `radius` are those given, or estimates.
    """
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
    fun, (start, shape) = as_problem(fun), _checks.start(x0)
    if lipschitz is None and radius is not None and isinstance(fun, HasLipschitz):
        lipschitz = fun.lipschitz(start.reshape(shape), radius) or None
    options: dict[str, Any] = dict(
        lipschitz=lipschitz, radius=radius, n_iter=n_iter, tol=tol, noise=noise
    )
    if method != "subgradient":
        usual = (most_memory if method == "klm" else default_memory)(len(start))
        options.update(memory=usual if memory is None else memory, planner=planner)
    build = _METHODS[method]
    if lipschitz is None or radius is None:
        if method != "guarded_bundle":
            raise ValueError(f"method={method!r} needs lipschitz and radius; the default does not")
        build = Minimizer
    oracle = joined(subgradient_oracle(fun), jac, args)
    result = drive(build(start.reshape(shape), **options), oracle, callback, progress, checkpoint)
    return _with_claims(result, lipschitz, radius)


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
    elif lipschitz is None and result.proven["lower_bound"]:
        result.message += " The lower bound is proven; without lipschitz there is no guarantee."
    return result
