"""The optimized proximal point algorithm (Gueler, 1992; Barre, Taylor and Bach, 2023).

Start with tau_0 = 2 / L_0. With y_n = prox(x_n, L_n) and g_n = L_n (x_n - y_n), for n = 1, ..., N:

    tau_n = tau_(n-1) + (1 + sqrt(1 + 2 L_n tau_(n-1))) / L_n
    x_n   = (tau_(n-1) y_(n-1) + (tau_n - tau_(n-1)) z_n) / tau_n
    z_(n+1) = z_n - (tau_n - tau_(n-1)) g_n,    from z_0 = x0 and tau_(-1) = 0.

The best point ends within Psi_0 |x0 - x*|^2 / 2 of f*, where Psi_0 = 1 / tau_N.
"""

from spcore._algorithms.paper.momentum import MomentumMethod


class OPPA(MomentumMethod, takes="L!"):
    """The optimized proximal point algorithm, as an ask/tell object."""
