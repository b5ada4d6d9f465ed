"""Three kinds of workers that keep a share of the terms from one round to the next."""

import contextlib
import os
import time
import uuid
from collections import Counter
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from functools import partial
from typing import Any, Protocol

from spcore._workers.tasks import Order, fill, fill_any, set_up

Replies = dict[int, Any]  # by share. That of a lost worker is None, or is missing.

_SEARCH = 2.0  # seconds for which a pool is searched for the worker that has a share
_RESTART = 10.0  # seconds for which Dask may start a new worker in place of a lost one
_POLL = 0.25  # seconds between looks at which of Dask's workers are alive


class Places(Protocol):
    size: int

    def run(self, orders: list[Order]) -> Replies: ...

    def release(self, orders: list[Order]) -> None:
        """Let the workers forget these shares, and end those that we started."""


class Processes:
    """A pool of one process for each share. Unlike "spawn", loky does not run the script again."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pools: dict[tuple[str, int], Any] = {}

    def run(self, orders: list[Order]) -> Replies:
        from joblib.externals.loky import ProcessPoolExecutor

        self.release([order for order in orders if order.parcel is not None])
        futures, replies = {}, {}
        for order in orders:
            if order.parcel is not None:
                pool = ProcessPoolExecutor(1, initializer=set_up, initargs=(os.getpid(),))
                self._pools[order.owner, order.share] = pool
            with contextlib.suppress(BrokenExecutor):
                futures[order.share] = self._pools[order.owner, order.share].submit(fill, order)
        for share, future in futures.items():
            with contextlib.suppress(BrokenExecutor):
                replies[share] = future.result()
        return replies

    def release(self, orders: list[Order]) -> None:
        for order in orders:
            if pool := self._pools.pop((order.owner, order.share), None):
                pool.shutdown(kill_workers=True)


class Pool:
    """A user's executor, which hands a task to any of its workers.

    So each worker is offered all orders, and fills the one for its share.
    """

    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.size = getattr(executor, "_max_workers", None) or os.cpu_count() or 1

    def run(self, orders: list[Order]) -> Replies:
        replies: Replies = {}
        ticket, pause, wasted = uuid.uuid4().hex, 1e-3, 0.0
        while orders:
            late, start = wasted > _SEARCH, time.monotonic()
            offers = [[order] for order in orders if order.parcel is not None]
            if held := [order for order in orders if order.parcel is None]:
                offers += [held] * (self.size - len(offers))
            futures = [self.executor.submit(fill_any, each, ticket, pause, late) for each in offers]
            if found := dict(filter(None, (future.result() for future in futures))):
                replies |= found
                orders = [order for order in orders if order.share not in found]
            elif late:
                break
            else:
                pause, wasted = min(2 * pause, _SEARCH / 10), wasted + time.monotonic() - start
        return replies

    def release(self, orders: list[Order]) -> None:
        with contextlib.suppress(RuntimeError, CancelledError):  # It is broken or shut down.
            self.run(orders)


class Cluster:
    """A share for each thread of a Dask cluster.

    Tasks are tied to their worker, since Dask would otherwise move them away from their models.
    """

    def __init__(self, client: Any) -> None:
        if client.asynchronous or client.status != "running":
            raise ValueError("workers must be a Dask Client that is running, and not asynchronous")
        if not client.nthreads():
            client.submit(int, pure=False).result()  # An adaptive cluster starts only for a task.
        self.client, self.size = client, sum(client.nthreads().values())
        self._homes: dict[tuple[str, int], str] = {}

    def run(self, orders: list[Order]) -> Replies:
        self._settle([order for order in orders if order.parcel is not None])
        homes = [self._homes[order.owner, order.share] for order in orders]
        # In a `partial`, Dask does not search an order for keys of its own.
        futures = [
            self.client.submit(partial(fill, order), workers=[home], pure=False)
            for order, home in zip(orders, homes, strict=True)
        ]
        shares = (order.share for order in orders)
        return dict(zip(shares, map(self._result, futures, homes), strict=True))

    def release(self, orders: list[Order]) -> None:
        orders = [order for order in orders if (order.owner, order.share) in self._homes]
        if self.client.status == "running":
            self.run(orders)
        for order in orders:
            del self._homes[order.owner, order.share]

    def _settle(self, orders: list[Order]) -> None:
        """Choose the workers with the most free threads."""
        for order in orders:
            self._homes.pop((order.owner, order.share), None)
        end = time.monotonic() + _RESTART
        for order in orders:
            while True:
                taken = Counter(at for key, at in self._homes.items() if key[0] == order.owner)
                free = {at: count - taken[at] for at, count in self.client.nthreads().items()}
                if max(free.values(), default=0) > 0 or time.monotonic() > end:
                    break
                time.sleep(_POLL)
            if not free:
                raise BrokenExecutor("the Dask cluster has no worker left")
            self._homes[order.owner, order.share] = max(free, key=free.__getitem__)

    def _result(self, future: Any, home: str) -> Any:
        from distributed import KilledWorker

        while True:
            try:
                return future.result(timeout=_POLL)
            except TimeoutError:
                if home not in self.client.nthreads():
                    return None
            except KilledWorker:
                return None
