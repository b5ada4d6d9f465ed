"""Recovery of a signal, an image and a matrix from noisy observations."""

from collections.abc import Callable

import numpy as np
import pyproximal
from PIL import Image
from scipy import sparse
from sklearn.datasets import load_sample_image

from spcore._core import checks
from spcore._problems import Problem
from spcore.suite._input import check_entries, generator, one_line_errors
from spcore.suite._instance import Instance

_NOISE = 0.1


@one_line_errors
def signal(problem: str = "tv_1d", n: int | None = None, seed: int = 0) -> Instance:
    """The recovery of a signal, an image or a matrix from noisy observations.

    Parameters
    ----------
    problem : str
        `tv_1d` on n samples, `tv_image` on n x n pixels or `low_rank` on an n x n matrix.
    n : int, optional
        The size, by default 200, 32 and 15 in that order.
    seed : int
        The seed of the random data.

    Returns
    -------
    dict
        The `problem`, the start `x0`, and a `formula` and a `size` for reports.
    """
    build, usual = _SIGNALS[checks.one_of("problem", problem, _SIGNALS)]
    return build(usual if n is None else checks.whole("n", n, 2), generator(seed))


def _tv_1d(n: int, rng: np.random.Generator) -> Instance:
    """Ten constant pieces between random break points."""
    pieces = np.searchsorted(np.sort(rng.random(9)), np.arange(n) / n)
    y = rng.standard_normal(10)[pieces] + _NOISE * rng.standard_normal(n)
    reg = 5 * _NOISE
    terms = [(pyproximal.L2(b=y), None), (pyproximal.L1(sigma=reg), _differences(n)[:-1])]
    return Instance(
        problem=Problem(terms),
        x0=y.copy(),
        formula=f"½‖x - y‖² + {reg:g} Σᵢ |xᵢ₊₁ - xᵢ|",
        size=f"{n} variables",
    )


def _tv_image(n: int, rng: np.random.Generator) -> Instance:
    """Isotropic total variation of a photograph's left square, in grey levels from 0 to 1."""
    photo = Image.fromarray(load_sample_image("china.jpg")).convert("F")
    side = min(photo.size)
    if n > side:
        raise ValueError(f"n must be at most {side}, the height of the photograph, not {n}")
    grey = np.asarray(photo.resize((n, n), Image.Resampling.BOX, (0, 0, side, side)), dtype=float)
    y = grey.ravel() / 255 + _NOISE * rng.standard_normal(n * n)
    D, eye = _differences(n), sparse.eye_array(n)
    gradient = sparse.vstack([sparse.kron(D, eye), sparse.kron(eye, D)], format="csr")
    gradient.eliminate_zeros()
    terms = [(pyproximal.L2(b=y), None), (pyproximal.L21(ndim=2, sigma=_NOISE), gradient)]
    return Instance(
        problem=Problem(terms),
        x0=y.copy(),
        formula=f"½‖X - Y‖² + {_NOISE:g} Σᵢⱼ ‖(∇X)ᵢⱼ‖₂",
        size=f"{n} x {n} pixels, {n * n} variables",
        note="Photograph: china.jpg by danielbuechele (CC BY 2.0), as shipped with scikit-learn; "
        "cropped, reduced, made grey and noisy.",
    )


def _low_rank(n: int, rng: np.random.Generator) -> Instance:
    """Completion of a matrix of rank 2 from 60% of its entries."""
    check_entries(n * n)
    truth = rng.standard_normal((n, 2)) @ rng.standard_normal((2, n))
    seen = np.sort(rng.choice(n * n, round(0.6 * n * n), replace=False))
    y = truth.ravel()[seen] + _NOISE * rng.standard_normal(seen.size)
    reg = 2 * _NOISE * np.sqrt(seen.size / n)  # about the spectral norm of the observed noise
    pick = sparse.eye_array(n * n, format="csr")[seen]
    terms = [(pyproximal.L2(b=y), pick), (pyproximal.Nuclear((n, n), sigma=float(reg)), None)]
    return Instance(
        problem=Problem(terms),
        x0=np.zeros(n * n),
        formula=f"½ Σ over observed (i, j) of (Xᵢⱼ - Yᵢⱼ)² + {reg:.6g} ‖X‖* (nuclear norm)",
        size=f"{seen.size} of {n} x {n} entries observed, {n * n} variables",
    )


def _differences(n: int) -> sparse.csr_array:
    """Forward differences, with a zero row at the far edge."""
    step = np.ones(n - 1)
    return sparse.diags_array([np.append(-step, 0), step], offsets=[0, 1], format="csr")


_SIGNALS: dict[str, tuple[Callable[[int, np.random.Generator], Instance], int]] = {
    "tv_1d": (_tv_1d, 200),
    "tv_image": (_tv_image, 32),
    "low_rank": (_low_rank, 15),
}
