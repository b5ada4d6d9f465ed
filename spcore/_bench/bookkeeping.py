"""Keep off the clock what spcore's methods do only for their own bounds and stopping rules.

The referee works out every solver's bounds, so a plugin with the same steps pays for none.
"""

from collections.abc import Callable
from typing import Any

from spcore._bench.clock import Clock

# ruff: noqa: SLF001


def timed_step(method: Any, oracle: Callable[..., Any], clock: Clock) -> Callable[[], None]:
    """`method.step(oracle)`, for a method that is used for nothing else."""
    if type(method).__module__.split(".")[0] != "spcore":  # A user's class may work anywhere.
        return lambda: method.step(oracle)
    if "planner" in method.__options__:  # Its steps come from the stored cuts, so it pays for them.
        method._run.note = clock.switched(method._run.note, running=False)
        for name in ("observe", "verdict"):
            setattr(method._stops, name, clock.switched(getattr(method._stops, name), False))
        return lambda: method.step(oracle)
    for name in {"_step", "_observe", "_within_set"} & set(dir(method)):
        setattr(method, name, clock.switched(getattr(method, name), running=True))
    method._averaging = clock.switched(method._averaging, running=False)
    step, call = clock.switched(method.step, running=False), clock.switched(oracle, running=True)
    return lambda: step(call)
