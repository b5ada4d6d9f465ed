"""Let a method also serve as `method=` in `scipy.optimize.minimize`."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np
from scipy.optimize import OptimizeResult

_P = ParamSpec("_P")


def scipy_method(run: Callable[_P, OptimizeResult]) -> Callable[_P, OptimizeResult]:
    """Translate SciPy's call, known by its keywords `jac` and `hessp`, and pass on any other."""
    takes_prox = "prox" in inspect.signature(run).parameters

    @functools.wraps(run)
    def method(*arguments: Any, **options: Any) -> OptimizeResult:
        if "jac" in options and "hessp" in options:
            fun, x0 = arguments
            arguments = (_oracle(fun, options, takes_prox), x0)
            _translate(options, takes_prox)
        return run(*arguments, **options)

    return method


def _oracle(fun: Callable[..., Any], options: dict[str, Any], takes_prox: bool) -> Any:
    args, jac = options.pop("args", ()), options.pop("jac")
    if takes_prox:
        if "prox" not in options:
            raise ValueError("This method needs the prox: pass options={'prox': ..., 'L': ...}")
        return options.pop("prox")
    return joined(fun, jac, args)


def joined(fun: Callable[..., Any], jac: Any, args: Any) -> Callable[..., Any]:
    """One oracle from SciPy's `fun`, `jac` and `args`."""
    args = args if isinstance(args, tuple) else (args,)
    if jac is True or jac is np.True_:
        return (lambda x: fun(x, *args)) if args else fun
    if not callable(jac):
        raise ValueError("This method needs subgradients: pass jac=True or a callable jac")
    return lambda x: (fun(x.copy(), *args), jac(x, *args))


def _translate(options: dict[str, Any], takes_prox: bool) -> None:
    options.pop("hess", None), options.pop("hessp")
    if takes_prox and (options.pop("bounds", None) is not None or options.pop("constraints", ())):
        raise ValueError(
            "This method takes no bounds or constraints: make them part of the prox, "
            "for example as an indicator in a Problem"
        )
    if "maxiter" in options:
        options.setdefault("n_iter", options.pop("maxiter"))
    if "disp" in options:
        options.setdefault("progress", bool(options.pop("disp")))
    if (callback := options.get("callback")) is not None:
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            options["callback"] = lambda state: callback(intermediate_result=state)
        else:
            options["callback"] = lambda state: callback(state.x)
