"""The master problem of a sum, for HiGHS and for Clarabel. What they return is only a proposal."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from spcore._certify.term_cuts import highest
from spcore._core.saving import Saved
from spcore._core.types import Array
from spcore._sets.program import highs_model, run_apart

_FINE = 1e-3  # HiGHS's tolerances are absolute, so its unit of length is this share of the box.
_PIVOTS = 20  # for each row and column, which is far more than a cold start needs
_INACTIVE = 1e-3  # An interior point's multiplier below this share of its slack stands for zero.


class Program(NamedTuple):
    """Minimise the sum of r_j over the steps u between `lower` and `upper`, such that

        heights_i + <rows_i, u> <= r_j,    for j = term_i.

    A row whose term is negative has 0 in place of r_j, and is an equation if it is `equal`.
    """

    rows: Any
    heights: Array
    term: Any
    equal: Any
    lower: Array
    upper: Array
    curvature: float = 0.0  # times |u|^2 / 2 adds to the cost. Only `proximal` heeds it.

    def model(self, u: Array) -> float:
        """The least sum of r_j at u."""
        heights = self.heights + self.rows @ u
        names, top = highest(self.term, heights)
        return math.fsum(heights[top[names >= 0]]) + self.curvature * float(u @ u) / 2

    def keeps(self, u: Array, room: Array | float) -> bool:
        """Whether no row without a term exceeds 0 by more than `room`."""
        return bool((self.heights + self.rows @ u <= room)[self.term < 0].all())

    def plus(self, rows: Any, heights: Array, equal: Any = False) -> "Program":
        """With more rows that belong to no term."""
        return self._replace(
            rows=sparse.vstack([self.rows, sparse.csr_array(rows)], format="csr"),
            heights=np.r_[self.heights, heights],
            term=np.r_[self.term, np.full(len(heights), -1)],
            equal=np.r_[self.equal, np.broadcast_to(equal, len(heights))],
        )


class Solution(NamedTuple):
    step: Array
    weights: Array  # of the rows
    normal: Array  # the multipliers of the bounds, which are positive at an upper one


class _Scaled:
    """A program in u / `lengths` and r / `height`, with r = 0 at u = 0.

    With `shear`, each r_j is measured from its highest cut there, so that the r_j do not cancel.
    """

    def __init__(self, program: Program, lengths: Array, height: float, shear: bool) -> None:
        rows, heights, term = program[:3]
        of_f, (names, top) = np.flatnonzero(term >= 0), highest(term, heights)
        top = top[names >= 0]
        self.choice = sparse.csr_array(
            (np.ones(len(of_f)), (of_f, term[of_f])), (len(term), len(top))
        )
        rows = rows @ sparse.diags_array(lengths / height)
        self.cost = np.r_[rows[top].sum(axis=0) * shear, np.ones(len(top))]
        rows = rows - self.choice @ rows[top] if shear else rows
        largest = abs(rows).max(axis=1).toarray().ravel()
        self.factors = 1 / np.where((term < 0) & (largest > 0), largest, 1.0)
        self.A = sparse.hstack(
            [sparse.diags_array(self.factors) @ rows, -self.choice], format="csr"
        )
        self.b = (self.choice @ heights[top] - heights) / height * self.factors
        self.lower, self.upper = program.lower / lengths, program.upper / lengths
        self.at_zero, self._lengths, self._height = math.fsum(heights[top]), lengths, height

    def solution(self, v: Array, weights: Array, normal: Array) -> Solution | None:
        step, normal = v[: len(normal)] * self._lengths, normal * self._height / self._lengths
        fine = np.isfinite(step).all() and np.isfinite(weights).all()
        fine = fine and (weights @ self.choice > 0).all()
        return Solution(step, weights * self.factors, normal) if fine else None


class Simplex(Saved):
    """Solves programs with HiGHS, each from the basis of the last one."""

    __optional__ = "_columns _tight"

    def __init__(self) -> None:
        self._columns, self._tight = np.zeros(0, int), np.zeros(0, int)

    def solve(self, program: Program, width: float, ids: Any) -> Solution | None:
        """The step is about `width` long in each variable. A row keeps its id, in rising order."""
        import highspy

        of_f = program.term >= 0
        sizes = abs(program.rows[of_f]).max(axis=0).toarray().ravel()
        sizes[sizes == 0] = sizes.max() or 1.0
        height = (
            _FINE * float(np.mean(sizes * np.minimum(program.upper - program.lower, width))) or 1.0
        )
        scaled = _Scaled(program, height / sizes, height, shear=False)
        free = np.full(scaled.choice.shape[1], np.inf)
        limits = np.r_[scaled.lower, -free], np.r_[scaled.upper, free]
        model = highs_model(*limits, scaled.A, np.where(program.equal, scaled.b, -np.inf), scaled.b)
        model.changeColsCost(len(scaled.cost), np.arange(len(scaled.cost), dtype="i4"), scaled.cost)
        status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
        if len(self._columns) == len(scaled.cost):
            names = [status(code) for code in range(5)]
            basis.col_status = [names[code] for code in self._columns]
            tight = np.isin(ids, self._tight).tolist()
            basis.row_status = [status.kUpper if each else status.kBasic for each in tight]
            model.setBasis(basis)
        model.setOptionValue("simplex_iteration_limit", _PIVOTS * sum(scaled.A.shape))
        run_apart(model)
        if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._columns = np.zeros(0, int)
            return None
        found, basis = model.getSolution(), model.getBasis()
        self._columns = np.array([code.value for code in basis.col_status])
        self._tight = ids[[code.value != status.kBasic.value for code in basis.row_status]]
        weights, normal = -np.array(found.row_dual), -np.array(found.col_dual[: len(sizes)])
        weights = np.where(program.equal, weights, weights.clip(0))
        return scaled.solution(np.array(found.col_value), weights, normal)


def proximal(
    program: Program, B: Array | None, t: float, height: float, level: float | None = None
) -> Solution | None:
    """Add |w|^2 / (2 t) to the cost, where u = B w. The cost falls by about `height`.

    With a `level`, that term is the whole cost, and the sum of the r_j must not exceed the level.
    """
    import clarabel

    dim = len(program.lower)
    norms = np.ones(dim) if B is None else np.linalg.norm(B, axis=1)
    stiffness = t * program.curvature * norms**2
    share = 1 / (1 + float(stiffness.mean()))  # of the proximal term in all the curvature
    scaled = _Scaled(program, math.sqrt(share * t * height) * norms, height, shear=True)
    count, cost, equal = len(scaled.cost), scaled.cost, program.equal
    capped, floored = (np.flatnonzero(np.isfinite(side)) for side in (scaled.upper, scaled.lower))
    unit = sparse.eye_array(dim, count, format="csr")
    blocks = [scaled.A[equal], scaled.A[~equal], unit[capped], -unit[floored]]
    b = [scaled.b[equal], scaled.b[~equal], scaled.upper[capped], -scaled.lower[floored]]
    if level is not None:
        blocks.append(sparse.csr_array(cost[None]))
        b.append(np.array([(level - scaled.at_zero) / height]))
    A, curved = sparse.vstack(blocks), np.arange(count) < dim
    if B is not None:  # The cuts stay sparse, since w gets variables of its own.
        A = sparse.block_array([[unit, -B / norms[:, None]], [A, None]])
        b, curved = [np.zeros(dim), *b], np.arange(count + dim) >= count
    equations = np.count_nonzero(equal) + dim * (B is not None)
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(A.shape[0] - equations)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.presolve_enable = False, 1, False
    settings.iterative_refinement_enable = False  # It would take a third of the time.
    q = np.pad(cost * (level is None), (0, len(curved) - count))
    P = sparse.diags_array(share * (curved + np.pad(stiffness, (0, len(q) - dim))), format="csc")
    found = clarabel.DefaultSolver(P, q, A.tocsc(), np.concatenate(b), cones, settings).solve()
    if "Infeasible" in str(found.status):
        return None
    z, slack = np.array(found.z), np.array(found.s)
    z[np.abs(z) < _INACTIVE * slack] = 0.0
    z = z[dim * (B is not None) :] / ((z[-1] or 1.0) if level is not None else 1.0)
    weights, normal = np.zeros(len(equal)), np.zeros(dim)
    weights[np.argsort(~equal, kind="stable")], z = z[: len(equal)], z[len(equal) :]
    normal[capped] += z[: len(capped)]
    normal[floored] -= z[len(capped) : len(capped) + len(floored)]
    return scaled.solution(np.array(found.x), weights, normal)
