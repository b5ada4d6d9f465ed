"""The classic convex test functions, with their published sizes and starting points.

MAXQUAD is from Lemaréchal and Mifflin (1978). Lukšan and Vlček (2000) collect it with Goffin,
MAXL, MAXQ, MXHILB and L1HILB. The chained functions, and MAXQ and MXHILB of any size, are from
Haarala, Miettinen and Mäkelä (2004).
"""

from collections.abc import Callable

import numpy as np
import pyproximal
from scipy import linalg, sparse

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore._problems.chained import ChainedCB3, ChainedLQ
from spcore.operators import LInf, MaxAffine, MaxQuadratic
from spcore.suite._input import check_entries, one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._max_square import MaxSquare


@one_line_errors
def classic(function: str = "maxquad", n: int | None = None) -> Instance:
    """A classic nonsmooth test function, from its published start.

    Parameters
    ----------
    function : str
        `maxquad`, `goffin`, `maxl`, `maxq`, `mxhilb`, `l1hilb`, `chained_lq` or `chained_cb3`.
    n : int, optional
        The number of variables, by default the usual one. `maxquad` always has 10.

    Returns
    -------
    dict
        The `problem`, the start `x0`, and a `formula` and a `size` for reports.
        `x_star` is a minimiser, where one is known exactly.
    """
    build, usual = _FUNCTIONS[checks.one_of("function", function, _FUNCTIONS)]
    return build(usual if n is None else checks.whole("n", n, 2))


def _maxquad(n: int) -> Instance:
    """For i < j, Aₖ[i, j] = exp(i/j) cos(ij) sin(k); bₖ[i] = exp(i/k) sin(ik).

    Aₖ is symmetric, and its diagonal exceeds the absolute sum of the row's rest by |sin(k)| i/10.
    """
    if n != 10:
        raise ValueError(f"maxquad is defined for n = 10 only, not {n}")
    i, k = np.arange(1, 11), np.arange(1, 6)[:, None]
    upper = np.triu(np.exp(np.divide.outer(i, i)) * np.cos(np.outer(i, i)), 1)
    off = upper + upper.T
    diagonal = np.diag(i / 10 + np.abs(off).sum(axis=1))
    A = np.array([sine * off + abs(sine) * diagonal for sine in np.sin(k.ravel())])
    b = np.exp(i / k) * np.sin(i * k)
    return Instance(
        problem=Problem([(MaxQuadratic(A, -b), None)]),
        x0=np.ones(n),
        formula="maxₖ (xᵀAₖx - bₖᵀx), k = 1, …, 5",
        size="10 variables",
    )


def _goffin(n: int) -> Instance:
    """Every constant vector is a minimiser, and the start has mean zero."""
    check_entries(n * n)
    problem = Problem([(MaxAffine(np.zeros(n)), n * np.eye(n) - 1)])
    return _solved(problem, np.arange(-(n - 1) / 2, n / 2, dtype=float), 0, f"{n} maxᵢ xᵢ - Σᵢ xᵢ")


def _maxl(n: int) -> Instance:
    return _solved(Problem([(LInf(), None)]), _ramp(n), 0, "maxᵢ |xᵢ|")


def _maxq(n: int) -> Instance:
    return _solved(Problem([(MaxSquare(), None)]), _ramp(n), 0, "maxᵢ xᵢ²")


def _mxhilb(n: int) -> Instance:
    problem = Problem([(LInf(), _hilbert(n))])
    return _solved(problem, np.ones(n), 0, "maxᵢ |Σⱼ xⱼ / (i + j - 1)|")


def _l1hilb(n: int) -> Instance:
    problem = Problem([(pyproximal.L1(), _hilbert(n))])
    return _solved(problem, np.ones(n), 0, "Σᵢ |Σⱼ xⱼ / (i + j - 1)|")


def _chained_lq(n: int) -> Instance:
    formula = "Σᵢ max(-xᵢ - xᵢ₊₁, -xᵢ - xᵢ₊₁ + xᵢ² + xᵢ₊₁² - 1)"
    return _solved(Problem([(ChainedLQ(), _links(n))]), np.full(n, -0.5), np.sqrt(0.5), formula)


def _chained_cb3(n: int) -> Instance:
    formula = "Σᵢ max(xᵢ⁴ + xᵢ₊₁², (2 - xᵢ)² + (2 - xᵢ₊₁)², 2 exp(xᵢ₊₁ - xᵢ))"
    return _solved(Problem([(ChainedCB3(), _links(n))]), np.full(n, 2.0), 1, formula)


def _solved(problem: Problem, x0: Array, entry: float, formula: str) -> Instance:
    """A function whose minimiser has that entry throughout."""
    x_star = np.full(x0.size, float(entry))
    size = f"{x0.size} variables"
    return Instance(problem=problem, x0=x0, x_star=x_star, formula=formula, size=size)


def _hilbert(n: int) -> Array:
    check_entries(n * n)
    return linalg.hilbert(n)


def _ramp(n: int) -> Array:
    """xᵢ = i in the first half and -i in the second."""
    i = np.arange(1.0, n + 1)
    return np.where(i <= n / 2, i, -i)


def _links(n: int) -> sparse.csr_array:
    """The map from x to (x[:-1], x[1:])."""
    return sparse.vstack([sparse.eye_array(n - 1, n, k=k) for k in (0, 1)], format="csr")


_FUNCTIONS: dict[str, tuple[Callable[[int], Instance], int]] = {
    "maxquad": (_maxquad, 10),
    "goffin": (_goffin, 50),
    "maxl": (_maxl, 20),
    "maxq": (_maxq, 20),
    "mxhilb": (_mxhilb, 50),
    "l1hilb": (_l1hilb, 50),
    "chained_lq": (_chained_lq, 50),
    "chained_cb3": (_chained_cb3, 50),
}
