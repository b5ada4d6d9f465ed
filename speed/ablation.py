"""What each part of the dense metric earns: the calls without it, over those with it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest import mock

import spcore
from spcore._algorithms.bundle import dense_metric, dense_step
from speed.calls import MOST_CALLS, cost, summary
from speed.families import REPORTING, TUNING, Case
from speed.runs import Row

_METRIC = dense_metric.DenseMetric
_WITHOUT: dict[str, list[tuple[Any, str, Any]]] = {
    "BFGS": [(_METRIC, "bfgs", lambda *_: 1.0)],
    "Shor's dilation": [(_METRIC, "dilate", lambda *_: 1.0)],
    "any test for ill-conditioning": [(_METRIC, "ill", 0.0)],
    "t's link to the volume": [(dense_step, "_FOLLOW", 0.0), (dense_step, "_REFUND", (0.0, 0.0))],
    "t's growth beyond the secant's": [
        (dense_step, name, 1.0) for name in ("_GOOD", "_FAIR", "_ACROSS_KINK")
    ],
    "t's fall after a failure": [(dense_step, "_FAILED", 1.0), (dense_step, "_OVERSHOOT", 0.0)],
    "the early look at the units": [(dense_step, "_FIRST_LOOK", 0)],
}


def parts_of_the_metric(half: dict[str, Callable[[], Case]] = REPORTING) -> Iterator[Row]:
    cases = {name: build() for name, build in half.items()}

    def calls() -> dict[str, float]:
        solver = partial(spcore.minimize, n_iter=MOST_CALLS)
        return {name: min(cost(solver, case).calls, MOST_CALLS) for name, case in cases.items()}

    whole = calls()
    for part, changes in _WITHOUT.items():
        with ExitStack() as stack:
            for change in changes:
                stack.enter_context(mock.patch.object(*change))
            yield summary(f"without {part}", {k: n / whole[k] for k, n in calls().items()})


def on_the_tuning_half() -> Iterator[Row]:
    return parts_of_the_metric(TUNING)
