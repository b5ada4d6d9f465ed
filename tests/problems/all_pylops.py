"""Every PyLops operator that needs no extra package, by name, as a function of its dtype."""

import numpy as np
import pylops as pl
from pylops import signalprocessing as sp
from pylops import waveeqprocessing as wave
from pylops.avo.avo import AVOLinearModelling

_rng = np.random.default_rng(0)
M, FILTER, BANK = _rng.normal(size=(5, 4)), _rng.normal(size=(3, 3)), _rng.normal(size=(2, 3))
T, H, P = np.arange(8) * 0.1, np.arange(3.0) - 1, np.array([-0.05, 0.05])
H2, ENDS, ANGLES = np.arange(4.0), np.array([1, 3]), np.array([0.0, 10, 25])
SLOPES, WAVELET = 0.3 * _rng.normal(size=(4, 5)), np.array([-0.3, 1.0, -0.3])
TABLE = _rng.integers(0, 4, size=(2, 4, 3)).astype(float)
TIMES = np.array([0.0, 0.13, 0.2, 0.45])


def _noise(*shape):
    return np.random.default_rng(1).normal(size=shape)


def _m(t):
    return pl.MatrixMult(M.astype(t), dtype=t)


def _c(t):
    return np.result_type(t, np.complex64)


def _kirchhoff(t):
    places = np.array([[0.0, 2.0], [0.0, 0.0]])
    return wave.Kirchhoff(H2, H2, T, places, places, 20.0, WAVELET, 1, mode="analytic", dtype=t)


