"""Convex functions that pyproximal lacks, for use as terms of a `spcore.Problem`.

Each is a pyproximal operator with a value, `prox(w, tau)` and `subgradient(w)`.
"""

from typing import Any

import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems.atoms.eigenvalue import TopEigenvalue, TopEigenvalueOfDiagonal
from spcore._problems.atoms.maxima import AffineMaxima, MaxAbs
from spcore._problems.atoms.norms import GroupNorm
from spcore._problems.atoms.quadratics import QuadraticMaxima, semidefinite
from spcore._problems.atoms.separable import Affine, Separable
from spcore._problems.atoms.smooth import LogisticLoss, SoftMaxima
from spcore._problems.builtin import Builtin
from spcore._problems.space import Space

__all__ = [
    "Hinge",
    "L2Norm",
    "LInf",
    "LargestEigenvalue",
    "Linear",
    "LogSumExp",
    "Logistic",
    "MaxAffine",
    "MaxQuadratic",
    "Pinball",
]


def _entries(name: str, value: Any) -> Array:
    return Space().real_data(name, value)


def _weights(name: str, value: Any) -> Array:
    return Space().weights(name, value)


def _blocks(offsets: Any, groups: int) -> tuple[Array, int]:
    offsets, groups = _entries("offsets", offsets), checks.integer("groups", groups)
    if offsets.ndim and offsets.size % groups:
        raise ValueError(f"{offsets.size} offsets do not split into {groups} equal groups")
    return offsets, groups


class Hinge(Builtin):
    """The hinge loss sum_i sigma_i max(0, 1 - w_i).

    Parameters
    ----------
    sigma : float or array_like
        One nonnegative weight, or one for each entry.
    """

    def __init__(self, sigma: Any = 1.0) -> None:
        super().__init__(Separable(-_weights("sigma", sigma), 0.0, shift=1.0))


class Logistic(Builtin):
    """The logistic loss sum_i sigma_i log(1 + exp(-w_i)).

    For labels y of 1 and -1, the map is `y[:, None] * X`, as for `Hinge`.

    Parameters
    ----------
    sigma : float or array_like
        One nonnegative weight, or one for each entry.
    """

    def __init__(self, sigma: Any = 1.0) -> None:
        super().__init__(LogisticLoss(_weights("sigma", sigma)))


class Pinball(Builtin):
    """The quantile loss sum_i sigma_i max(quantile r_i, (quantile - 1) r_i), with r = g - w.

    Parameters
    ----------
    quantile : float
        Between 0 and 1.
    g : array_like, optional
        The target; zero by default.
    sigma : float or array_like
        One nonnegative weight, or one for each entry.
    """

    def __init__(self, quantile: float, g: Any = None, sigma: Any = 1.0) -> None:
        quantile, sigma = checks.number("quantile", quantile), _weights("sigma", sigma)
        if not 0 <= quantile <= 1:
            raise ValueError(f"quantile must be between 0 and 1, got {quantile}")
        shift = _entries("g", g)
        super().__init__(Separable(-quantile * sigma, (1 - quantile) * sigma, shift))


class LInf(Builtin):
    """The largest residual, sigma max_i abs(w_i - g_i).

    Parameters
    ----------
    sigma : float
        A nonnegative weight.
    g : array_like, optional
        The target; zero by default.
    """

    def __init__(self, sigma: float = 1.0, g: Any = None) -> None:
        sigma, shift = checks.nonnegative("sigma", sigma), _entries("g", g)
        super().__init__(MaxAbs(sigma, shift) if sigma else Affine(0 * shift))


class L2Norm(Builtin):
    """sigma times the Euclidean norm of w - g, without a square.

    Parameters
    ----------
    sigma : float
        A nonnegative weight.
    g : array_like, optional
        The target; zero by default.
    """

    def __init__(self, sigma: float = 1.0, g: Any = None) -> None:
        sigma, shift = checks.nonnegative("sigma", sigma), _entries("g", g)
        super().__init__(GroupNorm(sigma, shift=shift) if sigma else Affine(0 * shift))


class Linear(Builtin):
    """The affine function <c, w> + constant.

    Parameters
    ----------
    c : float or array_like
        The slope. A single number multiplies every entry.
    constant : float
        The value at zero.
    """

    def __init__(self, c: Any, constant: float = 0.0) -> None:
        super().__init__(Affine(_entries("c", c), checks.number("constant", constant)))


class MaxAffine(Builtin):
    """The sum, over `groups` equal consecutive blocks of w, of max_i (w_i + offsets_i).

    The term (MaxAffine(c), A) is the maximum of the affine functions <A_i, x> + c_i.

    Parameters
    ----------
    offsets : float or array_like
        One number, or one for each entry.
    groups : int
        The number of blocks.
    """

    def __init__(self, offsets: Any, groups: int = 1) -> None:
        super().__init__(AffineMaxima(*_blocks(offsets, groups)))


class LogSumExp(Builtin):
    """The sum, over `groups` equal consecutive blocks of w, of log sum_i exp(w_i + offsets_i).

    Parameters
    ----------
    offsets : float or array_like
        One number, or one for each entry.
    groups : int
        The number of blocks.
    """

    def __init__(self, offsets: Any = 0.0, groups: int = 1) -> None:
        super().__init__(SoftMaxima(*_blocks(offsets, groups)))


class LargestEigenvalue(Builtin):
    """sigma times the largest eigenvalue of the symmetric part of offset + w.reshape(n, n).

    Parameters
    ----------
    offset : array_like or sparse matrix of shape (n, n)
        The matrix at w = 0. It is stored dense.
    sigma : float
        A positive weight.
    diagonal : bool
        If true, w has n entries and is added to the diagonal.
    """

    def __init__(self, offset: Any, sigma: float = 1.0, diagonal: bool = False) -> None:
        C = checks.real_array("offset", offset.toarray() if sparse.issparse(offset) else offset)
        if C.ndim != 2 or C.shape[0] != C.shape[1] or C.size == 0:
            raise ValueError(f"offset must be a square matrix, but its shape is {C.shape}")
        kind = TopEigenvalueOfDiagonal if checks.flag("diagonal", diagonal) else TopEigenvalue
        super().__init__(kind((C + C.T) / 2, checks.positive("sigma", sigma)))


class MaxQuadratic(Builtin):
    """max_k w'Q_k w + <b_k, w> + c_k, for positive semidefinite Q_k.

    Parameters
    ----------
    Q : array_like of shape (K, d, d)
        Each matrix is checked for convexity.
    b : float or array_like of shape (K, d)
        A single number stands for all entries.
    c : float or array_like of shape (K,)
        Likewise.
    """

    def __init__(self, Q: Any, b: Any = 0.0, c: Any = 0.0) -> None:
        Q, b, c = checks.real_array("Q", Q), checks.real_array("b", b), checks.real_array("c", c)
        if Q.ndim != 3 or Q.shape[1] != Q.shape[2] or Q.size == 0:
            raise ValueError(f"Q must have shape (K, d, d), not {Q.shape}")
        for name, array, shape in ("b", b, Q.shape[:2]), ("c", c, Q.shape[:1]):
            if array.shape not in ((), shape):
                raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
        parts = [semidefinite(part, f"Q[{k}]") for k, part in enumerate(Q)]
        super().__init__(QuadraticMaxima(parts, np.full(Q.shape[:2], b), np.full(len(Q), c)))
