"""Find the problems whose optimum cannot be relied on, and score what can be scored."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spcore._core.formats import REFUTED, OptimumKind
from spcore._core.types import EPS
from spcore._report.results import SAME, Trace

_REFUTED = "a solver refuted its optimum or its radius, so that its gaps and bounds do not hold"


def why_void(facts: dict[str, Any], runs: Iterable[Trace], twins: Sequence[dict[str, Any]]) -> str:
    """Why the problem counts for nobody, or "". `twins` are its facts in all the settings."""
    if math.isnan(facts["f_star"]):
        return f"it could not be prepared ({facts['reference']})"
    if facts["optimum"] == OptimumKind.UNKNOWN:
        return ""
    same_optimum = (t for t in twins if abs(t["f_star"] - facts["f_star"]) <= 2 * facts["accuracy"])
    if any(twin["reference"].startswith(REFUTED) for twin in same_optimum):
        return _REFUTED
    values, gaps = np.array([(run.value[-1], run.certified_gap[-1]) for run in runs]).T
    return _REFUTED if _contradict(values, gaps, facts["accuracy"]) else ""


def from_best_found(table: pd.DataFrame) -> pd.DataFrame:
    """Where the optimum is unknown, measure gaps from the least value in any table or setting."""
    unknown = table[(table["optimum"] == OptimumKind.UNKNOWN) & table["f_star"].notna()]
    for _, rest in unknown.groupby(["dataset_name", "dataset_hash", "dim"]):
        while len(rest):
            # One name can stand for other data. The value and the slope at x0 tell them apart.
            start = rest["f_star"] + rest["initial_gap"]
            slope = rest["L"] * rest["radius"] / np.sqrt(rest["n_iter"] + 1)
            same = (start - start.iloc[0]).abs() <= SAME * rest["initial_gap"].max()
            same &= np.isclose(slope, slope.iloc[0], rtol=SAME, atol=0)
            same.iloc[0] = True
            rows, rest = rest[same], rest[~same]
            best, accuracy = rows[["f_star", "value"]].min().min(), rows["accuracy"].max()
            changes = {
                "f_star": best,
                "gap": (rows["value"] - best).clip(lower=accuracy),
                "initial_gap": (start[same] - best).clip(lower=accuracy),
            }
            refuted = rows["reference"].str.startswith(REFUTED).any()
            if refuted or _contradict(rows["value"], rows["certified_gap"], accuracy):
                # R is wrong. The bounds go with it, and the values still compare.
                changes |= {"guarantee": np.nan, "certified_gap": np.inf, "game_value": np.inf}
            table.loc[rows.index, list(changes)] = pd.DataFrame(changes)
    return table


def _contradict(values: Any, certified_gaps: Any, accuracy: float) -> bool:
    """Whether one solver got below the lower bound that the cuts of another prove within R."""
    floors = values - certified_gaps - 4 * EPS * abs(values)
    return bool(np.fmin.reduce(values) < np.fmax.reduce(floors) - accuracy)
