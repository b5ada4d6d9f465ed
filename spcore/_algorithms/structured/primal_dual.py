"""The primal-dual hybrid gradient method, restarted, with steps that it finds itself.

One step T of Chambolle and Pock's method takes x and a dual point p_k for each outer term:

    x+   = prox of the simple terms at x - tau sum_k A_k' p_k
    p_k+ = prox of sigma_k h_k* at p_k + sigma_k A_k (2 x+ - x).

It is iterated as in Lu and Yang's reflected Halpern method: z becomes 2 T(z) - z, drawn towards
the point of the last restart. With w_k the ratio of the distances that p_k and x have to go, the
usual bound on the gap is least for sigma_k = w_k / |A_k| and 1 / tau = sum_k w_k |A_k|. A restart
reads w_k off the distances since the one before, as PDLP does.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import blas

from spcore._algorithms.structured.splitting import (
    Cut,
    Iterate,
    Splitting,
    dual_tangent,
    norm,
    pull_back,
    shortening,
)
from spcore._core.types import Array

_STEPS_PER_CALL = 5
_PERIOD = 0.15  # between restarts, as a share of all steps so far
_ANCHOR = 0.3  # the weight of the restart point, against one for each step since
_FIRST_RATIO = 0.3  # corrects the first guess at the distance for x, which falls short
_TRUST = 0.85  # the weight of the new ratio of distances, in a geometric mean with the old one
_STILL = 1e-10  # A shorter move, as a share of the point, says nothing of that ratio.


def primal_dual(split: Splitting, x: Array) -> Iterator[Iterate]:
    """Yield after every few steps. Each outer term must have a prox."""
    terms, (_, distance, sizes) = split.outer, split.scales(x)
    norms = np.array([A.norm_estimate or 1.0 for _, A in terms])
    ratios, length, steps = _FIRST_RATIO * np.array(sizes) / distance, 1.0, 0
    # z holds x, the sum of A_k' p_k, and each p_k.
    anchor = [x, np.zeros(x.size), *(np.zeros(term.rows(x.size)) for term in terms)]
    while True:
        z = [part.copy() for part in anchor]
        for k in itertools.count(1):
            tau, sigmas = length / float(norms @ ratios), length * ratios / norms
            (new, cut), steps = _step(split, z, tau, sigmas), steps + 1
            if steps % _STEPS_PER_CALL == 0:
                length *= shortening(z[1:], new[1:], tau, sigmas) ** 0.5
                yield Iterate(new[0], split.value(new[0]), cut)
                if k >= _PERIOD * steps:
                    break
            _reflect(z, new, anchor, _ANCHOR / (k + _ANCHOR))
            del new, cut  # They are large.
        moved = np.array([norm(end - start) for end, start in zip(new, anchor, strict=True)])
        telling = moved > _STILL * np.array([*map(norm, new)])
        if telling[0]:
            ratios *= np.where(telling[2:], moved[2:] / moved[0] / ratios, 1.0) ** _TRUST
        anchor = new
        del cut


def _step(
    split: Splitting, z: list[Array], tau: float, sigmas: Array
) -> tuple[list[Array], Callable[[], Cut]]:
    """T(z), and the cut of its dual points."""
    terms, x = split.outer, split.prox(z[0] - tau * z[1], 1 / tau)
    ahead = 2 * x - z[0]
    inputs = [
        blas.daxpy(A.forward(ahead), p.copy(), a=sigma)
        for (_, A), p, sigma in zip(terms, z[2:], sigmas, strict=True)
    ]
    del ahead
    duals = [h.dual_prox(u, s) for (h, _), u, s in zip(terms, inputs, sigmas, strict=True)]
    slope = pull_back(terms, duals, x.size)

    def cut() -> Cut:
        parts = zip(terms, inputs, sigmas, duals, strict=True)
        return Cut([dual_tangent(h, u, sigma, p) for (h, _), u, sigma, p in parts], slope, tau)

    return [x, slope, *duals], cut


def _reflect(z: list[Array], new: list[Array], anchor: list[Array], pull: float) -> None:
    """z becomes (1 - pull) (2 new - z) + pull anchor."""
    for part, end, start in zip(z, new, anchor, strict=True):
        part *= pull - 1
        blas.daxpy(end, part, a=2 - 2 * pull)
        blas.daxpy(start, part, a=pull)
