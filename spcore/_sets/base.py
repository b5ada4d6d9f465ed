"""What every feasible set offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.types import EPS, Array
from spcore._sets.constraints import Constraint, summation_depth

# A point belongs to a set if it is within this distance of it, plus this share of its own size.
FEASIBLE, FEASIBLE_SHARE = 1e-9, 1e-13


class FeasibleSet(ABC):
    """A nonempty closed convex set of flat float64 vectors. It never changes once built.

    Attributes
    ----------
    dim : int
        The length of the vectors.
    lower, upper : ndarray
        Bounds that every point of the set keeps, infinite where there is none.
    rows, row_lower, row_upper : csr_array, ndarray, ndarray
        Every point of the set has ``row_lower <= rows @ x <= row_upper``.
    polyhedral : bool
        Whether the bounds and the rows are the whole description.
    function : callable or None
        The user's function that projects, if the set rests on one.
    """

    kind: str  # its name in a saved state
    polyhedral = False
    function: Callable[[Array], Any] | None = None

    def __init__(self, dim: int) -> None:
        self.dim = dim
        self.lower, self.upper = np.full(dim, -np.inf), np.full(dim, np.inf)
        self.rows: Any = sparse.csr_array((0, dim))
        self.row_lower, self.row_upper = np.zeros(0), np.zeros(0)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out cached values, so that using a set does not change its pickle or hash."""
        cached = (
            name for name in vars(self) if isinstance(getattr(type(self), name, 0), cached_property)
        )
        return {name: vars(self)[name] for name in sorted(vars(self).keys() - cached)}

    @property
    def support(self) -> Any:
        """A mask of the variables that the set may constrain."""
        return np.ones(self.dim, bool)

    @property
    def is_box(self) -> bool:
        return self.polyhedral and not self.rows.shape[0]

    def constraints(self) -> list[Constraint]:
        """The whole description of a set that rests on no function."""
        raise NotImplementedError

    def multipliers(self, x: Array) -> list[Array]:
        """A y for each of `constraints`, whose A'y add up to about x less its projection."""
        raise NotImplementedError

    def project(self, x: Any) -> Array:
        """The nearest point of the set, as a new flat array."""
        x = checks.real_array("the point to project", x).ravel()
        if x.size != self.dim:
            raise ValueError(f"the point has {x.size} entries but the set has {self.dim}")
        return self.nearest(x)

    def __call__(self, x: Any) -> Array:
        return self.project(x)

    def contains(self, x: Any) -> bool:
        """Whether x keeps the bounds exactly, and the other constraints to 1e-9."""
        x = np.asarray(x, float).ravel()
        if x.size != self.dim:
            raise ValueError(f"the point has {x.size} entries but the set has {self.dim}")
        inside = np.isfinite(x).all() and (self.lower <= x).all() and (x <= self.upper).all()
        return bool(inside and self.admits(x))

    @abstractmethod
    def nearest(self, x: Array) -> Array:
        """`project`, for a vector that needs no checking."""

    def admits(self, x: Array) -> bool:
        """`contains`, for a finite vector that keeps the bounds."""
        distance = np.linalg.norm(self.nearest(x) - x)
        return bool(distance <= FEASIBLE + FEASIBLE_SHARE * np.linalg.norm(x))

    def least(self, a: Array) -> float:
        """A lower bound on <a, x> over the set, rounding included; -inf if none is known."""
        return -math.inf if np.any(a) else 0.0

    def reach(self, x: Array) -> float:
        """An upper bound on the distance from x to any point of the set; inf if none is known."""
        return math.inf

    def state(self) -> dict[str, Any]:
        """Arrays, numbers and strings, from which `set_from_state` builds the set again."""
        flat: dict[str, Any] = {"kind": self.kind}
        for name, value in self.arguments().items():
            if isinstance(value, FeasibleSet):
                flat |= {f"{name}.{key}": part for key, part in value.state().items()}
            elif sparse.issparse(value):
                flat[f"{name}.kind"], flat[f"{name}.shape"] = "csr", np.array(value.shape)
                for key in ("data", "indices", "indptr"):
                    flat[f"{name}.{key}"] = getattr(value, key).copy()
            else:
                flat[name] = value.copy() if isinstance(value, np.ndarray) else value
        return flat

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """The constructor's arguments by name, but for a user's function."""

    def to_cvxpy(self, x: Any) -> list[Any]:
        """The set as cvxpy constraints on the vector expression x."""
        raise TypeError("a set that is known only by its projection cannot be stated to cvxpy")


def rounding(terms: int) -> float:
    """Bounds the error of a sum of this many products, as a share of the sum of their sizes."""
    return (terms + 4) * EPS


def lower_sum(terms: Array) -> float:
    """A lower bound on the sum of rounded products."""
    return float(terms.sum() - rounding(summation_depth(terms.size)) * abs(terms).sum())
