"""From what a user passes as `workers` to something that evaluates terms."""

import pickle
import sys
import threading
import uuid
import warnings
import weakref
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor, wait
from typing import Any

import cloudpickle

from spcore._core import checks
from spcore._core.types import Array
from spcore._workers.places import Cluster, Places, Pool, Processes
from spcore._workers.tasks import Order, Term, answer, named

_TRIES = 3  # workers that one share may go through in a round


class Serial:
    def __init__(self, terms: list[Term]) -> None:
        self.terms = terms

    def ask(self, indices: range, x: Array) -> list[Any]:
        """The terms' answers, or the exception of the first that fails."""
        return [answer(j, self.terms[j], x) for j in indices]

    def close(self) -> None:
        pass


class Threads(Serial):
    def __init__(self, terms: list[Term], executor: Executor) -> None:
        self.terms, self.executor = terms, executor

    def ask(self, indices: range, x: Array) -> list[Any]:
        futures = [self.executor.submit(answer, j, self.terms[j], x) for j in indices]
        try:
            return [future.result() for future in futures]
        finally:  # No term may still be running when it is called again.
            wait([future for future in futures if not future.cancel()])


class Remote:
    """Term j is in share j modulo their number. Terms of one share keep their common data."""

    def __init__(self, terms: list[Term], places: Places) -> None:
        count = min(places.size, len(terms))
        self._parcels = [_parcel(terms, range(k, len(terms), count)) for k in range(count)]
        self._places, self._lock = places, threading.Lock()
        self._begin()

    def _begin(self) -> None:
        """Under a new name, so that no task from before can meet the new terms."""
        self._owner = uuid.uuid4().hex
        self._sent: set[int] = set()
        arguments = self._places, self._owner, self._sent
        self._release = weakref.finalize(self, _release_in_background, *arguments)
        self._release.atexit = False  # loky ends its processes itself.

    def ask(self, indices: range, x: Array) -> list[Any]:
        with self._lock:
            try:
                replies = self._replies(indices, x)
            except BaseException:  # After Ctrl-C, workers may be in the middle of a term.
                self._release()
                self._begin()
                raise
        answers = []
        for j in indices:
            found, notes = pickle.loads(replies[j])
            if notes is not None:
                found.__notes__ = notes
                raise found
            answers.append(found)
        return answers

    def _replies(self, indices: range, x: Array) -> dict[int, bytes]:
        count = len(self._parcels)
        replies: dict[int, bytes] = {}
        wanted = {j % count: indices[k::count] for k, j in enumerate(indices[:count])}
        lost: list[int] = []
        for _ in range(_TRIES):
            if lost:
                message = f"The worker of {named(lost)} was lost. Its terms go to another."
                warnings.warn(message, RuntimeWarning, stacklevel=1)
            parcels = {k: self._parcels[k] for k in wanted if lost or k not in self._sent}
            self._sent.update(wanted)
            orders = [Order(self._owner, k, own, x, parcels.get(k)) for k, own in wanted.items()]
            for k, reply in self._places.run(orders).items():
                if reply is not None:
                    replies |= reply
                    del wanted[k]
            if not (lost := sorted(j for own in wanted.values() for j in own)):
                return replies
        raise BrokenExecutor(
            f"{_TRIES} workers in a row died on {named(lost)} of the sum. A term may crash or run "
            "out of memory at this point"
        )

    def close(self) -> None:
        with self._lock:
            self._release.detach()
            orders = [Order(self._owner, share) for share in self._sent]
            self._begin()
            self._places.release(orders)


def team(terms: list[Term], workers: Any) -> Serial | Remote:
    if workers is None:
        return Serial(terms)
    if isinstance(workers, ThreadPoolExecutor):
        return Threads(terms, workers)
    if isinstance(workers, Executor):
        return Remote(terms, Pool(workers))
    if isinstance(workers, getattr(sys.modules.get("distributed"), "Client", ())):
        return Remote(terms, Cluster(workers))
    if not checks.is_real(workers):
        raise ValueError(
            "workers must be a number of processes, a concurrent.futures executor or a Dask "
            f"Client, not {workers!r:.60}"
        )
    return Remote(terms, Processes(checks.integer("workers", workers)))


def _release_in_background(places: Places, owner: str, shares: set[int]) -> None:
    """Garbage may be collected anywhere, even while the executor's own lock is held."""
    if orders := [Order(owner, share) for share in shares]:
        threading.Thread(target=places.release, args=(orders,)).start()


def _parcel(terms: list[Term], indices: range) -> bytes:
    try:
        return cloudpickle.dumps({j: terms[j] for j in indices})
    except Exception as error:
        if len(indices) > 1:
            for j in indices:
                _parcel(terms, range(j, j + 1))
        raise ValueError(
            f"{named(indices)} cannot go to another process, since it does not pickle ({error}). "
            "Let it hold only data and build its solver model at its first call, or pass a "
            "ThreadPoolExecutor as workers"
        ) from None
