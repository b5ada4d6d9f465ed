"""Every option of every method, with its default, its check and its description."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from spcore._core import checks


class Option(NamedTuple):
    kind: str
    description: str
    default: Any = None
    check: Callable[[str, Any], Any] | None = None  # None as a default is not checked.


OPTIONS = {
    "oracle": Option(
        "callable or Problem",
        """``oracle(x)`` returns ``(value, subgradient)``, or ``(value, subgradient, eps)`` if its
        cut lies `eps` below the value. A fourth item is an array for the result's `primal`.""",
    ),
    "fun": Option(
        "callable, Sum or Problem",
        """``fun(x)`` returns ``(value, subgradient)`` or ``(value, subgradient, eps)``. Outside the
        domain of f it returns `Infeasible`, or else the value ``inf``.""",
    ),
    "prox": Option(
        "callable, pyproximal operator or Problem",
        """``prox(x, L)`` returns ``(y, f(y))``, where y minimises f + L |. - x|^2 / 2, or
        ``(y, f(y), eps)`` if it does so only up to the gap `eps`.""",
    ),
    "x0": Option("array_like", "The start, of any shape. The oracle is handed that shape."),
    "method": Option(
        "str",
        """One of "guarded_bundle"; "klm" or "subgradient", which need `lipschitz` and `radius`;
        "spppa", which needs a `Problem`; or "auto", which picks from a `Problem`'s structure.""",
        "guarded_bundle",
    ),
    "jac": Option(
        "bool or callable",
        "True if `fun` returns the subgradient too, or else a function that does, as in SciPy.",
        True,
    ),
    "args": Option("tuple", "Further arguments of `fun` and `jac`.", ()),
    "lipschitz": Option(
        "float",
        "M, a bound on the norm of the subgradients within `radius` of x0.",
        check=checks.positive,
    ),
    "radius": Option(
        "float",
        """R, a bound on the distance from x0 to a minimiser. The lower bound rests on it.
        A bounded feasible set needs none.""",
        check=checks.positive,
    ),
    "L": Option(
        "float or array_like",
        "The prox parameter: one number, or n_iter + 1 of them. pyproximal's `tau` is 1 / L.",
    ),
    "n_iter": Option(
        "int", "N, which allows N + 1 oracle calls.", 1000, partial(checks.integer, least=0)
    ),
    "memory": Option(
        "int, optional", "The most cuts held, at least 2.", check=partial(checks.integer, least=2)
    ),
    "planner": Option("str", '"native", or "clarabel" or "mosek" through cvxpy.', "native"),
    "tol": Option(
        "float",
        "Stop once the gap is this small. If it never is, `success` is False.",
        0.0,
        checks.nonnegative,
    ),
    "noise": Option(
        "float",
        "A bound on the error of the oracle's values, in either direction.",
        0.0,
        checks.nonnegative,
    ),
    "bounds": Option(
        "scipy.optimize.Bounds or sequence of (lower, upper), optional",
        "Limits on the variables, as in SciPy. Every query keeps them.",
    ),
    "constraints": Option(
        "LinearConstraint, pyproximal indicator, callable or list, optional",
        "A convex set that every query lies in. A callable returns the nearest point of the set.",
    ),
    "certificate": Option(
        "bool",
        "Keep the proof of the lower bound as the result's `certificate`, for `spcore.verify`.",
        False,
        checks.flag,
    ),
    "known": Option(
        "pyproximal operator or Problem, optional",
        """A convex term that is added to f at no cost in calls, and is not modelled by cuts. All
        values in the result include it, while `lipschitz` is that of f alone.""",
    ),
    "keep_cuts": Option(
        "bool", "Return the cuts in the result, for another run's `warm_start`.", False, checks.flag
    ),
    "warm_start": Option(
        "OptimizeResult, optional",
        "A result with `keep_cuts` on the same function. The constraints may have changed.",
    ),
    "step": Option("str", '"constant" or "diminishing".', "constant"),
    "project": Option(
        "bool",
        "Keep the iterates within `radius` of x0, so that `lipschitz` need only hold there.",
        True,
        checks.flag,
    ),
    "period": Option("int", "The calls between restarts.", 20, checks.integer),
    "dilation": Option("float", "The r-algorithm's alpha, above 1.", 3.0, checks.positive),
    "shrink": Option(
        "float",
        "Its q1, at most 1: the factor on the step after a walk of a single step.",
        0.95,
        checks.positive,
    ),
    "rescale": Option(
        "bool",
        """Set H to s'y / y'y times the identity before its first update. Otherwise H starts as the
        multiple of the identity that gave the first trial step, which suits raw units better.""",
        True,
        checks.flag,
    ),
    "callback": Option(
        "callable, optional",
        """Gets `x`, `fun`, `nit`, `nfev`, `guarantee` and `lower_bound` after each call. It may
        raise `StopIteration` to end the run.""",
    ),
    "progress": Option("bool", "Show a progress bar.", False, checks.flag),
    "checkpoint": Option(
        "path, optional",
        "Save the state here after each call, and resume from it if the file exists.",
        check=checks.path,
    ),
    "extent": Option("bool", "Whether `radius` is only the extent of the feasible set.", False),
}

# A name that ends in "!" has no default.
SHARED = "radius n_iter! tol noise certificate"
PLANNING, CONSTRAINED, DRIVEN = (
    "memory planner",
    "bounds constraints",
    "callback progress checkpoint",
)

_RETURNS = """
Returns
-------
scipy.optimize.OptimizeResult
    The best point `x`, its value `fun`, a `lower_bound` on f*, the `guarantee`, and the `status`.
"""


def signature(positional: str, names: str) -> inspect.Signature:
    """The options come in the order of the table. The last mention of a name counts."""
    Parameter = inspect.Parameter
    required = {name.rstrip("!"): name.endswith("!") for name in names.split()}
    return inspect.Signature(
        [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in positional.split()]
        + [
            Parameter(name, Parameter.KEYWORD_ONLY)
            if required[name]
            else Parameter(name, Parameter.KEYWORD_ONLY, default=option.default)
            for name, option in OPTIONS.items()
            if name in required
        ]
    )


def checked(owner: str, names: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each of these options."""
    required = {name.rstrip("!"): name.endswith("!") for name in names.split()}
    if unknown := [name for name in given if name not in required]:
        raise TypeError(f"{owner}() got an unexpected keyword argument {unknown[0]!r}")
    values = {}
    for name, needed in required.items():
        option = OPTIONS[name]
        if needed and name not in given:
            raise checks.MissingError(f"{owner}() needs the keyword argument {name!r}")
        value = given.get(name, option.default)
        absent = value is None and option.default is None and not needed
        values[name] = value if absent or option.check is None else option.check(name, value)
    return values


def described(thing: Any, takes: inspect.Signature) -> str:
    """The docstring with the section Parameters, and with Returns too for a function."""
    lines = [inspect.cleandoc(thing.__doc__ or ""), "", "Parameters", "----------"]
    for name in takes.parameters:
        if name != "self":
            lines.append(f"{name} : {OPTIONS[name].kind}")
            lines += ("    " + line.strip() for line in OPTIONS[name].description.splitlines())
    return "\n".join(lines) + "\n" + ("" if isinstance(thing, type) else _RETURNS)
