"""The arguments that the methods share, described once for their docstrings."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

_Documented = TypeVar("_Documented", bound=Callable[..., Any])

_PARAMETERS = """
oracle : callable or Problem
    ``oracle(x)`` returns ``(value, subgradient)``, or ``(value, subgradient, eps)`` if its cut
    lies `eps` below the value. A fourth item is an array for the result's `primal`.
fun : callable or Problem
    ``fun(x)`` returns ``(value, subgradient)`` or ``(value, subgradient, eps)``. Outside the
    domain of f the value is ``inf``, and the subgradient is not read.
prox : callable, pyproximal operator or Problem
    ``prox(x, L)`` returns ``(y, f(y))``, where y minimises f + L |. - x|^2 / 2, or
    ``(y, f(y), eps)`` if it does so only up to the gap `eps`.
x0 : array_like
    The start, of any shape. The oracle is handed that shape.
method : str
    "guarded_bundle"; "klm" or "subgradient", which need `lipschitz` and `radius`; or "spppa",
    which needs a `Problem`.
jac : bool or callable
    True if `fun` returns the subgradient too, or else a function that does, as in SciPy.
args : tuple
    Further arguments of `fun` and `jac`.
lipschitz : float
    M, a bound on the norm of the subgradients within `radius` of x0.
radius : float
    R, a bound on the distance from x0 to a minimiser. The lower bound rests on it.
    A bounded feasible set needs none.
L : float or array_like
    The prox parameter: one number, or n_iter + 1 of them. pyproximal's `tau` is 1 / L.
n_iter : int
    N, which allows N + 1 oracle calls.
step : str
    "constant" or "diminishing".
project : bool or callable
    Keep the iterates within `radius` of x0, so that `lipschitz` need only hold there. A function
    does that too, and is read as `constraints`.
bounds : scipy.optimize.Bounds or sequence of (lower, upper), optional
    Limits on the variables, as in SciPy. Every query keeps them.
constraints : LinearConstraint, pyproximal indicator, callable or list, optional
    A convex set that every query lies in. A callable returns the nearest point of the set.
memory : int, optional
    The most cuts held, at least 2.
planner : str
    "native", or "clarabel" or "mosek" through cvxpy.
tol : float
    Stop once the gap is this small. If it never is, `success` is False.
noise : float
    A bound on the error of the oracle's values, in either direction.
callback : callable, optional
    Gets `x`, `fun`, `nit`, `nfev`, `guarantee` and `lower_bound` after each call. It may raise
    `StopIteration` to end the run.
progress : bool
    Show a progress bar.
period : int
    The calls between restarts.
checkpoint : path, optional
    Save the state here after each call, and resume from it if the file exists.
"""
_RETURNS = """
Returns
-------
scipy.optimize.OptimizeResult
    The best point `x`, its value `fun`, a `lower_bound` on f*, the `guarantee`, and the `status`.
"""


def documented(thing: _Documented) -> _Documented:
    """Add the section Parameters to the docstring of a class, and Returns too for a function."""
    entries = _PARAMETERS.strip().replace("\n    ", "\0").split("\n")
    by_name = {entry.split()[0]: entry.replace("\0", "\n    ") for entry in entries}
    described = "\n".join(by_name[name] for name in inspect.signature(thing).parameters)
    summary = inspect.cleandoc(thing.__doc__ or "")
    returns = "" if isinstance(thing, type) else _RETURNS
    thing.__doc__ = f"{summary}\n\nParameters\n----------\n{described}\n{returns}"
    return thing
