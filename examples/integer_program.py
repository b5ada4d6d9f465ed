"""Bound an integer program by its Lagrangian dual, with HiGHS solving the subproblem to a gap.

python examples/integer_program.py integer_program.svg
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import spcore

# Give each of 12 jobs to at most one of 3 machines, for the most profit within their capacities.
rng = np.random.default_rng(1)
profit, load = rng.integers(10, 50, 36).astype(float), rng.integers(10, 30, 36)
once = np.tile(np.eye(12), 3)
capacities = LinearConstraint(np.kron(np.eye(3), np.ones(12)) * load, ub=45)
binary = dict(integrality=np.ones(36), bounds=Bounds(0, 1))


def dual(prices: np.ndarray) -> tuple[float, np.ndarray, float, np.ndarray]:
    """Put a price on each job instead of the rule "at most once"."""
    gain = profit - prices @ once
    found = milp(-gain, constraints=capacities, options=dict(mip_rel_gap=0.01), **binary)
    z = found.x.round()
    bound = max(-found.mip_dual_bound, gain @ z)
    return bound + prices.sum(), 1 - once @ z, bound - gain @ z, z.reshape(3, 12)


# No job is worth a price above its best profit, so the set is bounded and needs no radius.
history: list[tuple[float, float]] = []
result = spcore.minimize(
    dual,
    np.zeros(12),
    bounds=Bounds(0, profit.max()),
    n_iter=60,
    callback=lambda state: history.append((state.fun, state.lower_bound)),
)
best = -milp(-profit, constraints=[capacities, LinearConstraint(once, ub=1)], **binary).fun
rows, limits = np.vstack([capacities.A, once]), np.r_[capacities.ub, np.ones(12)]
relaxed = -linprog(-profit, rows, limits, bounds=(0, 1)).fun
print(f"integer optimum {best:.2f} <= dual bound {result.fun:.2f} <= linear bound {relaxed:.2f}")
print(f"no prices give a bound below {result.lower_bound:.2f}")
print(f"the mean solution takes each job at most {result.primal.sum(axis=0).max():.4f} times")

figure = Figure(figsize=(8, 3), layout="constrained")
left, right = figure.subplots(1, 2)
left.plot(history, label=["dual bound", "proven limit of the dual"])
left.axhline(relaxed, color="gray", linestyle="--", label="linear relaxation")
left.axhline(best, color="black", linestyle=":", label="integer optimum")
left.set(xlabel="oracle call", ylabel="profit", ylim=(0.9 * best, 1.15 * best))
left.legend(fontsize="small")
figure.colorbar(right.imshow(result.primal, cmap="Blues", aspect="auto"))
right.set(title="result.primal", xlabel="job", ylabel="machine", yticks=range(3))
figure.savefig(sys.argv[1] if sys.argv[1:] else "integer_program.svg", metadata={"Date": None})
