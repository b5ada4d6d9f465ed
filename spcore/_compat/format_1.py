"""Open a pickle of state format 1, by turning it into format 2.

Such a pickle holds the attributes that the method and its parts had at commit 3d8d191.
`old_names.py` lets it load, with each part as a plain holder of attributes.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from spcore._core.saving import State
from spcore._core.tolerances import ROUNDINGS
from spcore._core.types import EPS
from spcore._run.status import Status

_CUTS = (
    *("size", "count", "newest", "slopes", "held", "x0", "x_best"),
    *("f_best", "best_slack", "_base", "_at_x0", "first_norm", "steepness"),
)
# The attributes of a method that format 2 holds under the same name.
_SAME = (
    *("_x", "_share", "_planned", "_relies_on_lipschitz", "_L", "_Ls", "_y", "_prox_error"),
    *("_tau", "_tau_so_far", "_klm_steps", "_u", "_record_value", "_delta", "_path", "_g_best"),
    *("_distance", "_gradients", "_t", "_predicted", "_f_centre", "_variation", "_stationarity"),
    *("_streak", "_centre"),
)
_REST = (
    *("_format", "_calls", "_radius", "_tol", "_cuts", "_certificate", "_planner", "_guarantee"),
    *("_values", "_guarantees", "_fallbacks", "_stop", "_convex", "_valid", "_lipschitz", "_game"),
    *("_free", "_eps", "_R", "_steps", "_shares", "_reach", "_period", "_inner"),
)
_ENDINGS = {
    "The best point is optimal": Status.CERTIFIED,
    "The proven gap": Status.CERTIFIED,
    "The budget": Status.BUDGET,
}
# What format 2 added, as it was before the first call.
_NEW = {
    "format": 2, "primal_shape": np.zeros(0, int), "y": np.zeros(0), "prox_error": 0.0,
    "run.tol_met": False,
    "run.status": Status.RUNNING, "run.message": "The run has not ended.",
    "run.certificate.rounding": math.inf, "run.certificate.primal": np.zeros(0),
    **{f"run.cuts.{key}": 0.0 for key in ("best_error", "slope_terms", "largest_L")},
    "run.cuts.stated_errors": False, "run.cuts.noise.precision": 0.0,
    "run.cuts.noise.margin": 0.0, "run.cuts.noise.coarsest": EPS,
}  # fmt: skip


def migrate(cls: type, old: Mapping[str, Any]) -> tuple[State, dict[str, Any]]:
    """Return the state, and the attributes that a user's subclass added."""
    name = next(c.__name__ for c in cls.__mro__ if c.__module__.startswith("spcore._"))
    arguments, cuts = _arguments(old), vars(old["_cuts"])
    state = _NEW | {f"arguments.{k}": v for k, v in arguments.items() if v is not None}
    state["method"] = name
    state |= {key.lstrip("_"): old[key] for key in _SAME if key in old}
    state |= _run(old, by_gram=cuts["limited"] and cuts["dim"] > max(512, 2 * cuts["limit"]))
    if "_free" in old:
        state["free.t"] = vars(old["_free"])["_t"]
    if "_inner" in old:  # It was unpickled first, and so is in today's format.
        state |= {f"inner.{key}": value for key, value in old["_inner"].state().items()}
    return state, {key: value for key, value in old.items() if key not in _SAME + _REST}


def _arguments(old: Mapping[str, Any]) -> dict[str, Any]:
    cuts = vars(old["_cuts"])
    arguments = dict(
        x0=cuts["x0"], n_iter=old["_calls"] - 1, radius=old["_radius"], tol=old["_tol"]
    )
    if "_planner" in old:
        backend = vars(old["_planner"])["backend"]
        arguments["planner"] = "native" if backend is None else backend.name
        arguments["memory"] = cuts["limit"] if cuts["limited"] else None
    if "_lipschitz" in old:
        arguments["lipschitz"] = old["_lipschitz"]
    if "_L" in old:
        arguments["L"] = old.get("_Ls", old["_L"])
    if "_period" in old:
        arguments["period"] = old["_period"]
    if "_steps" in old:
        arguments["step"] = "constant" if old["_steps"][0] == old["_steps"][-1] else "diminishing"
        arguments["project"] = old["_reach"] < math.inf
    return arguments


def _run(old: Mapping[str, Any], by_gram: bool) -> State:
    certificate, stop = vars(old["_certificate"]), old["_stop"]
    run = {key: old[f"_{key}"] for key in ("values", "guarantees", "guarantee", "fallbacks")}
    run |= {f"certificate.{key}": certificate[key] for key in ("in_ball", "optimal")}
    run["certificate.widened"] = certificate["_noise"]
    run |= {f"cuts.{key}": value for key, value in _cuts(vars(old["_cuts"]), old, by_gram).items()}
    if stop is not None:
        named = (status for start, status in _ENDINGS.items() if stop.startswith(start))
        status = next(named, Status.INCONSISTENT)
        unproven = status == Status.CERTIFIED and old["_radius"] is None
        run |= {"status": Status.CONVERGED if unproven else status, "message": stop}
    return {f"run.{key}": value for key, value in run.items()}


def _cuts(cuts: Mapping[str, Any], old: Mapping[str, Any], by_gram: bool) -> State:
    """Format 1 had no sizes, so take the largest that its allowances for rounding permit."""
    offset, at_best, slack, drift, norm, value = cuts["table"]
    distances = np.linalg.norm(cuts["_points"], axis=1)
    ages = np.zeros(len(offset))
    by_age = cuts["_by_age"] if cuts["limited"] else range(cuts["size"])
    ages[list(by_age)] = np.arange(1, cuts["size"] + 1)
    points, gram = cuts["_points"], cuts["gram"]
    if cuts["limited"] and not by_gram:  # Their points were not kept, so they borrow the best one.
        points, gram = np.tile(cuts["x_best"] - cuts["x0"], (len(offset), 1)), np.zeros((0, 0))
        value = np.full(len(offset), cuts["f_best"] - cuts["_base"] if cuts["count"] else 0.0)
    return {key.lstrip("_"): cuts[key] for key in _CUTS} | {
        "points": points,
        "gram": gram,
        "rewrites": ages,
        "last_used": ages,
        "best_row": -1,
        "primals": np.zeros((len(offset), 0)),
        "table": np.array([offset, at_best, slack, drift, norm, slack / (ROUNDINGS * EPS), value]),
        "best_size": cuts["best_slack"] / (ROUNDINGS * EPS),
        "steepest": np.abs(cuts["slopes"]).max(axis=0),
        "farthest": max(distances.max(initial=0.0), cuts["distance"]),
        "slope_rounding": drift.max(),
        "noise.all_single": not old["_values"],
        "noise.contradiction": 0.0 if old["_convex"] else math.inf,
    }
