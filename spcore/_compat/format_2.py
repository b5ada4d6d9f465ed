"""Turn a saved state of format 2 into format 3."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spcore._core.saving import OPTIONAL, State

_RENAMED = {
    "run.certificate.optimal": "run.optimal",
    "run.certificate.rounding": "run.rounding",
    "run.certificate.": "run.bound.",
    "run.cuts.best_slack": "run.cuts.best_rounding",
    "free.metric.": "free.learner.metric.",
    **{f"free.{key}": f"free.learner.{key}" for key in ("units", "anisotropy")},
}
_ADDED = {
    "L": 0.0, "relies_on_lipschitz": True, "primal_shapes": "[]",
    "run.probes": 0, "run.by_terms": False, "run.edge_known": False,
}  # fmt: skip
_STEERING = ("stops.", "free.")  # All their keys are now optional.


def migrate(old: Mapping[str, Any]) -> State:
    """Every key is also offered as an optional one, since format 2 required what only steers."""
    state: State = {}
    for key, value in old.items():
        if not key.startswith("inner.") and OPTIONAL not in key:
            start = next((start for start in _RENAMED if key.startswith(start)), "")
            state[_RENAMED.get(start, "") + key.removeprefix(start)] = value
    state = _ADDED | state | _cuts(state)
    state |= {_optional(k): v for k, v in state.items() if not k.startswith(("arguments.", "set."))}
    inner = {k.removeprefix("inner."): v for k, v in old.items() if k.startswith("inner.")}
    if inner and "run.probes" not in inner:
        inner = migrate(inner)
    return state | {f"inner.{key}": value for key, value in inner.items()}


def _optional(key: str) -> str:
    return (
        key.replace(".", f"{OPTIONAL}.") + OPTIONAL if key.startswith(_STEERING) else key + OPTIONAL
    )


def _cuts(state: State) -> State:
    """Format 2 counted our rounding among the errors, so these cuts need no more for their past."""
    try:
        table, base = np.asarray(state["run.cuts.table"]), float(state["run.cuts.base"])
        cuts = {"table": np.insert(table, 6, table[5] + abs(base), axis=0), "merges": 0}
        held = zip(state.get("run.cuts.normals", ()), state.get("run.cuts.walls", ()), strict=True)
        for row, (normal, (offset, value_error, slope_error, scale)) in enumerate(held):
            if scale:
                numbers = np.array([offset, value_error, slope_error, abs(offset), scale, 0.0])
                cuts |= {
                    f"inequalities.{row}.normal": normal,
                    f"inequalities.{row}.numbers": numbers,
                }
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise ValueError(f"The saved state is damaged: its cuts cannot be read ({error})") from None
    return {f"run.cuts.{key}": value for key, value in cuts.items()}
