"""Find the problems whose optimum cannot be relied on, and say why."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from spcore._core.formats import REFUTED
from spcore._core.types import EPS
from spcore._report.results import Trace

_REFUTED = "a solver refuted its optimum or its radius, so that its gaps and bounds do not hold"


def why_void(facts: dict[str, Any], runs: Iterable[Trace], twins: Sequence[dict[str, Any]]) -> str:
    """Why the problem counts for nobody, or "". `twins` are its facts in all the settings."""
    if math.isnan(facts["f_star"]):
        return f"it could not be prepared ({facts['reference']})"
    same_optimum = (t for t in twins if abs(t["f_star"] - facts["f_star"]) <= 2 * facts["accuracy"])
    if any(twin["reference"].startswith(REFUTED) for twin in same_optimum):
        return _REFUTED
    return _REFUTED if _contradict(list(runs), facts["accuracy"]) else ""


def _contradict(runs: list[Trace], accuracy: float) -> bool:
    """Whether one solver got below the lower bound that the cuts of another prove within R."""
    ends = [(run.value[-1], run.certified_gap[-1]) for run in runs]
    floors = [value - gap - 4 * EPS * abs(value) for value, gap in ends if math.isfinite(gap)]
    return any(value < floor - accuracy for value, _ in ends for floor in floors)
