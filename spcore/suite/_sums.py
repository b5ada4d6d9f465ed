"""What the instances that are a `Sum` over a box share."""

import copy
import time

import numpy as np
from scipy.optimize import Bounds

from spcore._algorithms.rivals.multi_cut import MultiCut
from spcore._api.sums import Sum
from spcore._bench.reference import TIME_LIMIT
from spcore._core.types import EPS, Array
from spcore.suite._instance import Instance


def boxed_sum(f: Sum, x0: Array, upper: Array, formula: str, size: str) -> Instance:
    """Minimise a polyhedral f over 0 ≤ x ≤ upper. Cutting planes end at an exact minimiser."""
    bounds = Bounds(np.zeros(x0.size), upper)
    instance = Instance(problem=f, x0=x0, bounds=bounds, formula=formula, size=size)
    method = MultiCut(copy.deepcopy(f).answers, x0, (bounds.lb, bounds.ub))
    deadline = time.thread_time() + TIME_LIMIT
    while not method.done and time.thread_time() < deadline:
        method.step()
    if (lower := method.lower_bound()) == np.inf:
        raise ValueError("no point within the bounds is feasible for all the terms")
    if method.fun < np.inf and abs(method.fun - lower) <= 16 * EPS * abs(method.fun):
        instance["x_star"] = method.x
    return instance
