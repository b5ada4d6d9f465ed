"""Each method as a function that runs to the end."""

import functools
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.guarded import GuardedBundle
from spcore._algorithms.paper.klm import KLM
from spcore._algorithms.paper.oppa import OPPA
from spcore._algorithms.paper.spppa import SPPPA
from spcore._algorithms.paper.subgradient import Subgradient
from spcore._api import scipy_method
from spcore._api.adapters import as_problem, prox_oracle, set_of, subgradient_oracle
from spcore._run import options as table
from spcore._run.driver import drive
from spcore._run.oracles import ProxMethod, SubgradientMethod

Function = Callable[..., OptimizeResult]


def entry(positional: str, takes: str) -> Callable[[Function], Function]:
    """Give a function these options and the driver's, and let it serve as SciPy's `method`.

    It is handed the options that were given, and those of the driver as one dictionary after x0.
    """
    signature = table.signature(positional, f"{takes} {table.DRIVEN}")

    def decorate(run: Function) -> Function:
        @functools.wraps(run)
        def function(*arguments: Any, **given: Any) -> OptimizeResult:
            if "jac" in given and "hessp" in given:
                arguments, given = scipy_method.translate(signature, *arguments, **given)
            try:
                given = signature.bind(*arguments, **given).arguments
            except TypeError as error:
                raise TypeError(f"{run.__name__}() {error}") from None
            driven = {name: given.pop(name) for name in table.DRIVEN.split() if name in given}
            driven = table.checked(run.__name__, table.DRIVEN, driven)
            return run(*(given.pop(name) for name in positional.split()), driven, **given)

        vars(function).update(__signature__=signature)
        function.__doc__ = table.described(run, signature)
        return function

    return decorate


@entry("oracle x0", KLM.__options__)
def klm(*arguments: Any, **options: Any) -> OptimizeResult:
    """The Kelley-like method. The best point ends within Theta_N <= MR / sqrt(N + 1) of f*."""
    return _with_subgradients(KLM, *arguments, **options)


@entry("oracle x0", GuardedBundle.__options__)
def guarded_bundle(*arguments: Any, **options: Any) -> OptimizeResult:
    """Bundle steps, and KLM's step whenever the guarantee MR / sqrt(N + 1) needs it."""
    return _with_subgradients(GuardedBundle, *arguments, **options)


@entry("oracle x0", Subgradient.__options__)
def subgradient(*arguments: Any, **options: Any) -> OptimizeResult:
    """The classical subgradient method. A function as `project` is read as `constraints`."""
    return _with_subgradients(Subgradient, *arguments, **options)


@entry("prox x0", SPPPA.__options__)
def spppa(*arguments: Any, **options: Any) -> OptimizeResult:
    """The subgame perfect proximal point algorithm. It ends within Psi_N |x0 - x*|^2 / 2 of f*."""
    return _with_prox(SPPPA, *arguments, **options)


@entry("prox x0", OPPA.__options__)
def oppa(*arguments: Any, **options: Any) -> OptimizeResult:
    """The optimized proximal point algorithm. It ends within Psi_0 |x0 - x*|^2 / 2 of f*."""
    return _with_prox(OPPA, *arguments, **options)


def _with_subgradients(
    build: type[SubgradientMethod], oracle: Any, x0: ArrayLike, driven: Any, **options: Any
) -> OptimizeResult:
    oracle, sets = (
        as_problem(oracle),
        (options.pop("bounds", None), options.pop("constraints", None)),
    )
    method = build(x0, constraints=set_of(oracle, x0, *sets), **options)
    return drive(method, subgradient_oracle(oracle), **driven)


def _with_prox(
    build: type[ProxMethod], prox: Any, x0: ArrayLike, driven: Any, **options: Any
) -> OptimizeResult:
    method = build(x0, **options)
    return drive(method, prox_oracle(prox, method), **driven)
