"""The two kinds of method: what each asks of its oracle, and how it reads the answer."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore._certify.aggregate import Aggregate
from spcore._certify.answers import Answer, precision_of, prox_answer, subgradient_answer
from spcore._certify.rounds import Infeasible
from spcore._core import checks
from spcore._core.tolerances import ROUNDINGS, STATED
from spcore._core.types import Array
from spcore._run import status
from spcore._run.base import Method
from spcore._run.rounds import FORMS, checked_gap

_SEQUENCES, _ORACLES_FORMS = (tuple, list), f"The oracle must return {FORMS}"
EXACT = 0.0  # the default `eps`, which needs no check


class SubgradientMethod(Method):
    """`ask()` gives x, and `tell(value, subgradient)` takes the oracle's answer there."""

    __saved__ = dict(primal_shape="_primal_shape")
    _primal_shape = np.zeros(0, int)

    def ask(self) -> Array:
        """The next point to evaluate, in the shape of x0."""
        return self._copy_of_query()

    def tell(
        self,
        value: float,
        subgradient: ArrayLike,
        eps: float = EXACT,
        primal: ArrayLike | None = None,
    ) -> None:
        """Take the answer at the point x that `ask` gave.

        Parameters
        ----------
        value : float
            f(x), or an upper bound on it.
        subgradient : array_like
            A slope g, in the shape of x0.
        eps : float
            How far the cut is below `value`: f(z) >= value - eps + <g, z - x> for all z.
        primal : array_like, optional
            The subproblem's solution behind this answer, in the same shape at every call. The
            result's `primal` is the mean of these under the weights that prove the lower bound.
        """
        self._receive(*self._read(self._query(), value, subgradient, eps, primal))

    def step(self, oracle: Callable[..., Any]) -> None:
        """Ask, call `oracle(x)`, and tell its answer."""
        self.tell(*answer_items(oracle(self.ask())))

    def _read(
        self, x: Array, value: Any, subgradient: Any, eps: Any, primal: Any
    ) -> tuple[Answer, Array | None]:
        run, precision = self._run, precision_of(value, subgradient)
        try:
            f = checks.number("the value", value)
            g = checks.shaped("the subgradient", subgradient, run.shape, copy=False)
            if eps is not EXACT:
                eps = checked_gap(eps, precision, lambda: abs(f) + float(abs(g) @ abs(x)))
            attached = self._checked_primal(primal)
        except ValueError as error:
            raise ValueError(f"At oracle call {run.calls}, {error}") from None
        return subgradient_answer(x, f, g, eps, self._arguments["noise"], precision), attached

    def _receive(self, answer: Answer, attached: Array | None) -> None:
        if answer.value_error:
            self._run.guarantee += self._error_weight() * answer.value_error
        found = self._record(answer.point, answer)
        if attached is not None:
            self._primal_shape = np.array(attached.shape, int)
            self._cuts.attach(attached.ravel())
        self._check_lipschitz(found.norm, found.distance)
        self._advance()

    def _error_weight(self) -> float:
        """With which the next answer's error enters the guarantee, if no plan counts it."""
        return 0.0

    def _check_lipschitz(self, norm: float, distance: float) -> None:
        """M must hold where the guarantee rests on it, even if rounding puts that off the ball."""
        run, M = self._run, self._arguments.get("lipschitz")
        if M and norm > M * (1 + STATED + 2 * ROUNDINGS * self._cuts.noise.coarsest):
            relied_on = self._needs_lipschitz and not self._stops.test.running
            if run.guarantee < math.inf and (relied_on or distance <= self._radius()):
                run.end(status.too_steep(run.calls - 1, norm, M))

    def _checked_primal(self, primal: ArrayLike | None) -> Array | None:
        """A mean under weights means something only if every cut has its array."""
        if (primal is None) == (self._cuts.primals.size > 0) and self._cuts.count:
            raise ValueError("a primal array must come with every answer, or with none")
        if primal is None:
            return None
        array, shape = checks.real_array("the primal array", primal), tuple(self._primal_shape)
        if not array.size or (self._cuts.count and array.shape != shape):
            raise ValueError(
                f"the primal array has shape {array.shape}; it must not be empty, "
                "and must keep the shape that it had at the first call"
            )
        return array

    def _primal(self, otherwise: Aggregate) -> Array:
        """The oracle's arrays under the weights of the bound, or of optimality, or else these."""
        kept = self._run.bound.primal
        mean = kept.copy() if kept.size else otherwise.model.primal(otherwise)
        return mean.reshape(self._primal_shape)

    def _complete(self, result: OptimizeResult) -> None:
        """Theta counts on the whole budget and on exact answers; the proven gap does not."""
        run = self._run
        if self._cuts.inexact or ((run.calls_left or run.probes) and not run.optimal):
            result.guarantee = max(result.guarantee, run.proven_gap)
        if self._cuts.primals.size:
            result.primal = self._primal(run.last_plan())


