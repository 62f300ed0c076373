"""One step for many units, on all cores."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

from steadyplan.errors import SolverError
from steadyplan.settings import Settings
from steadyplan.solvers.cores import cores
from steadyplan.warehouse.warehouse import Warehouse

Item = TypeVar("Item")
Step = Callable[[Warehouse, Item], object]

START_SECONDS = 2.0
"""About what a new process spends on its imports."""


class Workers:
    """Processes that start when first needed, and end with the ``with`` block.

    Both ways of taking a step yield each item when its turn has come, for showing progress.
    """

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._most = warehouse.settings.workers or cores()
        self._pool: ProcessPoolExecutor | None = None
        self._others = set(multiprocessing.active_children())

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._pool is not None:
            if kind is KeyboardInterrupt:  # a step may be killed at any point
                for worker in set(multiprocessing.active_children()) - self._others:
                    worker.kill()
            self._pool.shutdown(cancel_futures=True)

    def spread_if_slow(self, step: Step[Item], items: Sequence[Item]) -> Iterator[Item]:
        """In this process, until its pace shows that starting others would save time."""
        began = time.perf_counter()
        for done, item in enumerate(items):
            left, pace = len(items) - done, (time.perf_counter() - began) / max(done, 1)
            if left * pace * (1 - 1 / min(left, self._most)) > START_SECONDS:
                yield from self.spread(step, items[done:])
                return
            yield item
            step(self._warehouse, item)

    def spread(self, step: Step[Item], items: Sequence[Item]) -> Iterator[Item]:
        if min(len(items), self._most) <= 1:
            for item in items:
                yield item
                step(self._warehouse, item)
            return
        # Not forked: the solvers' and the database's threads and sockets do not survive a fork.
        context = multiprocessing.get_context("spawn")
        self._pool = self._pool or ProcessPoolExecutor(self._most, context, _end_with_parent)
        try:
            settings = self._warehouse.settings
            with _deaf_to_ctrl_c():
                taken = [self._pool.submit(_take, settings, step, item) for item in items]
            for item, future in zip(items, taken, strict=True):
                yield item
                future.result()
        except BrokenProcessPool:
            raise SolverError("A worker process was killed. Run the date again.") from None


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes that start in the block stay so. The terminal signals them all, and each would
    print a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _take(settings: Settings, step: Step[Item], item: Item) -> None:
    with Warehouse(settings) as warehouse:
        step(warehouse, item)


def _end_with_parent() -> None:
    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
