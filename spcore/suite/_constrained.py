"""Problems on a simplex, an orthant, a box and a cone. Each holds its set as an indicator."""

from collections.abc import Callable

import numpy as np
import pyproximal
from numpy.typing import ArrayLike
from scipy import sparse

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore.operators import Linear, MaxAffine, Pinball
from spcore.suite._input import check_entries, generator, matrix, one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._lagrangian import draw_gap
from spcore.suite._set_cover import draw_set_cover, set_cover

# The share of scenarios whose mean loss is the portfolio's risk.
TAIL = 0.05
# The weight of the total variation.
SMOOTHING = 0.005


@one_line_errors
def constrained(problem: str = "portfolio", n: int | None = None, seed: int = 0) -> Instance:
    """A random problem with constraints, some of which are active at the minimiser.

    Parameters
    ----------
    problem : {"portfolio", "matrix_game", "gap", "deblurring", "monotone_fit", "set_cover"}
        docs/constrained-suite.md gives each formula.
    n : int, optional
        The number of assets, strategies, agents, pixels along a side, samples or elements.
    seed : int
        Of the data.

    Returns
    -------
    dict
        `problem`, a feasible `x0`, `formula` and `size`.
    """
    draw, build, usual = _PROBLEMS[checks.one_of("problem", problem, _PROBLEMS)]
    n = usual if n is None else checks.whole("n", n, 2)
    return build(*draw(n, generator(seed)))


def draw_returns(n: int, rng: np.random.Generator) -> tuple[Array]:
    """Returns in percent of n assets in 10n scenarios: three common factors, and heavy tails."""
    check_entries(10 * n * n)
    exposure = rng.normal([[0.8], [0.0], [0.0]], 0.5, (3, n))
    own = rng.uniform(0.5, 2, n) * rng.standard_t(4, (10 * n, n))
    return (rng.uniform(0, 0.2, n) + rng.standard_t(4, (10 * n, 3)) @ exposure + own,)


@one_line_errors
def portfolio(returns: ArrayLike) -> Instance:
    """Conditional value at risk in Rockafellar and Uryasev's form, in weights w and a level t.

    Parameters
    ----------
    returns : array_like
        A row for each scenario, and a column for each asset.
    """
    scenarios, n = (returns := matrix("returns", returns)).shape
    shortfall = Pinball(1.0, sigma=1 / (TAIL * scenarios)), np.c_[returns, np.ones(scenarios)]
    level = Linear(np.append(np.zeros(n), 1.0)), None
    simplex = pyproximal.Simplex(n, 1.0), sparse.eye_array(n, n + 1, format="csr")
    return Instance(
        problem=Problem([shortfall, level, simplex]),
        x0=np.append(np.full(n, 1 / n), 0.0),
        formula=f"t + Σₛ max(0, -rₛᵀw - t) / {TAIL * scenarios:g}, with w ≥ 0 and Σᵢ wᵢ = 1",
        size=f"{n} assets, {scenarios} scenarios, {n + 1} variables",
    )


def draw_payoffs(n: int, rng: np.random.Generator) -> tuple[Array]:
    check_entries(n * n)
    return (rng.uniform(-1, 1, (n, n)),)


@one_line_errors
def matrix_game(payoffs: ArrayLike) -> Instance:
    """The mixed strategy that pays least against the opponent's best reply.

    Parameters
    ----------
    payoffs : array_like
        What we pay, with a row for each of the opponent's strategies and a column for each of ours.
    """
    m, n = (payoffs := matrix("payoffs", payoffs)).shape
    return Instance(
        problem=Problem([(MaxAffine(np.zeros(m)), payoffs), (pyproximal.Simplex(n, 1.0), None)]),
        x0=np.full(n, 1 / n),
        formula="maxᵢ (Ax)ᵢ, with x ≥ 0 and Σⱼ xⱼ = 1",
        size=f"{m} x {n} payoffs, {n} variables",
    )


