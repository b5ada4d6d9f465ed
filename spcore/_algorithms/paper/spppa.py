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

from spcore._algorithms.paper.momentum import MomentumMethod
from spcore._master import rules
from spcore._master.prox_game import forecast, proven_tau
from spcore._run.options import PLANNING
from spcore._run.step import Step


class SPPPA(MomentumMethod, takes=f"L! {PLANNING}"):
    """The subgame perfect proximal point algorithm, as an ask/tell object."""

    def _step(self) -> Step:
        cuts, run, y_m = self._cuts, self._run, self._cuts.x_best
        plan = self._planner.solve(rules.ratio(), start=cuts.held[0])
        tau_prime = proven_tau(plan.aggregate)  # Its weights are lam / tau'.
        if self._tau < tau_prime < math.inf:  # A better plan than OPPA's lowers Psi.
            Psi_n = min(run.guarantee, forecast(tau_prime, self._Ls, run.calls))
            step = self._from(tau_prime, y_m, plan.aggregate, Psi_n)
        else:  # OPPA's plan is as good, the cuts are too inexact to prove it, or the run is over.
            step = self._from(self._tau, y_m, cuts.plan(0))._replace(seen=(plan.aggregate,))
        return step if plan.solved else step._replace(fallbacks=1)
