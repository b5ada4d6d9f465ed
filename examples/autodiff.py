"""Fit three quantiles of a noisy curve, with subgradients from JAX in single precision.

pip install jax
python examples/autodiff.py autodiff.svg
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure

import spcore

rng = np.random.default_rng(0)
t = np.sort(rng.uniform(-1, 1, 300))
y = np.sin(3 * t) + (0.3 + 0.2 * t) * rng.standard_normal(300)
basis, levels = np.polynomial.legendre.legvander(t, 5), np.array([0.1, 0.5, 0.9])


def pinball(coefficients: jax.Array) -> jax.Array:
    residuals = y[:, None] - basis @ coefficients
    return jnp.maximum(levels * residuals, (levels - 1) * residuals).mean()


oracle = jax.jit(jax.value_and_grad(pinball))
result = spcore.minimize(oracle, np.zeros((6, 3)), radius=5, tol=1e-4)
print(f"{result.lower_bound:.6f} <= optimum <= {result.fun:.6f} after {result.nfev} calls")
print("shares below the curves:", *(y[:, None] < basis @ result.x).mean(axis=0).round(2))

figure = Figure(figsize=(7, 3.2), layout="constrained")
axes = figure.add_subplot(xlabel="t", ylabel="y")
axes.plot(t, y, ".", color="gray", markersize=3)
axes.plot(t, basis @ result.x, label=[f"{level:.0%}" for level in levels])
axes.legend(title="quantile")
figure.savefig(sys.argv[1] if sys.argv[1:] else "autodiff.svg", metadata={"Date": None})
