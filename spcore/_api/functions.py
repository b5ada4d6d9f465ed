"""Each method as a function that runs to the end."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.guarded import GuardedBundle
from spcore._algorithms.paper.klm import KLM
from spcore._algorithms.paper.oppa import OPPA
from spcore._algorithms.paper.spppa import SPPPA
from spcore._algorithms.paper.subgradient import Subgradient
from spcore._api.adapters import as_problem, prox_oracle, set_of, subgradient_oracle
from spcore._api.scipy_method import scipy_method
from spcore._core.types import Array
from spcore._run.documentation import documented
from spcore._run.driver import Callback, Checkpoint, drive

Oracle = Callable[[Array], tuple[Any, ...]]


@scipy_method
@documented
def klm(
    oracle: Oracle,
    x0: ArrayLike,
    *,
    lipschitz: float,
    radius: float | None = None,
    n_iter: int,
    memory: int | None = None,
    planner: str = "native",
    tol: float = 0.0,
    noise: float = 0.0,
    bounds: Any = None,
    constraints: Any = None,
    callback: Callback | None = None,
    progress: bool = False,
    checkpoint: Checkpoint = None,
) -> OptimizeResult:
    """The Kelley-like method. The best point ends within Theta_N <= MR / sqrt(N + 1) of f*."""
    oracle = as_problem(oracle)
    method = KLM(
        x0, lipschitz=lipschitz, radius=radius, n_iter=n_iter,
        memory=memory, planner=planner, tol=tol, noise=noise,
        constraints=set_of(oracle, x0, bounds, constraints),
    )  # fmt: skip
    return drive(method, subgradient_oracle(oracle), callback, progress, checkpoint)


@scipy_method
@documented
def guarded_bundle(
    oracle: Oracle,
    x0: ArrayLike,
    *,
    lipschitz: float,
    radius: float | None = None,
    n_iter: int,
    memory: int | None = None,
    planner: str = "native",
    tol: float = 0.0,
    noise: float = 0.0,
    bounds: Any = None,
    constraints: Any = None,
    callback: Callback | None = None,
    progress: bool = False,
    checkpoint: Checkpoint = None,
) -> OptimizeResult:
    """Bundle steps, and KLM's step whenever the guarantee MR / sqrt(N + 1) needs it."""
    oracle = as_problem(oracle)
    method = GuardedBundle(
        x0, lipschitz=lipschitz, radius=radius, n_iter=n_iter,
        memory=memory, planner=planner, tol=tol, noise=noise,
        constraints=set_of(oracle, x0, bounds, constraints),
    )  # fmt: skip
    return drive(method, subgradient_oracle(oracle), callback, progress, checkpoint)


@scipy_method
@documented
def subgradient(
    oracle: Oracle,
    x0: ArrayLike,
    *,
    lipschitz: float,
    radius: float | None = None,
    n_iter: int,
    step: str = "constant",
    project: bool | Callable[[Array], ArrayLike] = True,
    tol: float = 0.0,
    noise: float = 0.0,
    bounds: Any = None,
    constraints: Any = None,
    callback: Callback | None = None,
    progress: bool = False,
    checkpoint: Checkpoint = None,
) -> OptimizeResult:
    """The classical subgradient method, with a "constant" or "diminishing" step."""
    oracle = as_problem(oracle)
    method = Subgradient(
        x0, lipschitz=lipschitz, radius=radius, n_iter=n_iter,
        step=step, project=project, tol=tol, noise=noise,
        constraints=set_of(oracle, x0, bounds, constraints),
    )  # fmt: skip
    return drive(method, subgradient_oracle(oracle), callback, progress, checkpoint)


@scipy_method
@documented
def spppa(
    prox: Any,
    x0: ArrayLike,
    *,
    L: ArrayLike,
    n_iter: int,
    radius: float | None = None,
    memory: int | None = None,
    planner: str = "native",
    tol: float = 0.0,
    noise: float = 0.0,
    callback: Callback | None = None,
    progress: bool = False,
    checkpoint: Checkpoint = None,
) -> OptimizeResult:
    """The subgame perfect proximal point algorithm. It ends within Psi_N |x0 - x*|^2 / 2 of f*."""
    method = SPPPA(
        x0, L=L, n_iter=n_iter, radius=radius, memory=memory, planner=planner, tol=tol, noise=noise
    )
    return drive(method, prox_oracle(prox, method), callback, progress, checkpoint)


@scipy_method
@documented
def oppa(
    prox: Any,
    x0: ArrayLike,
    *,
    L: ArrayLike,
    n_iter: int,
    radius: float | None = None,
    tol: float = 0.0,
    noise: float = 0.0,
    callback: Callback | None = None,
    progress: bool = False,
    checkpoint: Checkpoint = None,
) -> OptimizeResult:
    """The optimized proximal point algorithm. It ends within Psi_0 |x0 - x*|^2 / 2 of f*."""
    method = OPPA(x0, L=L, n_iter=n_iter, radius=radius, tol=tol, noise=noise)
    return drive(method, prox_oracle(prox, method), callback, progress, checkpoint)