def draw_uneven_gap(n: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """As `draw_gap`, but capacities grow from agent to agent, so that some are not used up."""
    check_entries(10 * n * n)
    cost, weight, capacity = draw_gap(n, rng)
    return cost, weight, np.floor(capacity * np.geomspace(1, 5, n))


@one_line_errors
def generalised_assignment(cost: ArrayLike, weight: ArrayLike, capacity: ArrayLike) -> Instance:
    """The negated dual of giving each job one agent, with Σⱼ aᵢⱼ zᵢⱼ ≤ bᵢ dualised.

    Parameters
    ----------
    cost, weight : array_like
        The matrices c and a, with a row for each agent and a column for each job.
    capacity : array_like
        The limit b on each agent's weight.
    """
    cost, weight = matrix("cost", cost), matrix("weight", weight)
    n, jobs = cost.shape
    if weight.shape != cost.shape or (capacity := checks.vector("capacity", capacity)).size != n:
        raise ValueError(f"cost is {n} x {jobs}, so weight must be too, with {n} capacities")
    prices = sparse.csr_array((-weight.T.ravel(), np.tile(range(n), jobs), range(n * jobs + 1)))
    choices = MaxAffine(-cost.T.ravel(), groups=jobs), prices
    return Instance(
        problem=Problem([choices, (Linear(capacity), None), (pyproximal.Box(lower=0.0), None)]),
        x0=np.zeros(n),
        formula="Σⱼ maxᵢ (-cᵢⱼ - aᵢⱼ uᵢ) + Σᵢ bᵢ uᵢ, with u ≥ 0",
        size=f"{n} agents, {jobs} jobs, {n} variables",
    )


def draw_blurred(n: int, rng: np.random.Generator) -> tuple[sparse.csr_array, Array]:
    """A blur over 3 x 3 pixels, and its noisy image of white and grey rectangles on black."""
    check_entries(9 * n * n)
    picture = np.zeros((n, n))
    for shade in (0.5, 1.0, 0.5, 1.0):
        (top, left), (height, width) = rng.integers(0, n, 2), rng.integers(n // 4, n // 2, 2) + 1
        picture[top : top + height, left : left + width] = shade
    along = sparse.diags_array([0.25, 0.5, 0.25], offsets=[-1, 0, 1], shape=(n, n))
    blur = sparse.kron(along, along, format="csr")
    return blur, blur @ picture.ravel() + 0.05 * rng.standard_normal(n * n)


def _deblurring(blur: sparse.csr_array, y: Array) -> Instance:
    n = round(len(y) ** 0.5)
    steps, eye = _steps(n), sparse.eye_array(n)
    edges = sparse.vstack([sparse.kron(steps, eye), sparse.kron(eye, steps)], format="csr")
    terms = [(pyproximal.L2(b=y), blur), (pyproximal.L1(sigma=SMOOTHING), edges)]
    return Instance(
        problem=Problem([*terms, (pyproximal.Box(0.0, 1.0), None)]),
        x0=np.clip(y, 0, 1),
        formula=f"½‖Kx - y‖² + {SMOOTHING:g} ‖∇x‖₁, with 0 ≤ x ≤ 1",
        size=f"{n} x {n} pixels, {n * n} variables",
    )


def draw_trend(n: int, rng: np.random.Generator) -> tuple[Array]:
    """A rising curve at n times, observed five times with heavy-tailed noise."""
    check_entries(5 * n)
    return (2 * np.tanh(np.linspace(-2, 2, n)) + rng.standard_t(2, (5, n)),)


@one_line_errors
def monotone_fit(y: ArrayLike) -> Instance:
    """The rising sequence with the least absolute deviations from the observations.

    Parameters
    ----------
    y : array_like
        A vector of two or more observations, or a matrix with a row for each repetition.
    """
    repeats, n = (y := matrix("y", np.atleast_2d(y))).shape
    checks.whole("the length of y", n, 2)
    copies = sparse.vstack(repeats * [sparse.eye_array(n)], format="csr")
    rising = pyproximal.Box(lower=0.0), _steps(n)
    return Instance(
        problem=Problem([(pyproximal.L1(g=y.ravel()), copies), rising]),
        x0=np.zeros(n),
        formula="Σₖ Σᵢ |xᵢ - yₖᵢ|, with xᵢ ≤ xᵢ₊₁",
        size=f"{y.size} observations, {n} variables",
    )


def _steps(n: int) -> sparse.csr_array:
    """The n - 1 differences of neighbours."""
    return sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n), format="csr")


_PROBLEMS: dict[str, tuple[Callable[..., tuple[Array, ...]], Callable[..., Instance], int]] = {
    "portfolio": (draw_returns, portfolio, 30),
    "matrix_game": (draw_payoffs, matrix_game, 50),
    "gap": (draw_uneven_gap, generalised_assignment, 20),
    "deblurring": (draw_blurred, _deblurring, 16),
    "monotone_fit": (draw_trend, monotone_fit, 40),
    "set_cover": (draw_set_cover, set_cover, 100),
}
