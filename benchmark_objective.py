"""The benchmark's objective."""

from spcore.benchmark import MeteredObjective


class Objective(MeteredObjective):
    """Minimise a nonsmooth convex function with n_iter + 1 oracle calls.

    Solvers are told a radius R, which is radius_factor times the distance to a minimiser, and a
    Lipschitz bound M on that ball. prox_steps limits the inner steps of an inexact prox. With
    certificates, the table keeps the proof of each final certified gap, for `spcore verify`.
    """

    parameters = {
        "n_iter": [200],
        "radius_factor": [1],
        "prox_steps": [None],
        "certificates": [False],
    }
    test_config = {"n_iter": 10}
