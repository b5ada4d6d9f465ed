"""A child process for plugins' code, so that a crash ends one call and not the command.

The child serves call after call, and is replaced when it dies. On Linux it is forked, which saves
importing everything again. That first happens before any plugin is imported, since the thread
pools that a plugin's libraries may start do not survive a fork.
"""

import contextlib
import ctypes
import faulthandler
import io
import multiprocessing
import multiprocessing.util
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from joblib import wrap_non_picklable_objects
from joblib.externals.loky.backend import get_context

from spcore._bench.failures import Crashed, Failed, Unavailable, describe

_T = TypeVar("_T")
_LINUX = sys.platform == "linux"
_PR_SET_PDEATHSIG = 1
_PATIENCE = 5.0  # seconds in which the child may end the workers that its plugins have started

_lock = threading.Lock()
_child: "_Child | None" = None
_inside = False


def call(function: Callable[..., _T], *arguments: Any) -> _T:
    """Call it in the child. An error comes back as `Failed`, and a death as `Crashed`."""
    global _child
    if _inside:
        return function(*arguments)
    with _lock:
        if _child is None or not _child.process.is_alive():
            _child = _Child()
        return _child.call(function, arguments)


def stop() -> None:
    if _child is not None:
        _child.stop()


class _Child:
    def __init__(self) -> None:
        # Unlike "spawn", loky does not run the user's main script again.
        context: Any = multiprocessing.get_context("fork") if _LINUX else get_context("loky")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        self.process.daemon = True
        multiprocessing.current_process().daemon = False  # Or a Dask worker could have no child.
        self.process.start()
        theirs.close()
        multiprocessing.util.Finalize(None, self.stop, exitpriority=0)

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        redirected = sys.stdout is not sys.__stdout__, sys.stderr is not sys.__stderr__
        request = os.getcwd(), redirected, _dumps((function, arguments))
        try:
            self._pipe.send(request)
            # The pipe stays open after a crash if a plugin has forked processes of its own.
            while not self._pipe.poll(1) and self.process.is_alive():
                pass
            reply = self._pipe.recv() if self._pipe.poll() else None
        except (EOFError, OSError):
            reply = None
        except BaseException:
            self.stop(0)
            raise
        if reply is None:
            self.stop()
            raise Crashed(_death(self.process.exitcode))
        result, error, trace, out, err = reply
        print(out, end="", flush=True)
        print(err, end="", file=sys.stderr, flush=True)
        if error is not None:
            raise error from Exception(f"in the child process\n{trace}")
        return pickle.loads(result)

    def stop(self, patience: float = _PATIENCE) -> None:
        with contextlib.suppress(OSError):
            self._pipe.send(None)
        self.process.join(patience)
        if self.process.is_alive():
            os.kill(self.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self.process.join()
        self._pipe.close()


def _death(code: int) -> str:
    if code >= 0:
        return f"the process exited with code {code}"
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    return f"the process was killed by {name} ({signal.strsignal(-code)})"


def _dumps(value: Any) -> bytes:
    return pickle.dumps(wrap_non_picklable_objects(value, keep_wrapper=False))


def _serve(pipe: Any) -> None:
    global _inside
    _inside = True
    multiprocessing.current_process().daemon = False  # A plugin may start processes.
    faulthandler.enable(2)
    np.random.seed()  # Or every fork would draw the same numbers.
    if _LINUX:  # Die with the parent, even in mid-run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        while request := pipe.recv():
            pipe.send(_answer(*request))


def _answer(folder: str, redirected: tuple[bool, bool], request: bytes) -> tuple[Any, ...]:
    """What the parent does not print on a terminal or in a file is collected, and sent to it."""
    out, err = io.StringIO(), io.StringIO()
    sys.stdout = out if redirected[0] else sys.__stdout__
    sys.stderr = err if redirected[1] else sys.__stderr__
    result, trace = b"", ""
    error: BaseException | None = None
    try:
        os.chdir(folder)  # An earlier plugin may have left it.
        function, arguments = pickle.loads(request)
        result = _dumps(function(*arguments))
    except KeyboardInterrupt:
        error = KeyboardInterrupt()
    except Unavailable as reason:
        error = Unavailable(str(reason))
    except BaseException as raised:
        error, trace = Failed(describe(raised)), traceback.format_exc()
    print(end="", flush=True)
    return result, error, trace, out.getvalue(), err.getvalue()
