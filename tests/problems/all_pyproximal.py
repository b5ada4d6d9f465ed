"""Every operator that pyproximal exports, in its constructor forms, on 12 entries."""

import numpy as np
import pylops
import pyproximal as pp
from pyproximal import projection

SIZE = 12
_rng = np.random.default_rng(0)
V, W = _rng.normal(size=(2, SIZE))
Z, WEIGHTS = V + 1j * W, np.r_[0.0, _rng.uniform(0.5, 2, SIZE - 1)]
TALL, KERNEL = _rng.normal(size=(15, SIZE)), np.array([1.0, -0.5, 0.2])
Q = pylops.MatrixMult(np.linalg.qr(_rng.normal(size=(SIZE, SIZE)))[0])
FFT = pylops.signalprocessing.FFT(SIZE)
EVEN, ODD = (pylops.Restriction(SIZE, np.arange(k, SIZE, 2)) for k in (0, 1))
THIN = TALL[:3].astype(np.float32)

FINITE = {
    "Euclidean": [pp.Euclidean(), pp.Euclidean(2)],
    "Huber": [pp.Huber(0.6)],
    "HuberCircular": [pp.HuberCircular(0.6), pp.HuberCircular(50.0)],
    "L1": [pp.L1(), pp.L1(WEIGHTS, V), pp.L1(np.array([2.0]), V), pp.L1(g=Z), pp.L1(WEIGHTS, Z)],
    "L2": [
        pp.L2(),
        pp.L2(b=V, q=W, sigma=3.0, alpha=0.5),
        pp.L2(b=Z),
        pp.L2(pylops.MatrixMult(TALL), TALL[:, 0]),
        pp.L2(FFT, Z, sigma=0.5),
    ],
    "L2Convolve": [
        pp.L2Convolve(KERNEL, V, nfft=16, sigma=2.0),
        pp.L2Convolve(KERNEL, V, nfft=8),
        pp.L2Convolve(KERNEL, V.reshape(4, 3), nfft=8, dims=(4, 3), dir=0),
        pp.L2Convolve(TALL[:3, :2], V.reshape(3, 4), nfft=8, dims=(3, 4)),
    ],
    "L21": [pp.L21(3, 0.8)],
    "L21_plus_L1": [pp.L21_plus_L1(), pp.L21_plus_L1(2.0, 0.0), pp.L21_plus_L1(2.0, 1.0)],
    "Nuclear": [pp.Nuclear((4, 3), 0.7), pp.Nuclear((3, -1)), pp.Nuclear((4, 3), np.full(3, 2.0))],
    "Orthogonal": [
        pp.Orthogonal(pp.L1(), Q, b=V),
        pp.Orthogonal(pp.Huber(0.5), EVEN, partial=True),
        pp.Orthogonal(pp.L1(), FFT, b=Z),
        pp.Orthogonal(pp.TV((3, 4)), Q, b=V),
    ],
    "Quadratic": [
        pp.Quadratic(c=2.0),
        pp.Quadratic(b=V),
        pp.Quadratic(pylops.MatrixMult(TALL.T @ TALL), V, 2.0),
        pp.Quadratic(pylops.Diagonal(WEIGHTS)),
        pp.Quadratic(pylops.MatrixMult(THIN.T @ THIN, dtype="float32")),
    ],
    "SingularValuePenalty": [
        pp.SingularValuePenalty((4, 3), penalty)
        for penalty in (pp.L1(2.0), pp.L2(), pp.Euclidean(0.5))
    ],
    "Sum": [
        pp.Sum([pp.L1(), pp.L2(b=V)]),
        pp.Sum([pp.L1(), pp.TV((12,)), pp.L2()], [0.2, 0.3, 0.5]),
    ],
    "TV": [pp.TV((12,), 0.5), pp.TV((3, 4), 2.0), pp.TV((2, 3, 2))],
    "VStack": [
        pp.VStack([pp.L1(g=V[:5]), pp.L2(), pp.L21_plus_L1()], nn=[5, 3, 4]),
        pp.VStack([pp.Euclidean(), pp.Nuclear((3, -1))], restr=[EVEN, ODD]),
    ],
    "wrappers": [
        0.0 * pp.L1(g=V),
        2.0 * pp.TV((3, 4)) - V,
        pp.L2(pylops.MatrixMult(TALL), TALL[:, 0]).precomposition(-2.0, V),
        pp.Huber(0.5).precomposition(2.0, Z),
        pp.L1().H.H,
    ],
}

