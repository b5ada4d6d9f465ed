"""Each way to solve Newton's system, against the matrix built from plain products."""

import numpy as np
import pyproximal as pp
import pytest
from scipy import sparse

from spcore._problems import Problem
from spcore._problems.chained import ChainedCB3
from spcore._problems.lagrangian import Lagrangian
from spcore._problems.newton import NewtonSystem
from spcore.operators import L2Norm, LInf, MaxAffine

DIM = 120
_rng = np.random.default_rng(0)
WIDE, TALL = _rng.normal(size=(20, DIM)), _rng.normal(size=(200, DIM))
SHUFFLED = sparse.eye_array(DIM, format="csr")[_rng.permutation(DIM)]
LINKS = sparse.vstack([SHUFFLED[:-1], SHUFFLED[1:]])

SYSTEMS = {
    "band": ("_banded", [(pp.L1(), SHUFFLED[1:] - SHUFFLED[:-1]), (pp.L21(3), SHUFFLED)]),
    "band of maxima": ("_banded", [(ChainedCB3(), LINKS), (MaxAffine(0.0, 40), SHUFFLED)]),
    "dual": ("_dual", [(pp.L2(), WIDE), (2.0 * pp.L21(4), SHUFFLED)]),
    "dual with normals": ("_dual", [(L2Norm(), WIDE), (LInf(), WIDE), (pp.L1(), None)]),
    "dense": ("_dense", [(pp.L1(), TALL), (pp.L21(2), TALL), (pp.L1(), SHUFFLED)]),
    "wide nuclear": ("_dense", [(pp.Nuclear((8, 15)), None)]),
    "tall nuclear": ("_dense", [(pp.Nuclear((15, 8)), None)]),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_step_solves_the_system(name, monkeypatch):
    method, pairs = SYSTEMS[name]
    for other in {"_banded", "_dual", "_dense", "_iterative"} - {method}:
        monkeypatch.delattr(NewtonSystem, other)
    terms, rng = Problem(pairs).terms, np.random.default_rng(1)
    system, y = NewtonSystem([A for _, A in terms], DIM), rng.normal(size=DIM) / 4
    for mu in 4.0, 3.0, 3.5:  # Later Gram matrices are updates of the first.
        state, rhs = Lagrangian(terms, y, 0.1, y), rng.normal(size=DIM)
        state.smooth([None] * len(terms), mu)
        curvatures = [envelope.curvature() for envelope in state.envelopes]
        step = system.factorise(0.1, curvatures)(rhs)
        parts = (
            A.adjoint(W.dot(A.forward(step))) for (_, A), W in zip(terms, curvatures, strict=True)
        )
        np.testing.assert_allclose(0.1 * step + sum(parts), rhs, atol=1e-9)
