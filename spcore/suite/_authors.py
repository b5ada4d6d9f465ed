"""The three problems on which Grimmer and Wang try their methods, built from their definitions.

Their Julia code is at github.com/bgrimmer/NonsmoothSubgamePerfectMethods. The random draws here
are our own.
"""

from collections.abc import Callable

import numpy as np
import pyproximal
from numpy.typing import ArrayLike

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore.operators import MaxAffine
from spcore.suite._input import generator, one_line_errors
from spcore.suite._instance import Instance

_DIM, _L = 200, 5.0
_INNER_STEPS = 80
_CREDIT = "The problem is Grimmer and Wang's, and the random draw is ours."


@one_line_errors
def grimmer_wang(problem: str = "staircase", seed: int = 0) -> Instance:
    """One of the problems of the paper's authors, with 200 variables. They give each N = 80.

    Parameters
    ----------
    problem : {"staircase", "least_squares", "inexact_lasso"}
        docs/paper.md gives each formula.
    seed : int
        The seed of the random data.

    Returns
    -------
    dict
        The `problem`, the start `x0`, a minimiser `x_star`, a `formula` and a `size` for reports,
        and the authors' `radius` or `L`.
    """
    return _PROBLEMS[checks.one_of("problem", problem, _PROBLEMS)](generator(seed))


def _instance(problem: object, x_star: Array, formula: str) -> Instance:
    size, x0 = f"{_DIM} variables", np.zeros(_DIM)
    return Instance(problem=problem, x0=x0, x_star=x_star, formula=formula, size=size, note=_CREDIT)


def _staircase(rng: np.random.Generator) -> Instance:
    """The last piece is never the largest near the path, and only makes M twenty times too big."""
    steps = np.linspace(12, 3, 10)
    u = np.append(np.zeros(10), rng.standard_normal(_DIM - 10))
    picks, length = np.eye(10, _DIM), float(np.linalg.norm(steps))
    A = np.vstack([picks, -picks, 20 * u / np.linalg.norm(u)])
    problem = Problem([(MaxAffine(np.r_[-steps, steps, -20 * (length + 5)]), A)])
    formula = "max(maxⱼ |xⱼ - sⱼ|, 20 (⟨u, x⟩ - ‖s‖ - 5)), s = (12, 11, …, 3)"
    return _instance(problem, steps @ picks, formula) | {"radius": length + 1e-8}


def _least_squares(rng: np.random.Generator) -> Instance:
    left, right = _orthonormal(120, 8, rng), _orthonormal(_DIM, 8, rng)
    A, x_star = (left * np.geomspace(1, 100, 8)) @ right.T, right @ rng.standard_normal(8)
    problem = Problem([(pyproximal.L2(b=A @ x_star), A)])
    formula = "½‖Ax - b‖², with A of rank 8 and condition 100"
    return _instance(problem, x_star, formula) | {"L": _L}


def _inexact_lasso(rng: np.random.Generator) -> Instance:
    """The minimiser's entries lie where the flattest directions are largest."""
    basis, eigenvalues, weight = _orthonormal(_DIM, _DIM, rng), np.geomspace(1e-5, 1e4, _DIM), 0.02
    flat, x_star = basis[:, :8] @ rng.standard_normal(8), np.zeros(_DIM)
    support = np.argsort(abs(flat))[-20:]
    x_star[support] = np.sign(flat[support]) * np.geomspace(1e-3, 50, 20)
    # This makes H (c - x*) a subgradient of the l1 term at x*.
    centre = x_star + basis @ (weight * np.sign(x_star) @ basis / eigenvalues)
    problem = InexactLasso(np.sqrt(eigenvalues)[:, None] * basis.T, centre, weight)
    formula = f"½⟨x - c, H (x - c)⟩ + {weight} ‖x‖₁, with a prox of {_INNER_STEPS} FISTA steps"
    return _instance(problem, x_star, formula) | {"L": _L}


def _orthonormal(rows: int, columns: int, rng: np.random.Generator) -> Array:
    return np.linalg.qr(rng.standard_normal((rows, columns)))[0]


class InexactLasso:
    """|root (x - centre)|² / 2 + weight |x|₁, whose prox is a fixed number of FISTA steps."""

    def __init__(self, root: Array, centre: Array, weight: float) -> None:
        self.H, self.pull, self.weight = root.T @ root, root.T @ (root @ centre), weight
        self.flattest, self.steepest = np.linalg.svdvals(root)[[-1, 0]] ** 2
        terms = [(pyproximal.L2(b=root @ centre), root), (pyproximal.L1(sigma=weight), None)]
        self.exact = Problem(terms)

    def __call__(self, x: ArrayLike) -> float:
        return self.exact(x)

    def subgradient(self, x: ArrayLike) -> tuple[float, Array]:
        return self.exact.subgradient(x)

    def lipschitz(self, x0: ArrayLike, radius: float) -> float:
        return self.exact.lipschitz(x0, radius)

    def prox(self, x: ArrayLike, L: float) -> tuple[Array, float, float]:
        """eps is the squared least subgradient of the prox problem, over twice its modulus."""
        y = ahead = x = self.exact.flatten(x)
        least, most = self.flattest + checks.positive("L", L), self.steepest + L
        momentum = (most**0.5 - least**0.5) / (most**0.5 + least**0.5)

        def gradient(v: Array) -> Array:
            return self.H @ v - self.pull + L * (v - x)

        for _ in range(_INNER_STEPS):
            before, y = y, _shrink(ahead - gradient(ahead) / most, self.weight / most)
            ahead = y + momentum * (y - before)
        g = gradient(y)
        shortest = np.where(y == 0, _shrink(g, self.weight), g + self.weight * np.sign(y))
        return y, self(y), float(shortest @ shortest) / (2 * least)


def _shrink(v: Array, threshold: float) -> Array:
    return v - v.clip(-threshold, threshold)


_PROBLEMS: dict[str, Callable[[np.random.Generator], Instance]] = {
    "staircase": _staircase,
    "least_squares": _least_squares,
    "inexact_lasso": _inexact_lasso,
}
