"""Restore an image with salt-and-pepper noise by total variation, with pixels in [0, 1].

python examples/imaging.py imaging.svg
"""

import sys

import numpy as np
import pylops
import pyproximal
from matplotlib.figure import Figure

import spcore

n, rng = 32, np.random.default_rng(0)
rows, columns = np.mgrid[:n, :n]
clean = 1.0 * (np.hypot(rows - 11, columns - 11) < 8)
clean[18:28, 14:29] = 0.6
blur = pylops.Smoothing2D((3, 3), (n, n))
seen = np.where(rng.random((n, n)) < 0.15, rng.integers(0, 2, (n, n)), blur @ clean)

problem = spcore.Problem(
    [
        (pyproximal.L1(g=seen.ravel()), blur),
        (pyproximal.L1(sigma=0.2), pylops.Gradient((n, n), kind="forward")),
        (pyproximal.Box(0, 1), None),
    ]
)
# The box is bounded, so the gap is proven without a radius.
result = spcore.minimize(problem, seen, method="auto", tol=1e-4)
print(f"{result.lower_bound:.5f} <= optimum <= {result.fun:.5f} by the route {result.route!r}")
print(f"mean error {np.abs(seen - clean).mean():.4f}, then {np.abs(result.x - clean).mean():.4f}")

figure = Figure(figsize=(7.5, 2.8), layout="constrained")
images = {"clean": clean, "blurred and noisy": seen, "restored": result.x}
for axes, (title, image) in zip(figure.subplots(1, 3), images.items(), strict=True):
    axes.imshow(image, cmap="gray", vmin=0, vmax=1, interpolation="none")
    axes.set(title=title, xticks=[], yticks=[])
figure.savefig(sys.argv[1] if sys.argv[1:] else "imaging.svg", metadata={"Date": None})
