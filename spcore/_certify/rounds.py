"""The answers of a sum's terms at one point, and the answer of a point outside the domain."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from spcore._core.tolerances import ROUNDINGS
from spcore._core.types import Array


@dataclass(frozen=True)
class Infeasible:
    """An oracle's answer where f is infinite: ``normal @ x <= bound`` wherever it is finite.

    Parameters
    ----------
    normal : array_like
        In the shape of x0, or a sparse row.
    bound : float
        It should be below ``normal @ x`` at the point that was asked, so as to cut that off.
    """

    normal: ArrayLike
    bound: float


Infeasible.__module__ = "spcore"  # Users pickle answers, which must not name a private module.


class Round(NamedTuple):
    """A row for each term. One whose value is infinite has no cut.

    The last three fields are for constraints c(x) <= limit: by how much each exceeds its limit, by
    how much it may, and blocks of rows with their slopes.
    """

    values: Array
    slopes: sparse.csr_array
    eps: Array
    primals: list[Array | None]
    feasibility_cuts: list[Infeasible]  # with flat, dense normals
    precision: float
    excesses: Array = np.zeros(0)
    tolerances: Array = np.zeros(0)
    jacobians: tuple[Any, ...] = ()

    @property
    def feasible(self) -> bool:
        return bool(np.isfinite(self.values).all() and (self.excesses <= self.tolerances).all())

    @property
    def cuts_off(self) -> bool:
        """Whether it has a cut that says why its point is not feasible."""
        return bool(self.feasibility_cuts or (self.excesses > self.tolerances).any())

    def total(self) -> tuple[float, Array, float, Array | None]:
        """The answer of the sum. Its primal array is those of the terms, flat and end to end."""
        given = [primal.ravel() for primal in self.primals if primal is not None]
        primal = np.concatenate(given) if given else None
        value, eps, size = math.fsum(self.values), math.fsum(self.eps), np.abs(self.values).sum()
        if size > ROUNDINGS**2 * abs(value):  # The terms cancel, and their rounding does not.
            eps += ROUNDINGS * self.precision * size
        return value, self.slopes.sum(axis=0), eps, primal
