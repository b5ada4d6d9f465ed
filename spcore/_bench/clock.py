"""The clock of one run. Its time limit, too, counts only the solver and its oracle calls."""

import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from numba.core import event

# Seconds that a solver has, after its limit, to return by itself. It is then interrupted.
_GRACE = 1.0
# Seconds between attempts to interrupt it.
_RETRY = 0.2


class Stopped(BaseException):
    """Ends a solver that overspends. A solver's `except Exception` does not catch it."""


class Clock:
    """A stopwatch that can interrupt the solver once `limit` seconds have run."""

    def __init__(self) -> None:
        self.limit = math.inf
        self._total = 0.0
        self._resumed: float | None = None
        self._interruption: BaseException | None = None

    @property
    def is_running(self) -> bool:
        return self._resumed is not None

    @property
    def seconds(self) -> float:
        return self._total + (0 if self._resumed is None else time.perf_counter() - self._resumed)

    @property
    def left(self) -> float:
        return self.limit - self.seconds

    def resume(self) -> None:
        """Count from now. Time since an earlier `resume` that had no `pause` is dropped."""
        self._resumed = time.perf_counter()

    def pause(self) -> None:
        self._total, self._resumed = self.seconds, None

    def switched(self, function: Callable[..., Any], running: bool) -> Callable[..., Any]:
        """The function, with the clock running or paused for as long as it takes."""
        enter, leave = (self.resume, self.pause) if running else (self.pause, self.resume)

        def call(*arguments: Any) -> Any:
            if self.is_running == running:
                return function(*arguments)
            enter()
            result = function(*arguments)
            leave()
            return result

        return call

    def interrupt(self, reason: BaseException | None = None) -> NoReturn:
        """Raise inside the solver. `running` raises it again if the solver wraps or hides it."""
        self._interruption = reason or Stopped()
        raise self._interruption

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Run the clock, and raise `Stopped` inside a solver that works on past the limit.

        That takes a signal, which Python delivers only in the main thread, not on Windows, and
        not before compiled code returns.
        """
        in_main = threading.current_thread() is threading.main_thread()
        self._interruption = None
        with contextlib.ExitStack() as undo:
            undo.enter_context(event.install_listener("numba:compiler_lock", _Compiling(self)))
            undo.callback(self.pause)
            self.resume()
            if in_main and sys.platform != "win32" and math.isfinite(self.limit):
                undo.callback(
                    signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, self._ring)
                )
                undo.callback(signal.setitimer, signal.ITIMER_REAL, 0)
                self._set_alarm()
            try:
                yield
            except Exception:
                if self._interruption is None:
                    raise
            if self._interruption is not None:
                raise self._interruption

    def _set_alarm(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, max(self.left + _GRACE, _RETRY))

    def _ring(self, *_: Any) -> None:
        """While the clock is paused the meter is at work, and must not be interrupted."""
        self._set_alarm()
        if self.is_running and self.left <= -_GRACE:
            self.interrupt()


class _Compiling(event.Listener):
    """Pauses the clock while Numba compiles or loads a function, be it spcore's or a plugin's."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._thread = clock, threading.current_thread()
        self._was_running: list[bool] = []  # The compiler takes its lock again and again.

    def on_start(self, _: event.Event) -> None:
        if threading.current_thread() is self._thread:
            self._was_running.append(self._clock.is_running)
            self._clock.pause()

    def on_end(self, _: event.Event) -> None:
        if threading.current_thread() is self._thread and self._was_running.pop():
            self._clock.resume()
