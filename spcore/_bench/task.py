"""What a solver plugin is handed."""

import copy
from typing import Any

from numpy.typing import ArrayLike

from spcore._bench.meter import Meter
from spcore._bench.setting import Setting
from spcore._core.types import Array


class Task:
    """Minimise f from `x0` with `n_iter + 1` oracle calls. Every array is the solver's to change.

    Attributes
    ----------
    x0 : ndarray
        The start, a feasible vector.
    n_iter : int
        The budget, less one.
    radius : float
        A minimiser lies within this distance of `x0`.
    lipschitz : float
        No subgradient at a feasible point of that ball is longer.
    steepness : float
        The norm of a subgradient at `x0`.
    L : float
        The default prox parameter.
    has_structure, has_prox : bool
        Whether `structure` and `prox` are available.
    n_terms : int
        The number of terms if the problem is a `spcore.Sum`, and otherwise 0.
    constraints : object or None
        The feasible set, to pass as ``constraints=`` to spcore's methods. It is None unless the
        problem has constraints, which only a solver with ``handles_constraints = True`` is given.
        Its points keep ``lower <= x <= upper`` and ``row_lower <= rows @ x <= row_upper``, and
        ``polyhedral`` says whether that is all. ``contains(x)`` is the meter's own test.
    """

    def __init__(self, setting: Setting, meter: Meter) -> None:
        self.x0, self.n_iter = setting.x0.copy(), setting.n_iter
        self.lipschitz, self.radius, self.L = setting.lipschitz, setting.radius, setting.L
        self.has_structure, self.has_prox = setting.has_structure, meter.has_prox
        self.constraints = copy.deepcopy(setting.feasible)
        self.n_terms = setting.n_terms
        self.steepness, self._meter = setting.steepness, meter
        self._data = copy.deepcopy(setting.data)

    @property
    def data(self) -> Any:
        """A learning problem's `X`, `y`, `loss`, `weight` and `intercept`, or else None.

        A solver that is given them sees the structure, and is never compared on oracle calls.
        """
        if self._data is not None:
            self._meter.structure()
        return self._data

    @property
    def time_left(self) -> float:
        """The seconds until this run's time limit, or infinity if there is none."""
        return max(self._meter.clock.left, 0.0)

    def subgradient(self, x: ArrayLike) -> tuple[float, Array]:
        """Spend one call on a value and a subgradient.

        Parameters
        ----------
        x : array_like
            A finite point. An infeasible one costs the call too, and earns no value.

        Returns
        -------
        value : float
            f(x), which is infinite outside the feasible set.
        g : ndarray
            A subgradient or, outside the set, ``x - project(x)``. A solver that sets
            ``handles_infeasible = True`` may get a `spcore.Infeasible` in place of the two.
        """
        answer = self._meter.subgradient(x)
        return answer[:2] if isinstance(answer, tuple) else answer

    def subgradient_with_eps(self, x: ArrayLike) -> tuple[float, Array, float]:
        """Spend one call as `subgradient` does, and learn the answer's error too.

        Parameters
        ----------
        x : array_like
            A finite point.

        Returns
        -------
        value, g
            As from `subgradient`.
        eps : float
            How far the cut lies below the value. An exact oracle gives 0.
        """
        return self._meter.subgradient(x)

    def terms(self, x: ArrayLike) -> Any:
        """Spend one call on the answers of all the terms of a sum.

        The solver is then ranked with the others that do so. If the problem is no sum, the run ends
        as not applicable.

        Parameters
        ----------
        x : array_like
            A finite point.

        Returns
        -------
        object
            What `spcore.Sum.answers` returns: `values`, sparse `slopes` and `eps`, with a row for
            each term. An infinite value has no cut, and `feasibility_cuts` then cut x off.
        """
        return self._meter.terms(x)

    def prox(self, x: ArrayLike, L: float) -> tuple[Array, float, float]:
        """Spend one call on minimising ``f(y) + L |y - x|^2 / 2`` over the feasible set.

        If the problem has no prox, the run ends as not applicable.

        Parameters
        ----------
        x : array_like
            The centre, which need not be feasible.
        L : float
            Above 0. Solvers are ranked on calls only with others that used the same values.

        Returns
        -------
        y : ndarray
            The minimiser.
        value : float
            f(y).
        eps : float
            The duality gap of the solve.
        """
        return self._meter.prox(x, L)

    def project(self, x: ArrayLike) -> Array:
        """Find the nearest feasible point. It costs no call.

        Parameters
        ----------
        x : array_like
            A finite point.

        Returns
        -------
        ndarray
            A new vector, equal to x if the problem has no constraints.
        """
        point = self._meter.checked(x, "task.project")
        return point if self.constraints is None else self.constraints.project(point)

    def structure(self) -> Any:
        """Take the problem itself. A solver that does so is never compared on oracle calls.

        Returns
        -------
        Problem
            The solver's own copy, with any constraints among its terms.

        Raises
        ------
        ValueError
            If `has_structure` is False.
        """
        if not self.has_structure:
            raise ValueError("This task has no structure; check task.has_structure in skip()")
        return self._meter.structure()

    def report(self, x: ArrayLike) -> None:
        """Record an iterate of a solver that sees the structure. It is evaluated off the clock.

        Parameters
        ----------
        x : array_like
            A finite point. An infeasible one earns no value.
        """
        self._meter.report(x)
