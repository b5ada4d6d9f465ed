"""What the library asks of the objects that it is handed, and what it offers its own drivers."""

import os
from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

from scipy.optimize import OptimizeResult

from spcore._core.types import Array


@runtime_checkable
class HasSubgradient(Protocol):
    def subgradient(self, x: Any) -> Any: ...


@runtime_checkable
class HasProx(Protocol):
    def prox(self, x: Any, L: float) -> Any: ...


@runtime_checkable
class HasLipschitz(HasProx, Protocol):
    def lipschitz(self, x0: Any, radius: float) -> float: ...


@runtime_checkable
class HasSet(Protocol):
    def feasible_set(self, dim: int) -> Any: ...


@runtime_checkable
class Structured(HasSubgradient, HasProx, Protocol):
    """A `Problem`, known without importing it."""

    def to_cvxpy(self, variable: Any) -> Any: ...


@runtime_checkable
class PyproximalOperator(Protocol):
    """One of pyproximal's operators, known without importing it."""

    def proxdual(self, x: Array, tau: float) -> Array: ...


class Steppable(Protocol):
    """A method, as the driver sees it."""

    @property
    def done(self) -> bool: ...

    @property
    def budget(self) -> int: ...

    @property
    def constraints(self) -> Any: ...

    def step(self, oracle: Callable[..., Any]) -> None: ...

    def summary(self) -> OptimizeResult: ...

    def result(self, tighten: bool = True, stopped: bool = False) -> OptimizeResult: ...

    def state(self) -> dict[str, Any]: ...

    def save(self, path: str | os.PathLike[str]) -> None: ...