_PROJECTIONS = [
    projection.BoxProj(-0.5, 0.5),
    projection.HalfSpaceProj(V, -0.3),
    projection.EuclideanBallProj(np.zeros(SIZE), 1.0),
]
INDICATORS = {
    "AffineSet": [
        pp.AffineSet(pylops.MatrixMult(TALL[:4]), V[:4], 50),
        pp.AffineSet(EVEN, V[:6], 5),
    ],
    "Box": [pp.Box(upper=0.1), pp.Box(-WEIGHTS, WEIGHTS), pp.Box(np.array([0.0]))],
    "EuclideanBall": [pp.EuclideanBall(V, 0.5), pp.EuclideanBall(0.0, 1.0)],
    "GenericIntersectionProx": [pp.GenericIntersectionProx(_PROJECTIONS, tol=1e-10)],
    "HalfSpace": [pp.HalfSpace(V, -20.0)],
    "Hankel": [pp.Hankel((3, 4))],
    "Intersection": [
        pp.Intersection(3, 4, sigma, niter=2000, tol=1e-12) for sigma in (0.3, abs(TALL[:3, :3]))
    ],
    "L1Ball": [pp.L1Ball(SIZE, 2.0)],
    "NuclearBall": [pp.NuclearBall((3, 4), 2.0)],
    "Simplex": [
        pp.Simplex(SIZE, 2.0),
        pp.Simplex(SIZE, 2.0, dims=(3, 4)),
        pp.Simplex(SIZE, 2.0, dims=(3, 4), axis=0),
        pp.VStack([pp.Simplex(9, 1.0, dims=(3, 3), axis=-2), pp.Box(0.0)], nn=[9, 3]),
    ],
    "wrappers": [
        3.0 * pp.Box(0.0, 1.0).precomposition(-2.0, V),
        pp.L1Ball(SIZE, 1.0).precomposition(2.0, V),
        pp.Orthogonal(pp.EuclideanBall(0.0, 1.0), EVEN, partial=True, b=V[:6]),
        pp.Orthogonal(pp.Simplex(SIZE, 1.0), Q),
        pp.VStack([pp.L1Ball(6, 1.0), pp.EuclideanBall(0.0, 0.5)], restr=[EVEN, ODD]),
        pp.Sum([pp.Box(0.0, 0.2), pp.Simplex(SIZE, 1.0)], tol=1e-12),
    ],
}


class _Smooth(pp.Nonlinear):
    fun = grad = optimize = fungrad = None


_NONCONVEX = {
    "ETP": pp.ETP(1.0),
    "Geman": pp.Geman(1.0),
    "L0": pp.L0(1.0),
    "L01Ball": pp.L10Ball(2, 1),
    "L0Ball": pp.L0Ball(2),
    "L10Ball": pp.L10Ball(2, 1),
    "Log": pp.Log(1.0),
    "Log1": pp.Log1(1.0),
    "QuadraticEnvelopeCard": pp.QuadraticEnvelopeCard(1.0),
    "QuadraticEnvelopeCardIndicator": pp.QuadraticEnvelopeCardIndicator(2),
    "QuadraticEnvelopeRankL2": pp.QuadraticEnvelopeRankL2((3, 4), 1, np.ones((3, 4))),
    "RelaxedMumfordShah": pp.RelaxedMumfordShah(),
    "SCAD": pp.SCAD(1.0),
}
REFUSED = {name: (operator, "not convex") for name, operator in _NONCONVEX.items()} | {
    "Nonlinear": (_Smooth(V), "only approximate"),
    "RED": (pp.RED(lambda x, sigma: x / 2, SIZE), "denoiser"),
}
