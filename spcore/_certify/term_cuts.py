"""The cuts of each term of a sum, and the cuts that the domain and the constraints give."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from spcore._certify.aggregate import Aggregate
from spcore._certify.certificate import Arrays, Proof, joined
from spcore._certify.cuts import Cuts
from spcore._certify.inequalities import Inequality
from spcore._certify.noise import Noise
from spcore._certify.rounds import Round
from spcore._core import tolerances
from spcore._core.saving import Saved
from spcore._core.types import EPS, Array
from spcore._core.vectors import grown

# A cut's `term` is DOMAIN for a feasibility cut, and DOMAIN - 1 - k for constraint k. Such a cut
# lies below a function that is at most 0 at every feasible point.
DOMAIN = -1
# The columns of `numbers`. A cut with the point p and the slope g says that its term is at least
#
#     VALUE - ERROR - ROUNDING + <g, z - p> - PRECISION |g| |z - x0|.
#
# ERROR is stated, and ROUNDING allows for the oracle's, which is a share of SIZE. BORN is the round
# that gave it, or 0 for a warm start, and USED the last one in which a plan gave it weight. The
# last three depend on x0: the cut's height there without ROUNDING, the size of that number's
# terms, and the norm of g.
_VALUE, _ERROR, _ROUNDING, _PRECISION, _SIZE, _BORN, _USED, _OFFSET, _TERMS, _NORM = range(10)
_OTHER_DEPTH = 12  # the roundings of a term in a bound's formula, beside those of two long sums


class TermCuts(Saved):
    """A `Model` with one simplex of weights for each term. The other cuts' weights have no limit.

    `total` holds the answers of the whole sum, and with them the best point and the noise. There is
    room for `memory` cuts, or for `each` of every term if that is more, and for more sparse ones.
    The cuts of the last plan always stay.
    """

    __saved__ = dict(
        n_terms="n_terms", rounds="rounds", term="term", numbers="_numbers", points="_points",
        point="_point", slopes="_slope_arrays", primals="_primals", best_values="_best_values",
    )  # fmt: skip
    __optional__ = "ids _held held_inequality"

    def __init__(self, total: Cuts, memory: int, each: int) -> None:
        self.total, self._memory, self._each = total, memory, min(each, memory)
        self.n_terms = self.rounds = 0  # The terms are counted once they have answered.
        self.term, self._point, self.ids = (np.zeros(0, int) for _ in range(3))
        self._numbers, self._points = np.zeros((0, 10)), np.zeros((0, total.dim))
        self.slopes = sparse.csr_array((0, total.dim))
        self._primals, self._best_values, self._held = np.zeros((0, 0)), np.zeros(0), np.zeros(0)
        self.primal_sizes = np.zeros(0, int)
        width = total.inequalities.width if total.inequalities else 1
        self.held_inequality = Inequality(np.zeros(total.dim), np.zeros((0, width)), *[0.0] * 6)

    @property
    def norms(self) -> Array:
        return self._numbers[:, _NORM]

    @property
    def noise(self) -> Noise:
        return self.total.noise

    @property
    def farthest(self) -> float:
        """From x0 to the cuts' points."""
        return float(_norms(self._points - self.total.x0).max(initial=0.0))

    def heights(self, x: Array) -> Array:
        """Of the cuts at x, without the allowances for rounding."""
        return self._numbers[:, _OFFSET] + self.slopes @ (x - self.total.x0)

    def distance_outside(self, x: Array) -> float:
        """From x to the furthest of the half-spaces that the feasibility cuts allow."""
        rows = (self.term < 0) & (self.norms > 0)
        return float((self.heights(x)[rows] / self.norms[rows]).max(initial=-math.inf))

    def add(self, x: Array, answers: Round, noise: float, more: float = 0.0) -> int | None:
        """Take a round. If it contradicts a cut beyond rounding, return the round of that cut.

        `more` is what the total has at x beside these terms.
        """
        self.rounds, old = self.rounds + 1, len(self.term)
        self._append(**self._cuts_of(x, answers, noise))
        in_domain = np.isfinite(answers.values).all()
        values = np.r_[answers.values + noise, answers.excesses[::-1], 0 if in_domain else np.inf]
        if len(answers.values) != self.n_terms:  # The whole sum answered that it is infeasible.
            values = np.r_[np.full(self.n_terms, np.inf), values[len(answers.values) :]]
        blamed = self._compare(x, values, slice(None))
        if self._best_values.size == values.size:
            at_best = self._compare(self.total.x_best, self._best_values, slice(old, None))
            blamed = at_best if blamed is None else blamed
        if answers.feasible and math.fsum(values[: self.n_terms]) + more < self.total.f_best:
            self._best_values = values
        self._keep(~self._repeats(x, old))
        self._forget()
        return blamed

    def aggregate(self, weights: Array, inequality: Inequality | None = None) -> Aggregate:
        """Each term's weights are scaled to sum to 1. If one has none, nothing is proven."""
        total, of_f = self.total, self.term >= 0
        sums = np.bincount(self.term[of_f], weights[of_f], max(self.n_terms, 1))
        weights = weights / np.where(of_f, np.where(sums > 0, sums, 1.0)[self.term.clip(0)], 1.0)
        slope, mean = weights @ self.slopes, weights @ self._numbers
        value_error = float(weights @ self._allowances()) if sums.all() else math.inf
        slope_error = float(weights @ self._slope_errors())
        offset, scale = mean[_OFFSET] - total.f_best, mean[_NORM]
        if inequality is not None:
            of_value, of_slope = inequality.errors()
            slope, offset = slope + inequality.normal, offset + inequality.offset
            value_error, slope_error = value_error + of_value, slope_error + of_slope
            scale += inequality.scale
        depth = int(np.diff(self.slopes.indptr).max() + 2 * np.count_nonzero(weights))
        return Aggregate(
            self, weights, slope, offset, offset + float(slope @ (total.x_best - total.x0)),
            value_error, slope_error, math.sqrt(slope @ slope), scale,
            mean[_TERMS] + abs(total.f_best), depth + _OTHER_DEPTH, inequality,
        )  # fmt: skip

    def plan(self, row: int = -1) -> Aggregate:
        """The free step's. A term that it does not cover counts its cuts alike."""
        covered = np.isin(self.term, self.term[self._held > 0]) | (self.term < 0)
        inequality = self.held_inequality if self.held_inequality.scale else None
        return self.aggregate(np.where(covered, self._held, 1.0), inequality)

    def hold(self, row: int, aggregate: Aggregate) -> None:
        """Count its cuts as used. Only the free step's plan, in row -1, is kept whole."""
        self._numbers[aggregate.weights > 0, _USED] = self.rounds
        if row == -1:
            self._held = aggregate.weights
            self.held_inequality = aggregate.inequality or self.held_inequality.times(0.0)

    def proof(self, aggregate: Aggregate, radius: float, widening: float) -> Proof:
        errors = self._numbers[:, _ERROR] + self._allowances() + widening * (self.term == 0)
        errors += radius * self._slope_errors()
        rows = np.flatnonzero(aggregate.weights > 0)
        answers = dict(
            terms=self.term[rows], values=self._numbers[rows, _VALUE], value_errors=errors[rows],
            slope_errors=np.zeros(len(rows)), weights=aggregate.weights[rows],
        )  # fmt: skip
        where = self._points, self._point[rows], self.slopes[rows]
        proof = partial(_certificate, self.n_terms, answers, *where)
        if aggregate.inequality is None or self.total.inequalities is None:
            return proof
        sources = aggregate.inequality.sources
        return partial(joined, proof, partial(self.total.inequalities.certificate, sources))

    def primal(self, aggregate: Aggregate) -> Array:
        rows = np.flatnonzero(self.term >= 0)
        shares = aggregate.weights[rows], (self.term[rows], rows)
        means = sparse.csr_array(shares, (self.n_terms, len(self.term))) @ self._primals
        return means[np.arange(means.shape[1]) < self.primal_sizes[:, None]]

    def entries(self, aggregate: Aggregate) -> tuple[Array, Array]:
        used = np.flatnonzero(aggregate.weights)
        sizes = abs(self.slopes[used])
        total, of_f = aggregate.weights[used] @ sizes, sizes[self.term[used] >= 0]
        return total, np.maximum(total, of_f.max(axis=0).toarray().ravel())

    def lasting(self) -> Arrays:
        """The cuts that stay true when the constraints change, as `adopt` takes them."""
        rows, numbers = np.flatnonzero(self.term >= DOMAIN), self._numbers.copy()
        numbers[:, _ROUNDING] = self._allowances()
        numbers[:, _PRECISION] += self.total.noise.precision
        return dict(
            term=self.term[rows], numbers=numbers[rows, :_BORN], points=self._points,
            point=self._point[rows], slopes=self.slopes[rows], primals=self._primals[rows],
        )  # fmt: skip

    def adopt(self, cuts: Mapping[str, Any]) -> None:
        self.n_terms = int(cuts["term"].max(initial=-1)) + 1
        self._append(**cuts)

    def _cuts_of(self, x: Array, answers: Round, noise: float) -> Arrays:
        """A feasibility cut is the answer -bound at the origin, which takes no arithmetic."""
        finite, limits = np.flatnonzero(answers.values < np.inf), answers.feasibility_cuts
        normals = [sparse.csr_array(np.atleast_2d(cut.normal)) for cut in limits]
        constraints = DOMAIN - 1 - np.arange(len(answers.excesses))
        term = np.r_[finite, constraints, np.full(len(limits), DOMAIN)]
        blocks = [answers.slopes[finite], *answers.jacobians, *normals]
        slopes, numbers = sparse.vstack(blocks, format="csr"), np.zeros((len(term), _BORN))
        bounds = [-cut.bound for cut in limits]
        numbers[:, _VALUE] = np.r_[answers.values[finite] + noise, answers.excesses, bounds]
        numbers[: len(finite), _ERROR] = answers.eps[finite] + 2 * noise
        size = np.abs(numbers[:, _VALUE]) + abs(slopes) @ (np.abs(x) + np.abs(x - self.total.x0))
        numbers[:, _SIZE] = size
        numbers[:, _ROUNDING] = tolerances.ROUNDINGS * answers.precision * size
        numbers[term < DOMAIN, _ROUNDING] += 2 * answers.tolerances
        numbers[:, _PRECISION] = answers.precision
        primals = np.zeros((len(term), self.primal_sizes.max(initial=0)))
        for row, j in enumerate(finite):
            if (primal := answers.primals[j]) is not None:
                primals[row, : primal.size] = primal.ravel()
        points, point = np.array([x, 0 * x]), 1 * (term == DOMAIN)
        return dict(
            term=term, numbers=numbers, points=points, point=point, slopes=slopes, primals=primals
        )

    def _append(
        self, term: Any, numbers: Array, points: Array, point: Any, slopes: Any, primals: Array
    ) -> None:
        count, steps = len(term), self.total.x0 - points
        of_entry = np.repeat(np.arange(count), np.diff(slopes.indptr))
        rises = slopes.data * steps[point[of_entry], slopes.indices]
        numbers = grown(numbers, count, 10)
        lost, spread = numbers[:, _ERROR], np.bincount(of_entry, abs(rises), count)
        numbers[:, _OFFSET] = numbers[:, _VALUE] - lost + np.bincount(of_entry, rises, count)
        numbers[:, _TERMS] = np.abs(numbers[:, _VALUE]) + lost + spread
        numbers[:, _ROUNDING] += numbers[:, _PRECISION] * spread
        numbers[:, _NORM], numbers[:, [_BORN, _USED]] = _norms(slopes), self.rounds
        width = max(primals.shape[1], self._primals.shape[1])
        self._primals = np.vstack(
            [grown(each, len(each), width) for each in (self._primals, primals)]
        )
        self.ids = np.r_[self.ids, (self.rounds << 32) + np.arange(count)]
        self.term = np.r_[self.term, term]
        self._point = np.r_[self._point, point + len(self._points)]
        self._numbers, self._points = np.r_[self._numbers, numbers], np.r_[self._points, points]
        self.slopes = sparse.vstack([self.slopes, slopes], format="csr")
        self._held = grown(self._held, len(self.term))

    def _allowances(self) -> Array:
        """For the oracle's rounding, and for the noise that its answers have shown.

        The terms share the margin for noise, but each gets at least the excess that was seen.
        """
        noise, sharing = self.total.noise, min(max(self.n_terms, 1), tolerances.NOISE_MARGIN)
        shown = noise.allowance(self._numbers[:, _SIZE]) - noise.margin * (1 - 1 / sharing)
        return self._numbers[:, _ROUNDING] + shown

    def _slope_errors(self) -> Array:
        return (self._numbers[:, _PRECISION] + self.total.noise.precision) * self.norms

    def _compare(self, x: Array, values: Array, rows: slice) -> int | None:
        """Lower each cut that rounding has put above its term's value at x, and judge the rest."""
        numbers, term, slopes = self._numbers[rows], self.term[rows], abs(self.slopes[rows])
        step, values = np.abs(x - self.total.x0), values[term]
        size = numbers[:, _SIZE] + slopes @ (np.abs(x) + step)
        size += np.where(values < np.inf, np.abs(values), 0)
        rounding = tolerances.ROUNDINGS * self.total.noise.coarsest * size
        excess = (self.heights(x) - self._allowances())[rows] - values - rounding
        quiet = tolerances.QUIET_ALLOWANCES * tolerances.ROUNDINGS * EPS * size
        quiet += tolerances.QUIET_TIE * (slopes @ step)
        quiet[term == DOMAIN] += tolerances.DOMAIN_EDGE * size[term == DOMAIN]
        lowered = np.where(term == DOMAIN, 1, 2) * excess  # An edge is only moved out to the point.
        numbers[:, _ROUNDING] += np.where((excess > 0) & (excess <= quiet), lowered, 0.0)
        if not (loud := np.flatnonzero(excess > quiet)).size:
            return None
        worst = loud[(excess[loud] / size[loud]).argmax()]
        for row in {worst, loud[excess[loud].argmax()]}:
            self.total.noise.judge(excess[row], excess[row] / size[row])
        return int(numbers[worst, _BORN])

    def _repeats(self, x: Array, old: int) -> Any:
        """A mask of the new cuts that equal their term's highest at x, up to rounding."""
        heights, repeats = self.heights(x), np.zeros(len(self.term), bool)
        names, top = highest(self.term[:old], heights[:old])
        new = old + np.flatnonzero(np.isin(self.term[old:], names))
        top = top[np.searchsorted(names, self.term[new])]
        turn = _norms(self.slopes[new] - self.slopes[top])
        level = heights[new] <= heights[top] + self._numbers[new, _ROUNDING]
        repeats[new] = level & (turn <= tolerances.FLAT * self.norms[new])
        self._numbers[top[repeats[new]], _USED] = self.rounds
        return repeats

    def _forget(self) -> None:
        """Drop the cuts that have been idle for the longest."""
        used = self._numbers[:, _USED]
        idle = np.flatnonzero((self._held == 0) & (used < self.rounds))
        dim, least = self.total.dim, self._each * self.n_terms
        density = max(self.slopes.nnz, 1) / (len(used) * dim)
        spare = len(used) - int(
            min(max(self._memory, least) / density, least + max(self._memory, 2 * dim))
        )
        kept = np.ones(len(used), bool)
        kept[idle[np.argsort(used[idle], kind="stable")[: max(spare, 0)]]] = False
        self._keep(kept)

    def _keep(self, rows: Any) -> None:
        self.term, self.ids, self._held = self.term[rows], self.ids[rows], self._held[rows]
        self._numbers, self._primals = self._numbers[rows], self._primals[rows]
        needed, self._point = np.unique(self._point[rows], return_inverse=True)
        self.slopes, self._points = self.slopes[rows], self._points[needed]

    @property
    def _slope_arrays(self) -> Arrays:
        return {key: getattr(self.slopes, key) for key in ("data", "indices", "indptr")}

    @_slope_arrays.setter
    def _slope_arrays(self, saved: Arrays) -> None:
        arrays = tuple(saved.get(key, ()) for key in ("data", "indices", "indptr"))
        self.slopes = sparse.csr_array(arrays, (len(self.term), self.total.dim), copy=True)
        self.slopes.check_format()

    def __restored__(self) -> None:
        count = len(self.term)
        if not count == len(self._numbers) == len(self._point) == len(self._primals):
            raise ValueError(
                "In the saved state, the arrays of the terms' cuts do not fit together"
            )
        if len(self.ids) != count:  # They were left out.
            self.ids, self._held = np.arange(count), np.zeros(count)


def highest(term: Any, heights: Array) -> tuple[Any, Any]:
    """The terms that occur, in order, and the highest row of each."""
    order = np.lexsort((-heights, term))
    names, first = np.unique(term[order], return_index=True)
    return names, order[first]


def _norms(rows: Any) -> Array:
    return np.sqrt((rows * rows).sum(axis=1))


def _certificate(n_terms: int, answers: Arrays, points: Array, point: Any, slopes: Any) -> Arrays:
    answers = answers | dict(points=points[point], slopes=slopes.toarray())
    of_f = (terms := answers.pop("terms")) >= 0
    proof = {key: rows[of_f] for key, rows in answers.items()}
    if n_terms > 1:
        proof |= dict(terms=terms[of_f], n_terms=n_terms)
    if not of_f.all():
        proof |= {f"inequality_{key}": rows[~of_f] for key, rows in answers.items()}
    return proof
