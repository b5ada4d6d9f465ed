"""One seeded run on a feasible set, with every claim checked against HiGHS or Clarabel."""

import numpy as np

import spcore
from spcore import Status
from tests.support.constrained import BOUNDED, COARSE, COMBINED, POLYHEDRA, SETS, OnSet

PROMISING = ("KLM", "GuardedBundle", "Subgradient")
WITH_MEMORY = ("KLM", "GuardedBundle", "ProximalBundle", "LevelBundle", "Kelley", "minimize")
METHODS = (*WITH_MEMORY, "minimize", "KLM", "Subgradient", "Polyak", "DoG")


def constrained_run(seed, method=None, kind=None, dim=None):
    rng = np.random.default_rng([seed, 2])
    method, kind = method or rng.choice(METHODS), kind or rng.choice([*SETS, *COARSE, *COMBINED])
    dim = dim or int(
        rng.choice([1, 2, 3, 6, 15, 40, 520], p=[0.05, 0.2, 0.2, 0.25, 0.2, 0.09, 0.01])
    )
    dim = min(dim, 15) if kind in ("ellipsoid", "nuclear_ball") else dim  # for Clarabel's sake
    f = OnSet(seed, kind, dim, rng.choice(["l1", "max", "squares"]), rows=8 if dim > 400 else None)
    f_star, x_star = f.solve()
    height, level = 10.0 ** rng.choice([0, 0, -8, 8]), rng.choice([0, 0, 0, 1e-6, 1e-3])
    options = dict(f.options, n_iter=int(rng.choice([0, 1, 5, 20, 60])), certificate=True)
    if kind not in BOUNDED or rng.random() < 0.3:  # A projection is no further from x_star.
        options["radius"] = (np.linalg.norm(f.x0 - x_star) + 1e-3) * rng.choice([1, 2, 100])
    if method == "minimize" and rng.random() < 0.5:
        options.pop("radius", None)
    if method in WITH_MEMORY and rng.random() < 0.4:
        options["memory"] = int(rng.choice([2, 3, 5, 12]))
    if method in PROMISING:
        options["lipschitz"] = height * f.lipschitz(options.get("radius", 2 * dim))
    if rng.random() < 0.25:
        options["tol"] = height * 10.0 ** rng.uniform(-8, -1)

    def oracle(x):
        value, g = f(x)
        eps = level * rng.random()
        return height * (value + eps), height * g, height * eps

    if method == "minimize":
        result = spcore.minimize(oracle, f.x0, **options)
    else:
        stepper = getattr(spcore, method)(f.x0, **options)
        while not stepper.done:
            stepper.step(oracle)
        result = stepper.result()

    gap, scale = f(result.x)[0] - f_star, 1 + abs(f_star)
    doubt = (1e-9 if f.loss != "squares" and kind in (*POLYHEDRA, "l1_ball") else 1e-6) * scale
    blur = f.region.error * f.lipschitz(0)
    assert f.worst[0] == 0 and f.worst[1] <= 1e-9
    assert result.status not in (Status.INCONSISTENT, Status.UNBOUNDED), result.message
    assert result.lower_bound <= min(result.fun, proven := spcore.verify(result.certificate))
    assert proven / height <= f_star + min(doubt, gap + blur + 1e-13 * scale)
    assert np.isfinite(result.lower_bound) or not (kind in BOUNDED or "radius" in options)
    assert gap <= result.guarantee / height + doubt + blur
    assert result.fallbacks == 0
    if method in PROMISING and not (level or result.widening):
        assert np.all(result.guarantees[1:] <= result.guarantees[:-1])
    tol = options.get("tol", 0.0) / height
    if result.status in (Status.CERTIFIED, Status.CONVERGED):
        half_the_digits = 2e-8 * max(scale, result.fun_history[0] / height - f_star)
        assert gap <= max(10 * tol, 3 * level + half_the_digits) + doubt + 10 * blur, result.message
    if result.status == Status.STALLED and not (level or blur or "memory" in options):
        # In high dimension, and on a set known by its projection, plans keep half the digits.
        assert (dim > 400 or kind not in POLYHEDRA) and gap <= 1e-5 * scale, result.message
