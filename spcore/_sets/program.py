"""Linear programs over a polyhedron, solved by HiGHS."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core.types import Array

EMPTY = "the feasible set is empty"
TOLERANCE = 1e-10  # of HiGHS
_SWEEPS = 8  # of Ruiz's equilibration. Each halves the exponents of the rows' and columns' sizes.


def highs_model(lower: Array, upper: Array, rows: Any, b: Array, c: Array) -> Any:
    """A quiet model of {x : lower <= x <= upper, b <= rows @ x <= c}, with no costs."""
    import highspy

    model, rows = highspy.Highs(), sparse.csr_array(rows)
    model.setOptionValue("output_flag", False)
    for kind in ("primal", "dual"):
        model.setOptionValue(f"{kind}_feasibility_tolerance", TOLERANCE)
    model.addVars(len(lower), lower, upper)
    model.addRows(len(b), b, c, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return model


def run_apart(model: Any) -> None:
    """Solve on a thread of its own.

    A thread's first solve fixes HiGHS's number of threads there, and a user's model that asks for
    another number would then refuse to run.
    """
    model.setOptionValue("threads", 1)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(model.run).result()


class LinearProgram:
    """HiGHS's tolerances are absolute, so it sees x / `units`, which evens out the columns."""

    def __init__(self, lower: Array, upper: Array, rows: Any, b: Array, c: Array) -> None:
        self.units, self._scale = np.ones(len(lower)), np.ones(len(b))
        for _ in range(_SWEEPS):
            sizes = abs(self._scaled(rows))
            for factors, axis in ((self.units, 0), (self._scale, 1)):
                largest = sizes.max(axis=axis).toarray().ravel()
                factors /= np.sqrt(np.where(largest > 0, largest, 1.0))
        limits = [lower / self.units, upper / self.units, b * self._scale, c * self._scale]
        finite = np.abs(np.concatenate(limits))
        finite = finite[(finite > 0) & (finite < np.inf)]
        size = float(np.median(finite)) if finite.size else 1.0
        self.units, self._scale = self.units * size, self._scale / size
        lower, upper, b, c = (limit / size for limit in limits)
        self._model = highs_model(lower, upper, self._scaled(rows), b, c)

    def _scaled(self, rows: Any) -> Any:
        return sparse.diags_array(self._scale) @ rows @ sparse.diags_array(self.units)

    def require_a_point(self) -> Array:
        """A point of the set, to HiGHS's accuracy."""
        if self._solve(np.zeros(len(self.units))) == "kInfeasible":
            raise ValueError(f"{EMPTY}: no point keeps all the bounds and linear constraints")
        return np.array(self._model.getSolution().col_value) * self.units

    def multipliers(self, a: Array) -> Array | None:
        """Of the rows, at the least value of <a, x>. None if there is no such value."""
        size = float(abs(a * self.units).max())
        if self._solve(a * self.units / size) != "kOptimal":
            return None
        return np.array(self._model.getSolution().row_dual) * self._scale * size

    def _solve(self, costs: Array) -> str:
        self._model.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        run_apart(self._model)
        return str(self._model.getModelStatus().name)
