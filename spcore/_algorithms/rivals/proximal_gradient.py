"""FISTA and OptISTA, for a function with an L-Lipschitz gradient plus one with a prox."""

import math
from collections.abc import Iterator
from typing import Protocol

from spcore._core import checks
from spcore._core.types import Array


class SmoothPlusProx(Protocol):
    """F = f + h, as `spcore.Composite` offers it."""

    @property
    def L(self) -> float:
        """A Lipschitz constant of the gradient of f."""

    def gradient(self, x: Array) -> Array:
        """The gradient of f."""

    def prox(self, x: Array, tau: float) -> Array:
        """The minimiser of h + |. - x|^2 / (2 tau)."""


def fista(F: SmoothPlusProx, x0: Array, steps: int) -> Iterator[Array]:
    """The iterates of FISTA (Beck and Teboulle, 2009), with the step 1 / L.

    Parameters
    ----------
    F : Composite
        The function.
    x0 : ndarray
        The start.
    steps : int
        The number N of iterates. Each takes one gradient and one prox.

    Yields
    ------
    ndarray
        x_1, ..., x_N. The gap at x_n is at most 2 L |x0 - x*|^2 / (n + 1)^2.
    """
    x, y, t = x0, x0, 1.0
    for _ in range(checks.integer("steps", steps, 0)):
        x_new, t_new = F.prox(y - F.gradient(y) / F.L, 1 / F.L), _next_theta(t)
        y = x_new + (t - 1) / t_new * (x_new - x)
        x, t = x_new, t_new
        yield x


def optista(F: SmoothPlusProx, x0: Array, steps: int) -> Iterator[Array]:
    """The iterates of OptISTA (Jang, Das Gupta and Ryu, 2023), whose every step depends on N.

    Parameters
    ----------
    F, x0, steps
        As in `fista`.

    Yields
    ------
    ndarray
        y_1, ..., y_N. The gap at y_N alone is bounded: by L |x0 - x*|^2 / (2 (theta_N^2 - 1)),
        which is below L |x0 - x*|^2 / (N + 1)^2.
    """
    theta = [1.0]
    for i in range(1, checks.integer("steps", steps, 0) + 1):
        theta.append(_next_theta(theta[-1], last=i == steps))
    x = y = z = x0
    for i in range(steps):
        gamma = 2 * theta[i] / theta[-1] ** 2 * (theta[-1] ** 2 - 2 * theta[i] ** 2 + theta[i])
        y_new = F.prox(y - gamma / F.L * F.gradient(x), gamma / F.L)
        z_new = x + (y_new - y) / gamma
        x = z_new + ((theta[i] - 1) * (z_new - z) + theta[i] * (z_new - x)) / theta[i + 1]
        y, z = y_new, z_new
        yield y


def _next_theta(theta: float, last: bool = False) -> float:
    return (1 + math.sqrt(1 + (8 if last else 4) * theta**2)) / 2
