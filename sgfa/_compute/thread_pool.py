"""The threads of one piece of work, and its line to the caller."""

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  (loads its own BLAS, which must be limited too)
from threadpoolctl import ThreadpoolController

from sgfa._compute.cores import count_cores as count_cores
from sgfa._errors import InputError
from sgfa._schema.progress import Progress
from sgfa._schema.table import Flags

Item = TypeVar("Item")
Result = TypeVar("Result")

_REPORT_EVERY = 0.1  # seconds


@dataclass(frozen=True)
class ThreadPool:
    """Runs tasks on a pool, and reports progress from the calling thread.

    How work is cut into tasks never depends on the number of threads, so neither do results. When
    the progress callback raises, `stop[0]` is set, and running kernels return early.
    """

    executor: ThreadPoolExecutor | None
    stop: Flags
    progress: Progress | None
    low: float = 0.0
    high: float = 1.0

    def during(self, low: float, high: float) -> "ThreadPool":
        """The same pool, with its progress mapped into a share of this one's."""
        width = self.high - self.low
        return replace(self, low=self.low + low * width, high=self.low + high * width)

    def serial(self) -> "ThreadPool":
        """For use inside a task: it does its own tasks itself, and reports nothing."""
        return ThreadPool(None, self.stop, None)

    def report(self, fraction: float, stage: str) -> None:
        if self.progress is not None:
            self.progress(min(self.low + fraction * (self.high - self.low), self.high), stage)

    def map(
        self, task: Callable[[Item], Result], items: Sequence[Item], stage: str
    ) -> Iterator[Result]:
        """Yield the results in order, holding none that has been yielded."""
        if self.executor is None:
            yield from map(task, items)
            return
        futures = [self.executor.submit(task, item) for item in items][::-1]
        while futures:
            self.report(1 - len(futures) / len(items), stage)
            if futures[-1].done() or wait(futures[-1:], _REPORT_EVERY).done:
                yield futures.pop().result()


@contextlib.contextmanager
def open_pool(threads: int | None, progress: Progress | None = None) -> Iterator[ThreadPool]:
    """A pool that lives for one call: a pool made before a fork would hang the child."""
    executor = ThreadPoolExecutor(count_threads(threads), thread_name_prefix="sgfa")
    stop = np.zeros(1, np.bool_)
    with one_blas_thread:
        try:
            yield ThreadPool(executor, stop, progress)
        finally:
            stop[0] = True
            executor.shutdown(cancel_futures=True)


def count_threads(threads: int | None) -> int:
    given = str(os.environ.get("SGFA_THREADS", "") if threads is None else threads)
    if not given:
        return count_cores()
    if not given.isdecimal() or int(given) < 1:
        message = f"The number of threads must be a whole number from 1, not {given!r}."
        raise InputError("invalid_option", message)
    return int(given)


class _OneBlasThread:
    """Threaded BLAS would fight the pool, and round differently for each thread count.

    The setting belongs to the process, so overlapping calls share it, and the last restores it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit: Any = None

    @functools.cached_property
    def _controller(self) -> Any:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()
