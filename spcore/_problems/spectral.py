"""Upper bounds on the spectral norm. A power iteration alone only bounds it from below."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core.types import Array

_SPARSE_EXACT_LIMIT = 1200
_POSITIVE_STEPS = 30
_RANDOM_STEPS = 200
_FAILURE_PROBABILITY = 1e-15


def matrix_bound(A: Any) -> tuple[float, int]:
    """A bound on |A|, exact unless A is large and sparse, and its cost in products.

    In that case |A|^2 is at most the Perron root of B = abs(A)'abs(A), which is at most
    max_i (B v)_i / v_i for every positive v (Collatz-Wielandt).
    """
    if A.shape[0] < A.shape[1]:
        A = A.T
    side = A.shape[1]
    if not sparse.issparse(A) or side <= _SPARSE_EXACT_LIMIT:
        gram = A.T @ A
        top = np.linalg.eigvalsh(gram.toarray() if sparse.issparse(gram) else gram)[-1]
        return float(np.sqrt(max(top, 0.0))), side
    A, v = abs(A), np.ones(side)
    bound = float(A.data @ A.data)
    for _ in range(_POSITIVE_STEPS if bound else 0):
        image = A.T @ (A @ v)
        bound = min(bound, float(np.max(image / v)))
        v = np.maximum(image / image.max(), 1e-100)
    return float(np.sqrt(bound)), 2 * _POSITIVE_STEPS


def operator_bound(
    forward: Callable[[Array], Array], adjoint: Callable[[Array], Array], columns: int
) -> float:
    """A bound on |A| from products alone, about 10% too large.

    If v is standard normal and c is its component along the top singular vector, then
    |(A'A)^k v| >= |A|^(2k) |c|, and |c| < delta has probability below delta. So
    |A| <= (|(A'A)^k v| / delta)^(1/2k), except with probability delta = 1e-15.
    """
    v = np.random.default_rng(0).standard_normal(columns)
    logarithm = -np.log(_FAILURE_PROBABILITY)
    for _ in range(_RANDOM_STEPS):
        v = adjoint(forward(v))
        length = np.linalg.norm(v)
        if length == 0:
            return 0.0
        logarithm += np.log(length)
        v = v / length
    return float(np.exp(logarithm / (2 * _RANDOM_STEPS)))
