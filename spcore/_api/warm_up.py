"""Compile or load every kernel, so that no timed run pays for it."""

import functools

import numpy as np

from spcore._algorithms.bundle.guarded import GuardedBundle
from spcore._algorithms.paper.spppa import SPPPA


@functools.cache
def warm_up() -> None:
    x0 = np.linspace(1.0, 2.0, 20)
    for memory in (None, 2):
        bundle = GuardedBundle(x0, lipschitz=50.0, radius=10.0, n_iter=8, memory=memory)
        while not bundle.done:
            bundle.step(lambda x: (np.abs(x).sum(), np.sign(x)))
    wide = np.linspace(1.0, 2.0, 450)
    for bounds in (None, [(0.0, None)] * len(wide)):
        bundle = GuardedBundle(wide, lipschitz=50.0, radius=50.0, n_iter=3, bounds=bounds)
        while not bundle.done:
            bundle.step(lambda x: (np.abs(x - 3).sum(), np.sign(x - 3)))
    proximal = SPPPA(x0, L=1.0, n_iter=2)
    while not proximal.done:
        proximal.step(lambda x, L: (x / 2, x @ x / 8))
