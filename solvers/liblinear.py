import warnings
from typing import Any

import numpy as np
from benchopt import BaseSolver
from benchopt.stopping_criterion import SufficientProgressCriterion
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from spcore.benchmark import Task, on_request


@on_request
class Solver(BaseSolver):
    """liblinear's coordinate descent for the losses svm and logistic, from scikit-learn."""

    name = "liblinear"
    origin = "outside"
    stopping_criterion = SufficientProgressCriterion(patience=4, strategy="tolerance")
    test_config = {"dataset": {"name": "Simulated", "loss": "svm"}}

    def skip(self, task: Task) -> tuple[bool, str | None]:
        if getattr(task.data, "loss", "") not in ("svm", "logistic") or not task.data.weight:
            return True, "it solves the support vector machine and l1 logistic regression"
        return False, None

    def set_objective(self, task: Task) -> None:
        self.data, self.x = task.data, task.x0

    def get_next(self, tol: float) -> float:
        """Not by iterations: it looks at the samples that it set aside only once it meets `tol`."""
        return min(tol / 4, 1.0)

    def run(self, tol: float) -> None:
        data = self.data
        # It penalises b / intercept_scaling like a weight. More than 10 slows its dual method.
        model = LinearSVC(loss="hinge", intercept_scaling=10)
        if data.loss == "logistic":  # scikit-learn 1.8 replaced `penalty` by `l1_ratio`.
            model = LogisticRegression(solver="liblinear", l1_ratio=1, intercept_scaling=1e4)
            if model.get_params().get("penalty") == "l2":
                model.set_params(penalty="l1")
        model.set_params(C=1 / data.weight, max_iter=100_000, tol=tol, random_state=0)
        model.set_params(fit_intercept=data.intercept)
        with warnings.catch_warnings(action="ignore"):  # that it has not converged
            model.fit(data.X, data.y)
        self.x = np.append(model.coef_, model.intercept_)[: self.x.size]

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
