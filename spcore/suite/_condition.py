"""The same problem in badly scaled and rotated variables."""

from typing import Any, TypeVar

import numpy as np
from scipy.stats import ortho_group

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore._problems.builtin import Builtin
from spcore.suite._held_karp import OneTrees
from spcore.suite._input import check_entries, generator, one_line_errors
from spcore.suite._instance import Instance

_MOST_CONDITION = 1e8  # Beyond it, rounding in T z costs more than half the digits.
_MOST_VARIABLES = 5000  # Drawing T takes a minute there.
_Dataset = TypeVar("_Dataset", bound=type[Any])


@one_line_errors
def conditioned(instance: Instance, condition: float, seed: int = 0) -> Instance:
    """The instance in variables z with x = Tz, where T is random and has that condition number.

    Parameters
    ----------
    instance : dict
        What another function of the suite returned. It is not changed.
    condition : float
        T's singular values are spaced geometrically from 1 to this number, between two random
        rotations. At 1 the instance is returned as it is.
    seed : int
        The seed of the rotations.

    Returns
    -------
    dict
        An instance with the same minimum, and the same value at its start.
    """
    if not (checks.is_real(condition) and 1 <= condition <= _MOST_CONDITION):
        raise ValueError(f"condition must be a number from 1 to 1e8, not {condition!r}")
    if condition == 1:
        return instance
    d, rng = np.size(instance["x0"]), generator(seed)
    if not 2 <= d <= _MOST_VARIABLES:
        raise ValueError(f"condition needs from 2 to {_MOST_VARIABLES} variables, not {d}")
    U, V = ortho_group.rvs(d, size=2, random_state=rng)
    T = (U * np.geomspace(1, condition, d)) @ V
    changed = instance.copy()
    changed["problem"] = _composed(instance["problem"], T)
    changed["x0"] = np.linalg.solve(T, instance["x0"])
    if instance.get("x_star") is not None:
        changed["x_star"] = np.linalg.solve(T, instance["x_star"])
    formula = instance.get("formula", "f")
    changed["formula"] = f"{formula}, behind a linear map of condition {condition:g}"
    for key in "radius", "lipschitz", "L", "data":  # They describe the old variables.
        changed.pop(key, None)  # type: ignore[misc]
    return changed


def with_condition(dataset: _Dataset) -> _Dataset:
    """A class decorator that gives a dataset plugin the parameter `condition`; see `conditioned`.

    At its default of 1, the parameter stays out of the dataset's name.

    Parameters
    ----------
    dataset : type
        A benchopt dataset whose `get_data` returns a `Problem`. It is changed in place.

    Returns
    -------
    type
        The same class.
    """
    get_data, names = dataset.get_data, sorted(dataset.parameters)

    def template(self: Any) -> str:
        shown = names if self.condition == 1 else sorted([*names, "condition"])
        return ",".join(f"{name}={{{name}}}" for name in shown)

    dataset.parameters = {**dataset.parameters, "condition": [1]}
    dataset.parameter_template = property(template)
    dataset.get_data = lambda self: conditioned(get_data(self), self.condition)
    return dataset


def _composed(problem: Any, T: Array) -> Any:
    if isinstance(problem, OneTrees):
        return type(problem)(problem.cost, problem.T @ T)
    if not isinstance(problem, Problem):
        raise ValueError(f"condition needs a Problem, not a {type(problem).__name__}")
    check_entries(sum(term.rows(len(T)) for term in problem.terms) * len(T))
    return Problem((Builtin(h), A.forward(T)) for h, A in problem.terms)
