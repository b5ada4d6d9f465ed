"""Read the call that `scipy.optimize.minimize` makes to a custom `method`."""

import inspect
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from spcore._core import checks


def translate(
    ours: inspect.Signature, fun: Any, x0: Any, **options: Any
) -> tuple[tuple[Any, Any], dict[str, Any]]:
    """Our arguments. Like SciPy's own methods, it warns of options that it does not know."""
    args, jac, _, _ = (options.pop(name, ()) for name in ("args", "jac", "hess", "hessp"))
    if "prox" not in ours.parameters:
        # For jac=True, SciPy wraps the function and drops all but its first two results.
        wrapped = hasattr(fun, "fun") and jac == getattr(fun, "derivative", None)
        oracle = joined(fun.fun, True, args) if wrapped else joined(fun, jac, args)
    elif "prox" not in options:
        raise ValueError("This method needs the prox: pass options={'prox': ..., 'L': ...}")
    elif options.pop("bounds", None) is not None or options.pop("constraints", ()):
        raise ValueError(
            "This method takes no bounds or constraints: make them part of the prox, "
            "for example as an indicator in a Problem"
        )
    else:
        oracle = options.pop("prox")
    limits = [
        checks.whole(name, limit, first) - first
        for name, first in (("maxiter", 0), ("maxfev", 1), ("maxfun", 1))
        if (limit := options.pop(name, None)) not in (None, np.inf)
    ]
    if limits:
        options.setdefault("n_iter", min(limits))
    if "disp" in options:
        options.setdefault("progress", bool(options.pop("disp")))
    if (callback := options.get("callback")) is not None:
        if _parameters(callback) == {"intermediate_result"}:
            options["callback"] = lambda state: callback(intermediate_result=state)
        else:
            options["callback"] = lambda state: callback(state.x)
    if unknown := [name for name in options if name not in ours.parameters]:
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=4
        )
    return (oracle, x0), {name: value for name, value in options.items() if name not in unknown}


def joined(fun: Callable[..., Any], jac: Any, args: Any) -> Callable[..., Any]:
    """One oracle from SciPy's `fun`, `jac` and `args`."""
    args = args if isinstance(args, tuple) else (args,)
    if jac is True or jac is np.True_:
        return (lambda x: fun(x, *args)) if args else fun
    if not callable(jac):
        raise ValueError("This method needs subgradients: pass jac=True or a callable jac")
    return lambda x: (fun(x.copy(), *args), jac(x, *args))


def _parameters(callback: Callable[..., Any]) -> set[str]:
    """From Python 3.14 on, a signature evaluates the annotations unless it is told not to."""
    lazily: dict[str, Any] = {}
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        lazily["annotation_format"] = Format.FORWARDREF
    try:
        return set(inspect.signature(callback, **lazily).parameters)
    except ValueError:  # Some built-in functions have none.
        return set()
