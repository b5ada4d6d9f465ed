"""Plan a power system for uncertain weather: a two-stage stochastic program on HiGHS.

python examples/stochastic_program.py stochastic_program.svg
"""

import sys
from typing import Any

import highspy
import numpy as np
from matplotlib.figure import Figure
from scipy import sparse
from scipy.optimize import Bounds

import spcore

# First buy capacities x. Then, on each day, choose y >= 0 at the least cost with W y + T x >= h.
KINDS, PRICES = ["wind", "solar", "gas", "battery"], np.array([17.0, 7.0, 9.0, 2.0])
DAYS, HOURS = 30, np.arange(24)
# y holds each hour's gas output, then the battery's charge, which loses 2% an hour.
eye, costs = np.eye(24), np.repeat([2.0 / DAYS, 0.0], 24)
W = sparse.csr_array(np.vstack([np.hstack([eye, 0.98 * np.roll(eye, 1, 0) - eye]), -np.eye(48)]))


class Day:
    """One scenario. It holds only data until its first call, so that it pickles."""

    def __init__(self, rng: np.random.Generator) -> None:
        wind = rng.uniform(0.05, 0.7) * (1 + 0.4 * np.sin(HOURS / 4 + rng.uniform(0, 7)))
        sun = rng.uniform(0.2, 1) * np.sin((HOURS - 6) * np.pi / 12).clip(0)
        demand = rng.uniform(8, 12) * (1 + 0.3 * np.cos((HOURS - 18) * np.pi / 12))
        self.T = sparse.block_diag([np.c_[wind, sun], np.ones((24, 1)), np.ones((24, 1))]).toarray()
        self.h = np.r_[demand, np.zeros(48)]
        self.model: Any = None

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray] | spcore.Infeasible:
        if self.model is None:
            self.model = dispatch_model()
        for row, least in enumerate(self.h - self.T @ x):
            self.model.changeRowBounds(row, least, np.inf)
        self.model.run()  # It starts from the last basis.
        if self.model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            ray = self.model.getDualRay()[2]  # Demand can be met only if ray @ (h - T x) <= 0.
            return spcore.Infeasible(-ray @ self.T, -ray @ self.h)
        return self.model.getObjectiveValue(), -self.T.T @ self.model.getSolution().row_dual


def dispatch_model() -> highspy.Highs:
    model, free = highspy.Highs(), np.full(72, np.inf)
    model.setOptionValue("output_flag", False)
    model.setOptionValue("presolve", "off")  # It would leave no ray.
    model.addVars(48, np.zeros(48), free[:48])
    model.changeColsCost(48, np.arange(48), costs)
    model.addRows(72, -free, free, W.nnz, W.indptr[:-1], W.indices, W.data)
    return model


rng = np.random.default_rng(0)
days = [Day(rng) for _ in range(DAYS)]
limits = np.array([100.0, 100.0, 20.0, 200.0])
tighter = np.minimum(limits, [np.inf, np.inf, 10.0, np.inf])  # Less gas is allowed.
options: dict[str, Any] = dict(tol=1e-4, certificate=True)
with spcore.Sum([*days, lambda x: (PRICES @ x, PRICES)], workers=2) as f:
    first = spcore.minimize(f, np.zeros(4), bounds=Bounds(0, limits), keep_cuts=True, **options)
    second = spcore.minimize(f, first.x, bounds=Bounds(0, tighter), warm_start=first, **options)

figure = Figure(figsize=(6, 3), layout="constrained")
axes = figure.subplots()
for name, result, shift in (("first plan", first, -0.2), ("with less gas", second, 0.2)):
    proven = spcore.verify(result.certificate)
    print(f"{name}: {proven:.6f} <= least cost <= {result.fun:.6f} after {result.nfev} rounds")
    axes.bar(np.arange(4) + shift, result.x, 0.4, label=f"{name}: cost {result.fun:.1f}")
axes.set(xticks=range(4), xticklabels=KINDS, ylabel="capacity")
axes.legend()
figure.savefig(sys.argv[1] if sys.argv[1:] else "stochastic_program.svg", metadata={"Date": None})
