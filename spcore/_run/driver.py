"""The one loop that runs an ask/tell object against an oracle."""

import contextlib
import inspect
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from spcore._core import checks
from spcore._core.files import remove_drafts
from spcore._core.protocols import Steppable
from spcore._run.status import Status
from spcore._run.storage import load, settings_of

Callback = Callable[[OptimizeResult], Any]


class RadiusWarning(UserWarning):
    """The best point is on the edge of the ball, so that the minimiser may lie outside it."""


def drive(
    method: Steppable,
    oracle: Callable[..., Any],
    callback: Callback | None,
    progress: bool,
    checkpoint: Path | None,
) -> OptimizeResult:
    """Run to the end. Any exception, Ctrl-C too, carries the result so far as `result`."""
    checks.function("the oracle", oracle)
    if callback is not None:
        checks.function("callback", callback)
    if checkpoint is not None:
        checkpoint = checkpoint.absolute()  # The oracle may change the working directory.
        method = _resumed(method, checkpoint)
    bar = _progress_bar(method) if progress else None
    try:
        while not method.done:
            method.step(oracle)
            if checkpoint is not None:
                method.save(checkpoint)
            if bar is not None:
                state = method.summary()
                bar.set_postfix(f=state.fun, gap=state.fun - state.lower_bound, refresh=False)
                bar.update()
            if callback is not None and _stops(callback, method):
                break
    except BaseException as error:
        with contextlib.suppress(AttributeError):
            error.result = _interrupted(method)  # type: ignore[attr-defined]
            error.add_note("The best point so far is in this exception's `result`.")
        raise
    finally:
        if bar is not None:
            bar.close()
    result = method.result(stopped=True)
    if result.on_edge:
        warnings.warn(result.message, RadiusWarning, stacklevel=_depth_of_caller())
    return result


def _depth_of_caller() -> int:
    """The stack level of the first frame outside spcore, as seen from `drive`."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    names = (frame.f_globals.get("__name__", "") for frame in frames)
    return next((i for i, name in enumerate(names) if not name.startswith("spcore.")), 1)


def _resumed(new: Steppable, path: Path) -> Steppable:
    """The run in the file, if there is one. A new run is saved at once, to try the path."""
    if not path.exists():
        new.save(path)
        return new
    function, known = new.constraints and new.constraints.function, getattr(new, "known", None)
    old: Steppable = load(path, function, known)
    ours, theirs = settings_of(new.state()), settings_of(old.state())
    if other := [
        k for k in ours | theirs if not np.array_equal(ours.get(k, ()), theirs.get(k, ()))
    ]:
        raise ValueError(
            f"The checkpoint {path} is of a run with another {', '.join(other)}. "
            "Pass the same arguments to resume it, or another path to start anew."
        )
    remove_drafts(path)
    return old


def _stops(callback: Callback, method: Steppable) -> bool:
    try:
        callback(method.summary())
    except StopIteration:
        return True
    return False


def _interrupted(method: Steppable) -> OptimizeResult:
    result = method.result(tighten=False)
    result.update(status=Status.STOPPED, success=False, message="The run was interrupted.")
    return result


def _progress_bar(method: Steppable) -> Any:
    from tqdm.auto import tqdm

    return tqdm(total=method.budget, initial=method.summary().nfev, unit="call")
