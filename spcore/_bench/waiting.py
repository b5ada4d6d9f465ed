"""Say that a long step, which reports no progress of its own, is still going on."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

# Seconds before the first line, and between later ones.
_FIRST_LINE, _NEXT_LINE = 2.0, 10.0


@contextlib.contextmanager
def waiting_for(step: str) -> Iterator[None]:
    """Print whole lines on stderr, so that workers and log files show them too."""
    start, over = time.monotonic(), threading.Event()

    def announce() -> None:
        pause = _FIRST_LINE
        while not over.wait(pause):
            print(f"{step}: {time.monotonic() - start:.0f} s so far", file=sys.stderr, flush=True)
            pause = _NEXT_LINE

    thread = threading.Thread(target=announce, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
