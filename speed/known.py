"""What `known=` saves: a loss as the black box, and its penalty as a known term."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyproximal
from scipy import optimize, sparse, special
from sklearn.svm import LinearSVC

import spcore
from spcore._core.types import Array
from speed.families import Oracle
from speed.runs import Row

TOLERANCE, MOST_CALLS = 1e-6, 1000


class Penalised(NamedTuple):
    loss: Oracle
    penalty: Any
    dim: int
    f_star: float


def texts(penalty: str, samples: int = 10000, words: int = 5000, lam: float = 1e-4) -> Penalised:
    """Documents of 50 words by Zipf's law. The hinge loss goes with l2, the logistic with l1."""
    rng, often = np.random.default_rng(0), 1 / (10 + np.arange(words))
    used = rng.choice(words, (samples, 50), p=often / often.sum()).ravel()
    places = np.arange(used.size, dtype="i4") // 50, used.astype("i4")
    X = sparse.csr_array((np.ones(used.size), places), (samples, words))
    X = sparse.csr_array(X / sparse.linalg.norm(X, axis=1)[:, None])
    score = X @ (rng.standard_normal(words) * (rng.random(words) < 0.2))
    y = np.sign(score - np.median(score) + 0.3 * score.std() * rng.standard_normal(samples))

    def loss(w: Array) -> tuple[float, Array]:
        margins = y * (X @ w)
        if penalty == "l2":
            return (1 - margins).clip(0).mean(), (-y * (margins < 1)) @ X / samples
        return np.logaddexp(0, -margins).mean(), (-y * special.expit(-margins)) @ X / samples

    if penalty == "l2":
        peer = LinearSVC(loss="hinge", C=1 / (lam * samples), fit_intercept=False, random_state=0)
        w = peer.set_params(tol=1e-8, max_iter=10**5).fit(X, y).coef_.ravel()
        return Penalised(loss, pyproximal.L2(sigma=lam), words, loss(w)[0] + lam * w @ w / 2)

    def split(z: Array) -> tuple[float, Array]:
        """With w = p - q, for p and q >= 0."""
        value, slope = loss(z[:words] - z[words:])
        return value + lam * z.sum(), lam + np.append(slope, -slope)

    found = optimize.minimize(
        split, np.zeros(2 * words), jac=True, bounds=optimize.Bounds(0, np.inf), tol=1e-15
    )
    return Penalised(loss, pyproximal.L1(sigma=lam), words, found.fun)


def on_texts() -> Iterator[Row]:
    """Gaps are relative to the optimum, which comes from liblinear or L-BFGS-B."""
    for penalty in ("l2", "l1"):
        loss, h, dim, f_star = texts(penalty)
        tol = TOLERANCE * f_star
        total = spcore.Problem([(h, None)])

        def whole(w: Array, loss: Oracle = loss, h: Any = total) -> tuple[float, Array]:
            (f, g), (value, slope) = loss(w), h.subgradient(w)
            return f + value, g + slope

        for name, oracle, known in (("known", loss, h), ("in the oracle", whole, None)):
            start = time.process_time()
            result = spcore.minimize(oracle, np.zeros(dim), known=known, tol=tol, n_iter=MOST_CALLS)
            near = np.flatnonzero(result.fun_history <= f_star + tol)
            proven = result.nfev if result.fun - result.lower_bound <= tol else math.inf
            detail = (
                f"proven after {proven}; {np.count_nonzero(result.x)} nonzeros; "
                f"{result.nfev} calls in {time.process_time() - start:.1f} s"
            )
            yield (
                f"{penalty} {name}: calls to 1e-6",
                f"{near[0] + 1 if near.size else math.inf}",
                detail,
            )
