"""The hard instances as datasets. They depend on the budget, which the objective supplies."""

import functools
import math
from typing import Any

import numpy as np
import pyproximal

import spcore
from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore.suite._input import one_line_errors

_FORMULA = "max of affine functions: the hard instance for {} after {} calls, with {} = {:.4g}"


@one_line_errors
def adversary(family: str = "subgradient", share: float = 0.0) -> dict[str, Any]:
    """One of the paper's hard instances, built against a run on a weighted l1 distance.

    Parameters
    ----------
    family : {"subgradient", "prox"}
        The oracle. The instance is built against KLM or SPPPA, in that order.
    share : float
        The part of the budget, from 0 to below 1, that the method has used by then.

    Returns
    -------
    dict
        `for_budget`, a function that takes `n_iter` and returns the instance for that budget.
    """
    family = checks.one_of("family", family, ("subgradient", "prox"))
    if not (checks.is_real(share) and 0 <= share < 1):
        raise ValueError(f"share must be at least 0 and below 1, not {share!r}")
    return {"for_budget": functools.partial(_build, family, share)}


def _build(family: str, share: float, n_iter: int) -> dict[str, Any]:
    calls = n_iter + 1
    n = int(share * calls)
    used = calls if n else 0
    x0 = np.zeros(used + calls)
    build = _subgradient if family == "subgradient" else _prox
    data = build(_distance(used, len(x0)), x0, n, n_iter)
    return data | {"x0": x0, "x_star": data["problem"].x_star}


def _distance(used: int, dim: int) -> Problem:
    """1-Lipschitz in the first `used` coordinates, with its minimiser at distance 1 / 2."""
    weights, centre = np.zeros(dim), np.zeros(dim)
    if used:
        weights[:used], centre[:used] = np.random.default_rng(0).uniform(0.1, 1.0, (2, used))
        weights /= np.linalg.norm(weights)
        centre /= 2 * np.linalg.norm(centre)
    return Problem([(pyproximal.L1(sigma=weights, g=centre), None)])


def _subgradient(f: Problem, x0: Array, n: int, n_iter: int) -> dict[str, Any]:
    known: dict[str, Any] = {"lipschitz": 1.0, "radius": 1.0}
    method, history = spcore.KLM(x0, n_iter=n_iter, **known), []
    for _ in range(n):
        x = method.ask()
        history.append((x, *f.subgradient(x)))
        method.tell(*history[-1][1:])
    hard = spcore.subgradient_adversary(history, x0, n_iter=n_iter, **known)
    return known | {"problem": hard, "formula": _FORMULA.format("KLM", n, "Θ", hard.bound)}


def _prox(f: Problem, x0: Array, n: int, n_iter: int) -> dict[str, Any]:
    L = 4 * (n_iter + 1) * math.sqrt(n_iter + 1)  # Short steps, so that f is not solved by call n.
    method, history = spcore.SPPPA(x0, L=L, n_iter=n_iter), []
    for _ in range(n):
        x, _ = method.ask()
        y, value, _ = f.prox(x, L)
        history.append((y, value, L * (x - y)))
        method.tell(y, value)
    hard = spcore.prox_adversary(history, x0, L=L, n_iter=n_iter)
    return {"problem": hard, "L": L, "formula": _FORMULA.format("SPPPA", n, "Ψ", hard.bound)}
