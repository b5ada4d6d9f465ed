"""The set of each of pyproximal's elementary indicators, built from the operator's parameters.

The operators' own projections are not used, because several stop at an accuracy of about 1e-5.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.linear import is_complex, matrix_of, real_map, stacked
from spcore._core.types import EPS, Array
from spcore._sets.balls import EuclideanBall, L1Ball, NuclearBall
from spcore._sets.base import FeasibleSet
from spcore._sets.polyhedron import Polyhedron

Shape = tuple[int, ...]


def spread(name: str, value: Any, shape: Shape, finite: bool = False) -> Array:
    """One number for each entry of an array of this shape, as a vector."""
    array, dim = checks.real_array(name, value, finite=finite), math.prod(shape)
    if array.size == dim and (array.ndim == 1 or len(shape) == 1):
        return array.ravel()
    try:
        return np.broadcast_to(array, shape).ravel()
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, which does not fit {shape}") from None


def _rows(rows: Any, b: Any, c: Any, lower: float = -np.inf) -> Polyhedron:
    dim = rows.shape[1]
    return Polyhedron(np.full(dim, lower), np.full(dim, np.inf), rows, b, c)


def simplex(op: Any, shape: Shape) -> FeasibleSet:
    """pyproximal sums over columns for axis=0, and over rows for any other axis, -2 too."""
    total = checks.number("Simplex's radius", op.radius)
    height, width = (1, op.n) if op.dims is None else _sides("Simplex's dims", op.dims)
    if op.dims is not None and op.axis == 0:
        sums = sparse.kron(np.ones((1, height)), sparse.eye_array(width))
    else:
        sums = sparse.kron(sparse.eye_array(height), np.ones((1, width)))
    return _rows(sums, total, total, lower=0.0)


def formed(A: Any, name: str) -> tuple[Any, bool]:
    source, complex_output, precision = real_map(A, name)
    if (matrix := matrix_of(source, precision > EPS, needed=True)) is None:
        raise ValueError(f"{name} is too large to be formed: pass it as pylops.MatrixMult")
    return matrix, complex_output


def affine_set(op: Any, shape: Shape) -> FeasibleSet:
    A, complex_output = formed(op.Op, "AffineSet's Op")
    b = np.broadcast_to(np.ravel(op.b), op.Op.shape[:1]) if np.size(op.b) == 1 else np.ravel(op.b)
    if not complex_output and is_complex(b):
        raise ValueError("the feasible set is empty: AffineSet's b is complex, but its Op is real")
    b = spread("AffineSet's b", stacked(b) if complex_output else b.real, A.shape[:1], finite=True)
    return _rows(A, b, b)


def hankel(op: Any, shape: Shape) -> FeasibleSet:
    """Each entry equals its neighbour below and to the left."""
    places = np.arange(math.prod(_sides("Hankel's dim", op.dim))).reshape(op.dim)
    picks = sparse.eye_array(places.size, format="csr")
    return _rows(picks[places[:-1, 1:].ravel()] - picks[places[1:, :-1].ravel()], 0.0, 0.0)


def close_labels(op: Any, shape: Shape) -> FeasibleSet:
    """`Intersection`: in each column of a k by n matrix, |x_i - x_j| <= sigma_ij for i < j."""
    i, j = np.triu_indices(op.k, 1)
    picks = sparse.eye_array(op.k, format="csr")
    sigma = np.repeat(checks.real_array("Intersection's sigma", op.sigma, finite=False)[i, j], op.n)
    return _rows(sparse.kron(picks[i] - picks[j], sparse.eye_array(op.n)), -sigma, sigma)


def plane_in_box(op: Any, shape: Shape) -> FeasibleSet:
    bounds, level = box(op, shape), checks.number("scalar", op.scalar)
    row = checks.vector("coeffs", op.coeffs)[None]
    return Polyhedron(bounds.lower, bounds.upper, row, level, level)


def box(op: Any, shape: Shape) -> FeasibleSet:
    return Polyhedron(
        spread("Box's lower", op.lower, shape), spread("Box's upper", op.upper, shape)
    )


def euclidean_ball(op: Any, shape: Shape) -> FeasibleSet:
    return EuclideanBall(
        spread("EuclideanBall's center", op.center, shape, finite=True), _radius(op)
    )


def l1_ball(op: Any, shape: Shape) -> FeasibleSet:
    return L1Ball(np.zeros(checks.integer("L1Ball's n", op.n)), _radius(op))


def nuclear_ball(op: Any, shape: Shape) -> FeasibleSet:
    height, width = _sides("NuclearBall's dims", op.dims)
    return NuclearBall(np.zeros(height * width), _radius(op), height)


def _sides(name: str, dims: Any) -> tuple[int, int]:
    if np.shape(dims) != (2,):
        raise ValueError(f"{name} must be a pair (rows, columns), got {dims!r}")
    return checks.integer(name, dims[0]), checks.integer(name, dims[1])


def half_space(op: Any, shape: Shape) -> FeasibleSet:
    w = checks.real_array("HalfSpace's w", op.w).reshape(1, -1)
    return _rows(w, -np.inf, checks.number("HalfSpace's b", op.b))


def _radius(op: Any) -> float:
    return checks.number(f"{type(op).__name__}'s radius", op.radius)
