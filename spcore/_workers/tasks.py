"""What runs in a worker. It imports little, so that a new process starts quickly."""

import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from spcore._core.types import Array

Term = Callable[[Array], Any]


class Order(NamedTuple):
    """Evaluate these terms at x. With no indices, forget the share."""

    owner: str  # names the sum
    share: int  # the terms of a sum that stay together
    indices: Sequence[int] = ()
    x: Any = None
    parcel: bytes | None = None  # the share's terms, if the worker does not have them yet


_terms: dict[tuple[str, int], dict[int, Term]] = {}
_tickets: dict[tuple[str, int], str] = {}  # the last request for which each share was claimed
_lock = threading.Lock()


def answer(j: int, term: Term, x: Array) -> Any:
    """The arrays are copied, since terms may write their answers into one buffer."""
    try:
        found = term(x.copy())
    except Exception as error:
        error.add_note(f"It was raised by term {j} of the sum.")
        raise
    if not isinstance(found, tuple | list):
        return found
    return tuple(item.copy() if isinstance(item, np.ndarray) else item for item in found)


def fill(order: Order) -> dict[int, bytes] | None:
    """Each term's pickled answer, up to the first exception. None if the share is not here."""
    key = order.owner, order.share
    if order.parcel is not None:
        try:
            _terms[key] = pickle.loads(order.parcel)
        except Exception as error:
            error.add_note(
                f"A worker could not unpickle {named(order.indices)} of the sum. It must be able "
                "to import the modules that define the terms."
            )
            return {order.indices[0]: _pickled_error(error)}
    if key not in _terms:
        return None
    if not order.indices:
        del _terms[key]
        _tickets.pop(key, None)
    replies = {}
    for j in order.indices:
        try:
            replies[j] = _pickled_answer(j, answer(j, _terms[key][j], order.x))
        except Exception as error:
            return replies | {j: _pickled_error(error)}
    return replies


def fill_any(orders: list[Order], ticket: str, pause: float, crowd: bool) -> tuple[int, Any] | None:
    """Fill an order whose share is here, or else pause so that another worker gets the next task.

    A worker that has a share of the sum takes a second one only if `crowd` is set.
    """
    with _lock:
        for order in orders:
            key = order.owner, order.share
            vacant = crowd or all(owner != order.owner for owner, _ in _tickets)
            if _tickets.get(key) != ticket and (key in _terms if order.parcel is None else vacant):
                _tickets[key] = ticket
                break
        else:
            orders = []
    if orders:
        return order.share, fill(order)
    time.sleep(pause)
    return None


def set_up(parent: int) -> None:
    """A process of ours keeps its models through growth and Ctrl-C, and ends with its parent."""
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = float("inf")  # noqa: SLF001
    signal.signal(signal.SIGINT, lambda *_: None)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def named(indices: Sequence[int]) -> str:
    listed = ", ".join(map(str, indices[:4])) + ", ..." * (len(indices) > 4)
    return f"term{'s' * (len(indices) > 1)} {listed}"


def _pickled_answer(j: int, found: Any) -> bytes:
    try:
        return cloudpickle.dumps((found, None))
    except Exception as error:
        raise ValueError(f"in term {j}, the answer does not pickle: {error}") from None


def _pickled_error(error: Exception) -> bytes:
    """Many exceptions do not survive pickling. Those become a RuntimeError with the same text."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    notes = [*getattr(error, "__notes__", ()), f"In the worker:\n{frames.rstrip()}"]
    try:
        copy = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    return cloudpickle.dumps((copy, notes))