class ProxMethod(Method):
    """`ask()` gives (x, L), and `tell(y, value)` takes y = prox(x, L) and f(y)."""

    __saved__ = dict(y="_y", prox_error="_prox_error")
    _y = np.zeros(0)  # the last prox point
    _prox_error = 0.0
    _stretch = 1.0  # The guarantee is that of an exact prox with L times this.

    def ask(self) -> tuple[Array, float]:
        """The next point, in the shape of x0, and the L of its prox."""
        return self._copy_of_query(), self._L

    def tell(self, y: ArrayLike, value: float, eps: float = EXACT) -> None:
        """Take the answer to the (x, L) that `ask` gave.

        Parameters
        ----------
        y : array_like
            The minimiser of f + L |. - x|^2 / 2, in the shape of x0.
        value : float
            f(y).
        eps : float or CutGap
            How far that objective at y may be above its minimum, such as a duality gap.
        """
        x, L, run = self._query(), self._L, self._run
        precision = precision_of(value, y)
        try:
            point = checks.shaped("the prox point", y, run.shape)
            f = checks.number("the value", value)
            if eps is not EXACT:
                eps = checked_gap(
                    eps, precision, lambda: abs(f) + L * (x.dot(x) + point.dot(point))
                )
        except ValueError as error:
            raise ValueError(f"At oracle call {run.calls}, {error}") from None
        self.receive(prox_answer(x, L, point, f, eps, self._arguments["noise"], precision))

    def receive(self, answer: Answer) -> None:
        """`tell`, for an answer that is already checked."""
        found = self._record(answer.query, answer)
        # The guarantee of a stretched L allows for this much of the error.
        allowed = (1 - 1 / self._stretch) * found.norm**2 / answer.L
        self._prox_error += max(answer.value_error - allowed, 0.0)
        self._prox_error += answer.precision * abs(answer.value)
        if answer.slope_error:  # The proofs use the cut at x* and at earlier points.
            reach = max(self._run.bound.radius or math.inf, self._cuts.farthest)
            self._prox_error += answer.slope_error * (found.distance + reach)
        if not self._stops.test.running:
            self._y = answer.point
            self._observe(answer)
        self._advance()

    def step(self, oracle: Callable[..., Any]) -> None:
        """Ask, call `oracle(x, L)`, and tell its answer."""
        forms = "The prox must return (y, f(y)) or (y, f(y), eps)"
        self.tell(*_items(oracle(*self.ask()), forms))

    def expect_slope(self, norm: float) -> None:
        """Say how steep f is near x0, before the first call.

        With a small L, the slopes L (x - y) understate how much the rounding of y can change f.
        """
        self._cuts.steepness = checks.nonnegative("norm", norm)

    def _observe(self, answer: Answer) -> None:
        """Take note of an answer before planning."""

    def _checked(self, given: dict[str, Any]) -> dict[str, Any]:
        """`L` becomes L_0, ..., L_N."""
        chosen = super()._checked(given)
        return chosen | {"L": checks.prox_parameters(chosen["L"], chosen["n_iter"])}

    def _psi_so_far(self) -> float:
        """The guarantee for the calls that were made."""
        return math.inf

    def _complete(self, result: OptimizeResult) -> None:
        if (self._run.calls_left or self._run.probes) and not self._run.optimal:
            result.guarantee = max(result.guarantee, self._psi_so_far())
        result.prox_error = self._prox_error + self._run.calls * result.widening


def answer_items(answer: Any) -> Any:
    return _items(answer, _ORACLES_FORMS, 4)


def _items(answer: Any, forms: str, most: int = 3) -> Any:
    if not isinstance(answer, _SEQUENCES):
        if isinstance(answer, Infeasible):
            raise ValueError("Only minimize's default method takes the answer Infeasible")
        raise ValueError(f"{forms}, not a {type(answer).__name__}")
    if not 2 <= len(answer) <= most:
        raise ValueError(f"{forms}, not {len(answer)} items")
    return answer
