"""Seeded polyhedra of the awkward kinds, each around a known point."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

KINDS = ["general", "degenerate", "redundant", "one row", "transport", "monotone", "free", "scaled"]


def polyhedron(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    d, m = int(rng.integers(2, 25)), int(rng.integers(2, 30))
    A, point = rng.standard_normal((m, d)), rng.standard_normal(d)
    if kind == "one row":
        A = A[:1]
    elif kind == "redundant":
        A = rng.integers(-1, 2, (m, 3)) @ rng.integers(-2, 3, (3, d)).astype(float)
        point = np.round(point)
    elif kind == "transport":
        p, q = rng.integers(2, 6, 2)
        A = np.vstack([np.kron(np.eye(p), np.ones(q)), np.kron(np.ones(p), np.eye(q))])
        point = rng.integers(0, 3, p * q).astype(float)
        return Bounds(0, np.inf), LinearConstraint(A, A @ point, A @ point), point
    elif kind == "monotone":
        A = sparse.eye_array(d - 1, d, k=1) - sparse.eye_array(d - 1, d)
        return Bounds(-1, 1), LinearConstraint(A, 0, np.inf), np.zeros(d)
    elif kind == "scaled":
        A *= 10.0 ** rng.uniform(-5, 5, (m, 1)) * 10.0 ** rng.uniform(-1.5, 1.5, d)
    tight = 0.7 if kind == "degenerate" else 0.15

    def room(size):
        return rng.choice([0, 1, np.inf], size, p=[tight, 0.9 - tight, 0.1]) * rng.uniform(
            1, 2, size
        )

    bounds = Bounds() if kind == "free" else Bounds(point - room(d), point + room(d))
    image, norms = A @ point, np.linalg.norm(A, axis=1) + 1e-300
    b, c = image - norms * room(len(A)), image + norms * room(len(A))
    if kind == "degenerate":
        b[:] = -np.inf
    return bounds, LinearConstraint(A, b, c), point
