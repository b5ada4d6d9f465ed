"""The subgame perfect proximal point algorithm: Algorithm 2 of Grimmer and Wang.

Start with tau_0 = 2 / L_0. With y_n = prox(x_n, L_n) and g_n = L_n (x_n - y_n), for n = 1, ..., N
let y_m be the best point so far, put b_i = f_i - <g_i, y_i - x0> - f_m, and solve

    tau' = max { sum(lam) : |G lam|^2 / 2 <= <b, lam>, lam >= 0 },    z' = x0 - G lam.

If that is unbounded, y_m is a minimiser. Otherwise

    tau_n = tau' + (1 + sqrt(1 + 2 L_n tau')) / L_n
    x_n   = (tau' y_m + (tau_n - tau') z') / tau_n.

The best point ends within Psi_n |x0 - x*|^2 / 2 of f*, where 1 / Psi_n is what OPPA's steps would
make of tau' by call N. The paper's program also has columns Z, which the cuts make redundant.
"""

import math

from numpy.typing import ArrayLike

from spcore._algorithms.paper.momentum import MomentumMethod
from spcore._certify.cuts import Aggregate
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.prox_game import forecast, increment, proven_tau
from spcore._run.documentation import documented


@documented
class SPPPA(MomentumMethod):
    """The subgame perfect proximal point algorithm, as an ask/tell object."""

    def __init__(
        self,
        x0: ArrayLike,
        *,
        L: ArrayLike,
        n_iter: int,
        radius: float | None = None,
        memory: int | None = None,
        planner: str = "native",
        tol: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        super().__init__(x0, n_iter, radius, tol, noise, memory, planner)
        self._Ls = self._schedule(L)
        self._tau = increment(0.0, self._L)
        self._run.guarantee = forecast(0.0, self._Ls, 0)

    def _plan(self) -> Array:
        y_m, L_n = self._cuts.x_best, self._next_L()
        tau_prime, aggregate = self._solve()
        if tau_prime == math.inf:
            self._certificate.optimal = True
            return y_m
        z_prime = self._z(tau_prime, aggregate)
        tau_n = tau_prime + increment(tau_prime, L_n)
        return self._mix(tau_prime, tau_n, y_m, z_prime)

    def _solve(self) -> tuple[float, Aggregate]:
        """tau' and the aggregate cut of lam / tau'. A better plan than OPPA's lowers Psi."""
        run, cuts = self._run, self._cuts
        plan = self._planner.solve(rules.ratio(), start=cuts.held[0])
        tau = proven_tau(plan.aggregate)
        self._certificate.note(plan.aggregate)
        if tau == math.inf or self._certificate.optimal:
            return math.inf, plan.aggregate
        run.fallbacks += not plan.solved
        if not tau > self._tau:  # OPPA's plan is as good, or the cuts are too inexact to prove it.
            return self._tau, cuts.aggregate(cuts.held[0])
        cuts.held[0] = self._planner.weights
        run.guarantee = min(run.guarantee, forecast(tau, self._Ls, run.calls))
        return tau, plan.aggregate
