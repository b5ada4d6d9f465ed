import warnings
from typing import Any

import celer
import numpy as np
from benchopt import BaseSolver
from scipy import sparse

from spcore.benchmark import Task, on_request


@on_request
class Solver(BaseSolver):
    """celer's coordinate descent on working sets, for the lasso and the group lasso."""

    name = "celer"
    origin = "outside"
    requirements = ["pip::celer"]
    sampling_strategy = "iteration"
    test_config = {"dataset": {"name": "Simulated", "loss": "lasso"}}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if getattr(task.data, "loss", "") not in ("lasso", "group_lasso") or not task.data.weight:
            return True, "it solves the lasso and the group lasso"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.data, self.x = task.data, task.x0
        X = self.data.X  # It reads by columns.
        self.X = X.tocsc() if sparse.issparse(X) else np.asfortranarray(X)

    def get_next(self, n_iter: int) -> int:
        return n_iter + 1  # Each iteration solves a whole subproblem.

    def run(self, n_iter: int) -> None:
        data = self.data
        options = dict(alpha=data.weight / len(data.y), fit_intercept=data.intercept, tol=1e-12)
        if data.groups is None:
            model = celer.Lasso(max_iter=n_iter, **options)
        else:
            sizes = np.bincount(data.groups)
            groups = [np.flatnonzero(data.groups == k).tolist() for k in range(sizes.size)]
            model = celer.GroupLasso(groups, weights=np.sqrt(sizes), max_iter=n_iter, **options)
        if n_iter:
            with warnings.catch_warnings(action="ignore"):  # that it has not converged
                model.fit(self.X, data.y)
            self.x = np.append(model.coef_, model.intercept_)[: self.x.size]

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
