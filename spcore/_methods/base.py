"""What all ask/tell objects share: the budget, the record, the stops and the result."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from spcore import _checks
from spcore._answers import precision_of, prox_answer
from spcore._formats import STATE_FORMAT
from spcore._planning.certificate import Certificate
from spcore._planning.cuts import Cuts
from spcore._planning.planner import Planner, backend_named
from spcore._planning.table import NORM
from spcore._types import Array

_NOT_CONVEX = (
    "The answers up to call {call} contradict convexity: a cut lies {excess:.3g} above a value "
    "of f. The function is not convex, or the oracle is wrong or that noisy. Nothing is proven."
)


class Method:
    """A method that asks for a point and is told the oracle's answer. It can be pickled."""

    _plans = 1

    def __init__(
        self,
        x0: ArrayLike,
        n_iter: int,
        radius: float | None,
        memory: int | None,
        planner: str | None,
        tol: float,
    ) -> None:
        self._x = _checks.point("x0", x0)
        self._calls = _checks.integer("n_iter", n_iter, 0) + 1
        self._radius = None if radius is None else _checks.positive("radius", radius)
        self._tol = _checks.nonnegative("tol", tol)
        if self._tol and radius is None:
            raise ValueError("tol needs a radius, since no gap can be proven without one")
        memory = None if memory is None else _checks.integer("memory", memory, 2)
        self._cuts = Cuts(self._x, self._calls, memory, self._plans)
        self._certificate = Certificate(self._cuts, self._radius)
        if planner is not None:
            self._planner = Planner(self._cuts, backend_named(planner))
            self._certificate.planner = self._planner.sibling()
        self._guarantee = math.inf
        self._values: list[float] = []
        self._guarantees: list[float] = []
        self._fallbacks = 0
        self._share = 1.0  # of the weights, for the next cut
        self._stop: str | None = None
        self._convex = self._valid = True
        self._planned = 0

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the gap is proven small enough, or the answers clash."""
        self._catch_up()
        return self._stop is not None

    @property
    def guarantee(self) -> float:
        """Theta or Psi as it stands; infinite if the method promises nothing."""
        return self._guarantee if self._trusted else math.inf

    @property
    def _trusted(self) -> bool:
        return self._valid and not self._certificate.radius_refuted

    @property
    def x(self) -> Array:
        """The best point so far."""
        return self._cuts.x_best.copy()

    def result(self) -> OptimizeResult:
        """The best point and what is proven about it, at any moment of the run."""
        if self._convex and self._cuts.count:
            self._certificate.tighten()
        return self._report()

    def _interrupted(self) -> OptimizeResult:
        """The result with no further planning, which may have been cut off half way."""
        result = self._report()
        result.update(success=False, message="The run was interrupted.")
        return result

    def _report(self) -> OptimizeResult:
        result, certificate = self._summary(), self._certificate
        message = self._stop or "The run has not ended."
        if certificate.radius_refuted and self._convex:
            message += (
                f" The radius {self._radius:g} is too small: the best point beats every point"
                " within it, so no bound is proven."
            )
        result.update(
            success=self._stop is not None and self._trusted,
            message=message,
            fun_history=np.array(self._values),
            guarantees=np.where(self._trusted, self._guarantees, np.inf),
            fallbacks=self._fallbacks,
        )
        if self._cuts.count < self._calls and not certificate.optimal:
            result.guarantee = max(result.guarantee, self._earned())
        return result

    def _earned(self) -> float:
        """The guarantee for the calls so far, which replaces the forecast if the run ends here."""
        return math.inf

    def _summary(self) -> OptimizeResult:
        count = self._cuts.count
        return OptimizeResult(
            x=self.x,
            fun=self._cuts.f_best,
            nit=max(count - 1, 0),
            nfev=count,
            guarantee=self.guarantee,
            lower_bound=self._certificate.lower_bound if self._convex else -math.inf,
        )

    def _query(self) -> Array:
        if (self._stop or self._planned < self._cuts.count) and self.done:
            raise ValueError(f"The run has ended; call result(). {self._stop}")
        return self._x

    def _record(
        self, x: Array, f: float, g: Array, roundoff: float, eps: float = 0.0, drift: float = 0.0
    ) -> None:
        excess = self._cuts.add(x, f, g, self._share, eps, drift, roundoff)
        excess = excess or self._certificate.reconcile()
        self._values.append(f)
        self._guarantees.append(self._guarantee)
        if excess:
            self._convex = self._valid = False
            self._stop = _NOT_CONVEX.format(call=self._cuts.count - 1, excess=excess)

    def _catch_up(self) -> None:
        """Plan the next call, unless that is done or the run ends here."""
        cuts, certificate = self._cuts, self._certificate
        if self._stop is not None or self._planned == cuts.count:
            return
        certificate.note_newest()
        if cuts.count == self._calls:
            certificate.note_held()
        elif not certificate.optimal:
            self._plan()
        if self._tol:
            certificate.tighten()
        self._planned = cuts.count
        if certificate.optimal:
            self._stop = "The best point is optimal up to rounding."
        elif self._tol and cuts.f_best - certificate.lower_bound <= self._tol:
            self._stop = "The proven gap is within tol."
        elif cuts.count == self._calls:
            self._stop = "The budget of oracle calls is spent."

    def _plan(self) -> None:
        """Set the next query `_x`, its `_share` and the `_guarantee`."""
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_format": STATE_FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (version := state.pop("_format")) > STATE_FORMAT:
            raise ValueError(f"This state has format {version}; upgrade spcore to open it")
        self.__dict__.update(state)


class SubgradientMethod(Method):
    """`ask()` gives x; `tell(f, g)` takes the value and a subgradient there."""

    _lipschitz = math.inf
    _relies_on_lipschitz = True  # at the next query, even if rounding puts it outside the ball

    def ask(self) -> Array:
        return self._query().copy()

    def _earned(self) -> float:
        return self._cuts.f_best - self._certificate.lower_bound

    def tell(self, value: float, subgradient: ArrayLike) -> None:
        x, cuts = self._query(), self._cuts
        roundoff = precision_of(value, subgradient)
        try:
            f = _checks.number("the value", value)
            g = _checks.point("the subgradient", subgradient, cuts.dim, copy=False)
        except ValueError as error:
            raise ValueError(f"At oracle call {cuts.count}, {error}") from None
        self._record(x, f, g, roundoff)
        norm = cuts.table.item(NORM, cuts.newest)
        if norm > self._lipschitz * (1 + 1e-10 + 8 * roundoff) and (
            self._relies_on_lipschitz or cuts.distance <= (self._radius or math.inf)
        ):
            self._valid = False
            self._stop = self._stop or (
                f"The subgradient at call {cuts.count - 1} has norm {norm:.6g}, above "
                f"lipschitz={self._lipschitz:.6g}. The guarantee is void."
            )
        self._catch_up()


class ProxMethod(Method):
    """`ask()` gives (x, L); `tell(y, f, eps)` takes y = prox(x, L), f(y) and the duality gap."""

    _L: float
    _y: Array
    _eps = _prox_error = 0.0

    def ask(self) -> tuple[Array, float]:
        return self._query().copy(), self._L

    def tell(self, y: ArrayLike, value: float, eps: float = 0.0) -> None:
        x, cuts = self._query(), self._cuts
        roundoff = precision_of(value, y)
        try:
            point = _checks.point("the prox point", y, cuts.dim)
            f, eps = _checks.number("the value", value), _checks.number("eps", eps)
            if eps < 0 and -eps > 1e-9 * (abs(f) + self._L * (x.dot(x) + point.dot(point))):
                raise ValueError(f"eps is {eps}, but a duality gap is never negative")
            eps = max(eps, 0.0)
        except ValueError as error:
            raise ValueError(f"At oracle call {cuts.count}, {error}") from None
        _, _, g, _, drift, _ = prox_answer(x, self._L, point, f, eps, roundoff)
        self._y, self._eps = point, eps
        self._prox_error += eps + roundoff * abs(f)
        self._record(point, f, g, roundoff, eps, drift)
        self._catch_up()

    def _expect_slope(self, norm: float) -> None:
        """With a small L, the slopes L (x - y) understate how much rounding y can change f."""
        self._cuts.steepness = norm

    def _report(self) -> OptimizeResult:
        result = super()._report()
        result.prox_error = self._prox_error
        return result
