"""The subgame perfect proximal point algorithm: Algorithm 2 of Grimmer and Wang.

Start with tau_0 = 2 / L_0. With y_n = prox(x_n, L_n) and g_n = L_n (x_n - y_n), for n = 1, ..., N
let y_m be the best point so far, put b_i = f_i - <g_i, y_i - x0> - f_m, and solve

    tau' = max { sum(lam) : |G lam|^2 / 2 <= <b, lam>, lam >= 0 },    z' = x0 - G lam.

If that is unbounded, y_m is a minimiser. Otherwise

    tau_n = tau' + (1 + sqrt(1 + 2 L_n tau')) / L_n
    x_n   = (tau' y_m + (tau_n - tau') z') / tau_n.

The best point ends within Psi_n |x0 - x*|^2 / 2 of f*, where 1 / Psi_n is what OPPA's steps would
make of tau' by call N. The paper's program also has columns Z, which the cuts make redundant.

With inexact slopes the plan is made on the cuts as they were given, as the authors do. Its tau
only steers: Psi comes from the cuts lowered by their errors, which soon prove no more than OPPA's.
"""

import math

import numpy as np

from spcore._algorithms.paper.momentum import MomentumMethod
from spcore._certify.answers import Answer
from spcore._certify.insertion import Finding
from spcore._certify.table import OFFSET
from spcore._core.types import Array
from spcore._master import rules
from spcore._master.prox_game import forecast, increment, largest_tau, proven_tau
from spcore._run.options import PLANNING
from spcore._run.step import Step


class SPPPA(MomentumMethod, takes=f"L! {PLANNING}"):
    """The subgame perfect proximal point algorithm, as an ask/tell object."""

    __optional__ = "_sure_tau _as_given"
    _as_given = True
    _sure_tau = math.inf  # what is reported of tau, if that is less

    def _step(self) -> Step:
        cuts, run, y_m = self._cuts, self._run, self._cuts.x_best
        inexact = self._as_given and cuts.primals.size > 0
        offsets = cuts.table[OFFSET] + cuts.primals[:, 0] if inexact else None
        plan = self._planner.solve(rules.ratio(), offsets, start=cuts.held[0])
        cut, sure, Psi_n = plan.aggregate, min(self._sure_tau, self._tau), None
        tau_prime = proven = proven_tau(cut)  # The cut's weights are lam / tau'.
        if inexact:
            tau_prime = largest_tau(cut.offset + cuts.primal(cut).item(), cut.norm)
        better = self._tau < tau_prime < math.inf
        if sure < proven <= (tau_prime if better else self._tau):  # That lowers Psi.
            sure, c = proven, self._stretch  # c L makes of tau what L makes of c tau, over c.
            Psi_n = min(run.guarantee, c * forecast(c * proven, self._Ls, len(run.values)))
        if better:
            step = self._from(tau_prime, y_m, cut, Psi_n)
        else:  # OPPA's plan is as good, or the cuts leave nothing to gain.
            step = self._from(self._tau, y_m, cuts.plan(0), Psi_n)._replace(seen=(cut,))
        self._sure_tau = self._tau
        if sure != self._tau_so_far:
            self._tau_so_far, self._sure_tau = sure, sure + increment(sure, self._stretch * step.L)
        return step if plan.solved else step._replace(fallbacks=1)

    def _other_way(self) -> Step | None:
        """The cuts as given may call a point optimal that is not. The lowered ones then steer."""
        if not (self._as_given and self._cuts.primals.size):
            return None
        self._as_given = False
        return self._from(self._tau_so_far, self._cuts.x_best, self._cuts.plan(0))

    def _record(self, query: Array, answer: Answer) -> Finding:
        """Once a slope is inexact, each cut carries the amount by which it was lowered."""
        found = super()._record(query, answer)
        if answer.slope_error or self._cuts.primals.size:
            self._cuts.attach(np.array([answer.value_error + answer.slope_error * found.distance]))
        return found
