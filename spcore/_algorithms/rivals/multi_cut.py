"""The multi-cut method with a box step: the trust-region L-shaped method of Linderoth and Wright.

Its master problem is one linear program on HiGHS, which each round restarts from the last basis.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import LinearConstraint

from spcore._core.types import Array
from spcore._run.rounds import Round

_ACCEPT, _GROW = 1e-4, 0.5  # shares of the predicted decrease that move the centre and grow the box
_TOLERANCE = 1e-9  # of the master problem, in units of the first step
_Status = highspy.HighsModelStatus


class MultiCut:
    """Minimises a sum, with a cutting-plane model of each term, in a box around the best point.

    Call `step` until `done`, or until ``fun - lower_bound()`` is small enough.

    Parameters
    ----------
    terms : callable
        ``terms(x) -> (values, slopes)``, with a row for each term; the slopes may be sparse. If a
        value is infinite its row is ignored, and a third item lists feasibility cuts
        ``(normal, bound)``: ``normal @ x <= bound`` wherever the sum is finite. A `Sum`'s `answers`
        serves too.
    x0 : array_like
        The first query, a vector within the bounds and the rows.
    bounds : (lower, upper)
        Numbers or vectors.
    rows : LinearConstraint, optional
        Further constraints.
    box : float, optional
        The first half-width of the box. By default it is a tenth of the widest finite range of a
        variable or, if there is none, max(1, |x0|∞).

    Attributes
    ----------
    x, fun
        The best point and its value, which is infinite until a feasible point is found.
    rounds : int
        The calls of `terms` so far.
    done : bool
        Whether the model is exact at its minimiser, or the feasibility cuts leave no point.
    """

    def __init__(
        self,
        terms: Callable[[Array], Sequence[Any]],
        x0: ArrayLike,
        bounds: tuple[ArrayLike, ArrayLike] = (-math.inf, math.inf),
        *,
        rows: LinearConstraint | None = None,
        box: float | None = None,
    ) -> None:
        self.x, self.fun, self.rounds, self.done = np.array(x0, dtype=float), math.inf, 0, False
        self._terms, self._query = terms, self.x
        self._lower, self._upper = (np.full(self.x.size, b, dtype=float) for b in bounds)
        ranges = self._upper - self._lower
        widest = ranges[ranges < math.inf].max(initial=0.0)
        self._box = box or widest / 10 or max(1.0, abs(self.x).max())
        self._master = _Master(self.x, self._box)
        if rows is not None:
            self._master.constrain(rows.A, rows.lb, rows.ub)
        self._centre, self._centre_value, self._rises = self.x, math.inf, 0
        self._model: Any = -math.inf  # each term's model at the query

    def step(self) -> None:
        """Call the terms once, add the cuts that the model violates, and choose the next query."""
        x = self._query
        if isinstance(answer := self._terms(x.copy()), Round):
            cuts = [(cut.normal, cut.bound) for cut in answer.feasibility_cuts]
            answer = answer.values, answer.slopes, cuts
        values, slopes, *feasibility = answer
        values = np.asarray(values, dtype=float)
        self.rounds += 1
        if (value := float(values.sum())) < self.fun:
            self.x, self.fun = x, value
        self._master.add_cuts(x, values, slopes, self._model)
        if feasibility and len(feasibility[0]):
            normals, limits = zip(*feasibility[0], strict=True)
            self._master.constrain(np.array(normals), -math.inf, np.array(limits))
        self._move_box(x, value)
        self._plan()
        self.done = self.done or np.array_equal(x, self._query)

    @property
    def predicted(self) -> float:
        """How far the model at the next query is below the best value."""
        return float(self.fun - np.sum(self._model))

    def lower_bound(self) -> float:
        """The model's least value without the box. It holds to HiGHS's tolerance, and is no proof.

        Returns
        -------
        float
            -inf if the model is unbounded, and inf if the feasibility cuts leave no point.
        """
        return self._master.least(self._lower, self._upper)

    def _move_box(self, x: Array, value: float) -> None:
        """Their rules, without the factor min(1, box) that ties them to the units of x."""
        if self._centre_value == math.inf:
            self._centre, self._centre_value = x, value
            return
        share = (self._centre_value - value) / (self._centre_value - self._model.sum())
        if share >= _ACCEPT:
            if share >= _GROW and abs(x - self._centre).max() >= 0.999 * self._box:
                self._box *= 2
            self._centre, self._centre_value, self._rises = x, value, 0
        elif -math.inf < share < 0:
            self._rises += 1
            if share < -3 or (share < -1 and self._rises >= 3):
                self._box, self._rises = self._box / min(-share, 4), 0

    def _plan(self) -> None:
        while True:
            lower = np.maximum(self._lower, self._centre - self._box)
            upper = np.minimum(self._upper, self._centre + self._box)
            if self._master.solve(lower, upper) == _Status.kOptimal:
                break
            if self._centre_value < math.inf or self.lower_bound() == math.inf:
                self.done = True  # HiGHS has no precision left, or no point is feasible.
                return
            self._box *= 2
        x, self._model = self._master.solution()
        self._query = x.clip(lower, upper)
        self.done = bool(self._centre_value <= self._model.sum())


class _Master:
    """min Σⱼ θⱼ, with θⱼ above each cut of term j.

    HiGHS's tolerances are absolute. So it sees x from the start, in units of the first box, and θⱼ
    from the term's first value, in units of a typical term's change across that box.
    """

    def __init__(self, origin: Array, length: float) -> None:
        self._origin, self._length, self._height = origin, length, 0.0
        self._first = np.zeros(0)  # each term's first value; NaN until it has one
        self._highs: Any = highspy.Highs()
        options: Any = dict(output_flag=False, presolve="off", small_matrix_value=1e-12)
        tolerances = {f"{side}_feasibility_tolerance": _TOLERANCE for side in ("primal", "dual")}
        for name, value in (options | tolerances).items():
            self._highs.setOptionValue(name, value)
        self._add_free_variables(origin.size)

    def add_cuts(self, x: Array, values: Array, slopes: Any, model: Any) -> None:
        n, slopes = len(values), sparse.csr_array(slopes)
        if not self._first.size:
            self._first = np.full(n, math.nan)
            self._add_free_variables(n)
        kept = np.flatnonzero((values < math.inf) & (values > model + _TOLERANCE * self._height))
        if not kept.size:
            return
        slopes = slopes[kept]
        self._height = self._height or self._length * abs(slopes).max(axis=1).mean() or 1.0
        new = kept[np.isnan(self._first[kept])]
        self._first[new] = values[new]
        self._highs.changeColsCost(new.size, x.size + new, np.ones(new.size))
        offsets = values[kept] - self._first[kept] + slopes @ (self._origin - x)
        blocks = [-self._length / self._height * slopes, sparse.eye_array(n, format="csr")[kept]]
        self._add_rows(sparse.hstack(blocks, "csr"), offsets / self._height, math.inf)

    def constrain(self, A: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        A = sparse.csr_array(A)
        at_origin = A @ self._origin
        limits = (np.subtract(b, at_origin) / self._length for b in (lower, upper))
        self._add_rows(A, *limits)

    def solve(self, lower: Array, upper: Array) -> Any:
        limits = ((b - self._origin) / self._length for b in (lower, upper))
        self._highs.changeColsBounds(lower.size, np.arange(lower.size), *limits)
        self._highs.run()
        if self._highs.getModelStatus() not in (_Status.kOptimal, _Status.kUnbounded):
            self._highs.clearSolver()  # A basis that has become ill-conditioned may be to blame.
            self._highs.run()
        return self._highs.getModelStatus()

    def solution(self) -> tuple[Array, Array]:
        """The minimiser, and each term's model there."""
        z, theta = np.split(self._highs.getSolution().col_value, [self._origin.size])
        model = np.where(np.isnan(self._first), -math.inf, self._first + self._height * theta)
        return self._origin + self._length * z, model

    def least(self, lower: Array, upper: Array) -> float:
        basis = self._highs.getBasis()
        status = self.solve(lower, upper)
        value = math.inf if status == _Status.kInfeasible else -math.inf
        if status == _Status.kOptimal and self._first.size:
            value = float(self.solution()[1].sum())
        if basis.valid:
            self._highs.setBasis(basis)
        return value

    def _add_free_variables(self, count: int) -> None:
        self._highs.addVars(count, np.full(count, -math.inf), np.full(count, math.inf))

    def _add_rows(self, A: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> None:
        limits = (np.full(A.shape[0], b, dtype=float) for b in (lower, upper))
        self._highs.addRows(A.shape[0], *limits, A.nnz, A.indptr[:-1], A.indices, A.data)
