"""Every answer of a run that wants a certificate, and which of them each cut is made of."""

from functools import partial
from typing import Any

import numpy as np

from spcore._certify.answers import Answer
from spcore._certify.certificate import Arrays, Proof
from spcore._certify.noise import Noise
from spcore._core.saving import Saved
from spcore._core.types import Array
from spcore._core.vectors import grown

# The columns of `_numbers`. The errors are the stated ones, and ROUNDING allows for the oracle's.
_VALUE, _VALUE_ERROR, _SLOPE_ERROR, _L, _ROUNDING, _SLOPE_ROUNDING, _SIZE, _NORM = range(8)


class Ledger(Saved):
    """With limited memory, row r of `_mix` holds the weights that make cut r of the answers."""

    __saved__ = dict(
        count="_count", points="_points", slopes="_slopes", queries="_queries",
        numbers="_numbers", mix="_mix",
    )  # fmt: skip

    def __init__(self, dim: int, limit: int) -> None:
        self._count, self._numbers, self._mix = 0, np.zeros((0, 8)), np.zeros((limit, 0))
        self._points, self._slopes, self._queries = (np.zeros((0, dim)) for _ in range(3))

    def add(self, answer: Answer, row: int, rounding: float, size: float, norm: float) -> None:
        n, self._count = self._count, self._count + 1
        if n == len(self._numbers):
            self._points, self._slopes, self._numbers = (
                grown(array, 2 * n + 4) for array in (self._points, self._slopes, self._numbers)
            )
            self._mix = grown(self._mix, len(self._mix), 2 * n + 4)
        self._points[n], self._slopes[n] = answer.point, answer.slope
        stated = answer.value, answer.value_error, answer.slope_error, answer.L
        slope_rounding = answer.precision * (norm + answer.slope_terms)
        self._numbers[n] = *stated, rounding, slope_rounding, size, norm
        if answer.L:
            self._queries = (
                grown(self._queries, 2 * n + 4) if n >= len(self._queries) else self._queries
            )
            self._queries[n] = answer.query
        if len(self._mix):
            self._mix[row] = np.arange(len(self._numbers)) == n

    def merge(self, rows: Any, mix: Array) -> None:
        """All of these cuts but the last become those combinations of them."""
        self._mix[rows[:-1]] = mix @ self._mix[rows]

    def proof(
        self, weights: Array, roundings: Array, radius: float, noise: Noise, slope_terms: float,
        widening: float,
    ) -> Proof:  # fmt: skip
        """For weights on the cuts, whose allowances for rounding have grown to `roundings`."""
        numbers, total = self._numbers[: self._count], float(weights @ roundings)
        if len(self._mix):
            shares = self._mix[: len(weights), : self._count]
            weights, own = weights @ shares, numbers[:, _ROUNDING].copy()
            single = np.count_nonzero(shares, axis=1) == 1
            single &= np.count_nonzero(shares, axis=0)[shares.argmax(axis=1)] == 1
            own[shares[single].argmax(axis=1)] = roundings[single]
            # What a merged cut was lowered by is spread over all the answers.
            roundings = own + max(total - float(weights @ own), 0.0)
        slope = numbers[:, _SLOPE_ROUNDING] + noise.precision * (numbers[:, _NORM] + slope_terms)
        errors = roundings + noise.allowance(numbers[:, _SIZE]) + radius * slope + widening
        used = np.flatnonzero(weights > 0)
        return partial(self._answers, used, weights[used], errors[used])

    def _answers(self, used: Any, weights: Array, errors: Array) -> Arrays:
        numbers = self._numbers[used]
        answers = dict(points=self._points[used], values=numbers[:, _VALUE], weights=weights)
        answers |= dict(slopes=self._slopes[used], slope_errors=numbers[:, _SLOPE_ERROR])
        answers["value_errors"] = numbers[:, _VALUE_ERROR] + errors
        if numbers[:, _L].any():
            answers |= dict(queries=self._queries[used.clip(max=len(self._queries) - 1)])
            answers |= dict(L=numbers[:, _L])
        return answers