OPERATORS = {
    "AVOLinearModelling": lambda t: AVOLinearModelling(ANGLES, nt0=3, dtype=t),
    "Bilinear": lambda t: sp.Bilinear(np.array([[0.5, 1.2], [1.5, 0.1]]), (3, 4), dtype=t),
    "BlendingContinuous": lambda t: wave.BlendingContinuous(6, 2, 4, 0.1, TIMES, dtype=t),
    "BlendingGroup": lambda t: wave.BlendingGroup(6, 2, 4, 0.1, TIMES.reshape(2, 2), 2, 2, dtype=t),
    "BlendingHalf": lambda t: wave.BlendingHalf(6, 2, 4, 0.1, TIMES.reshape(2, 2), 2, 2, dtype=t),
    "Block": lambda t: pl.Block([[_m(t), _m(t)], [_m(t), -_m(t)]]),
    "BlockDiag": lambda t: pl.BlockDiag([_m(t), sp.FFT(3, dtype=_c(t))]),
    "CausalIntegration": lambda t: pl.CausalIntegration((3, 4), sampling=0.3, dtype=t),
    "ChirpRadon2D": lambda t: sp.ChirpRadon2D(T, H, 0.1, dtype=t),
    "ChirpRadon3D": lambda t: sp.ChirpRadon3D(T[:5], H, H, (0.1, 0.1), dtype=t),
    "Conj": lambda t: pl.Conj(4, dtype=_c(t)),
    "Convolve1D": lambda t: sp.Convolve1D(7, WAVELET.astype(t), offset=1, dtype=t),
    "Convolve2D": lambda t: sp.Convolve2D((4, 5), FILTER.astype(t), offset=(1, 1), dtype=t),
    "ConvolveND": lambda t: sp.ConvolveND(
        (3, 3, 3), _noise(2, 2, 2), (0, 0, 0), (0, 1, 2), dtype=t
    ),
    "DCT": lambda t: sp.DCT((3, 4), dtype=t),
    "Diagonal": lambda t: pl.Diagonal(M[0] + 1j * M[1], dims=(3, 4), dtype=_c(t)),
    "Downsample2D": lambda t: sp.Downsample2D((6, 6), 2, dtype=t),
    "FFT": lambda t: sp.FFT(8, real=True, dtype=t),
    "FFT2D": lambda t: sp.FFT2D((3, 4), dtype=_c(t)),
    "FFTND": lambda t: sp.FFTND((2, 3, 4), real=True, dtype=t),
    "FirstDerivative": lambda t: pl.FirstDerivative(7, sampling=0.3, dtype=t),
    "FirstDirectionalDerivative": lambda t: pl.FirstDirectionalDerivative((4, 4), P, dtype=t),
    "Flip": lambda t: pl.Flip((3, 4), dtype=t),
    "FourierRadon2D": lambda t: sp.FourierRadon2D(T, H, P, 8, dtype=t),
    "FourierRadon3D": lambda t: sp.FourierRadon3D(T[:4], H, H, P, P, 4, dtype=t),
    "Fredholm1": lambda t: sp.Fredholm1(_noise(2, 3, 4), nz=2, dtype=t),
    "FunctionOperator": lambda t: pl.FunctionOperator(
        lambda x: M.astype(t) @ x.astype(t), lambda p: p.astype(t) @ M.astype(t), 5, 4, dtype=t
    ),
    "Gradient": lambda t: pl.Gradient((4, 5), dtype=t),
    "HStack": lambda t: pl.HStack([_m(t), pl.Identity(5, dtype=t)]),
    "Identity": lambda t: pl.Identity(5, 3, dtype=t),
    "Imag": lambda t: pl.Imag(5, dtype=_c(t)) @ sp.FFT(5, dtype=_c(t)),
    "Interp": lambda t: sp.Interp(6, np.array([0.3, 2.5, 4.1]), dtype=t)[0],
    "InterpCubicSpline": lambda t: sp.InterpCubicSpline(6, np.array([0.3, 2.5, 4.1])),
    "Kirchhoff": _kirchhoff,
    "Kronecker": lambda t: pl.Kronecker(_m(t), pl.Diagonal(P), dtype=t),
    "Laplacian": lambda t: pl.Laplacian((4, 5), dtype=t),
    "LinearRegression": lambda t: pl.LinearRegression(T, dtype=t),
    "MDC": lambda t: wave.MDC(_noise(4, 2, 3) + 1j, 7, 1, twosided=False),
    "MRI2D": lambda t: pl.medical.MRI2D((4, 4), _noise(4, 4) > 0, engine="numpy", dtype=_c(t)),
    "MatrixMult": lambda t: pl.MatrixMult(M.astype(t), otherdims=(2,), dtype=t),
    "MemoizeOperator": lambda t: pl.MemoizeOperator(_m(t)),
    "NonStationaryConvolve1D": lambda t: sp.NonStationaryConvolve1D(6, BANK, ENDS, dtype=t),
    "NonStationaryConvolve2D": lambda t: sp.NonStationaryConvolve2D(
        (5, 5), _noise(2, 2, 3, 3), ENDS, ENDS, dtype=t
    ),
    "NonStationaryConvolve3D": lambda t: sp.NonStationaryConvolve3D(
        (4, 4, 4), _noise(2, 2, 2, 3, 3, 3), ENDS, ENDS, ENDS, dtype=t
    ),
    "NonStationaryFilters1D": lambda t: sp.NonStationaryFilters1D(_noise(6), 3, ENDS, dtype=t),
    "NonStationaryFilters2D": lambda t: sp.NonStationaryFilters2D(
        _noise(5, 5), (3, 3), ENDS, ENDS, dtype=t
    ),
    "PWSmoother2D": lambda t: sp.PWSmoother2D((4, 5), SLOPES, radius=1, dtype=t),
    "PWSprayer2D": lambda t: sp.PWSprayer2D((4, 5), SLOPES, radius=1, dtype=t),
    "Pad": lambda t: pl.Pad((2, 3), ((1, 0), (0, 2)), dtype=t),
    "Patch2D": lambda t: sp.Patch2D(
        pl.Identity((3, 3), dtype=t), (6, 6), (5, 5), (3, 3), (1, 1), (3, 3)
    ),
    "Patch3D": lambda t: sp.Patch3D(
        pl.Identity((2, 2, 2), dtype=t), (4, 2, 2), (4, 2, 2), (2, 2, 2), (0, 0, 0), (2, 2, 2)
    ),
    "PhaseShift": lambda t: wave.PhaseShift(
        2.0, 0.5, 6, np.fft.rfftfreq(6), np.fft.ifftshift(np.fft.fftfreq(3)), dtype=t
    ),
    "PoststackLinearModelling": lambda t: pl.PoststackLinearModelling(WAVELET.astype(t), 7),
    "PressureToVelocity": lambda t: wave.PressureToVelocity(
        7, 7, 0.1, 1.0, 1.0, 2.0, ntaper=2, dtype=_c(t)
    ),
    "PrestackLinearModelling": lambda t: pl.PrestackLinearModelling(
        WAVELET.astype(t), ANGLES, nt0=5
    ),
    "PrestackWaveletModelling": lambda t: pl.PrestackWaveletModelling(_noise(6, 3), ANGLES, 3),
    "Radon2D": lambda t: sp.Radon2D(T, H, P, dtype=t),
    "Radon3D": lambda t: sp.Radon3D(T[:4], H, H, P, P, dtype=t),
    "Real": lambda t: pl.Real(5, dtype=_c(t)) @ sp.FFT(5, dtype=_c(t)),
    "Regression": lambda t: pl.Regression(T, 2, dtype=t),
    "Restriction": lambda t: pl.Restriction(6, [4, 0, 2], dtype=t),
    "Roll": lambda t: pl.Roll((3, 4), shift=2, dtype=t),
    "SecondDerivative": lambda t: pl.SecondDerivative(7, edge=True, dtype=t),
    "SecondDirectionalDerivative": lambda t: pl.SecondDirectionalDerivative((4, 4), P, dtype=t),
    "Seislet": lambda t: sp.Seislet(SLOPES, dtype=t),
    "Shift": lambda t: sp.Shift(8, 0.4, real=True, dtype=t),
    "Sliding1D": lambda t: sp.Sliding1D(pl.Identity(4, dtype=t), 8, 6, 4, 2),
    "Sliding2D": lambda t: sp.Sliding2D(pl.Identity((4, 2), dtype=t), (8, 2), (6, 2), 4, 2),
    "Sliding3D": lambda t: sp.Sliding3D(
        pl.Identity((2, 2, 2), dtype=t), (4, 2, 2), (4, 2, 2), (2, 2), (0, 0), (2, 2)
    ),
    "Smoothing1D": lambda t: pl.Smoothing1D(3, 7, dtype=t),
    "Smoothing2D": lambda t: pl.Smoothing2D((3, 3), (4, 5), dtype=t),
    "SmoothingND": lambda t: pl.SmoothingND((3, 3, 3), (3, 3, 3), axes=(0, 1, 2), dtype=t),
    "Spread": lambda t: pl.Spread((2, 4), (3, 4), table=TABLE, dtype=t),
    "Sum": lambda t: pl.Sum((3, 4), axis=0, dtype=t),
    "Symmetrize": lambda t: pl.Symmetrize(4, dtype=t),
    "ToCupy": lambda t: pl.ToCupy(4, dtype=t),
    "Transpose": lambda t: pl.Transpose((3, 4), (1, 0), dtype=t),
    "UpDownComposition2D": lambda t: wave.UpDownComposition2D(
        7, 7, 0.1, 1.0, 1.0, 2.0, ntaper=2, dtype=_c(t)
    ),
    "UpDownComposition3D": lambda t: wave.UpDownComposition3D(
        7, (7, 7), 0.1, (1.0, 1.0), 1.0, 2.0, ntaper=2, dtype=_c(t)
    ),
    "VStack": lambda t: pl.VStack([_m(t), pl.Identity(4, dtype=t)]),
    "Zero": lambda t: pl.Zero(3, 4, dtype=t),
    "apply_columns": lambda t: _m(t).apply_columns(np.array([1, 0, 3, 2])),
    "toreal": lambda t: sp.FFT(8, real=True, dtype=t).toreal(forw=False, adj=True),
    "half of toimag": lambda t: sp.FFT(8, dtype=_c(t)).toimag(adj=False),
    "toimag": lambda t: sp.FFT(8, dtype=_c(t)).toimag(),
    "transposed": lambda t: pl.MatrixMult(M[:4] + 1j * M[1:], dtype=_c(t)).T,
    "real by way of complex": lambda t: sp.FFT(6, dtype=_c(t)).H @ sp.FFT(6, dtype=_c(t)),
    "scaled power": lambda t: 0.5 * pl.MatrixMult(M[:4].astype(t), dtype=t) ** 2,
}
NEED_A_PACKAGE = {"DWT", "DWT2D", "DWTND", "SWT", "SWT2D", "SWTND", "DTCWT", "UDCT"}
NEED_A_PACKAGE |= {"AcousticWave2D", "CT2D"}
NOT_OPERATORS = {"MDD", "Marchenko", "SeismicInterpolation", "WavefieldDecomposition"}
NOT_OPERATORS |= {"Deghosting", "LSM"}

# The oldest PyLops that is allowed lacks these.
for _module, _name in (
    (sp, "Downsample2D"), (sp, "InterpCubicSpline"), (pl.medical, "MRI2D"), (pl, "SmoothingND"),
):  # fmt: skip
    if not hasattr(_module, _name):
        del OPERATORS[_name]
