"""Sharing the machine's cores among a worker's processes."""

import contextlib
import mmap
from collections.abc import Iterator

from sgfa._internal import count_cores


class Cores:
    """Make it before the fork. A job that finds the other processes idle gets every core."""

    def __init__(self, processes: int, fixed_threads: int | None) -> None:
        self._busy = mmap.mmap(-1, processes)
        self._fixed_threads = fixed_threads

    @contextlib.contextmanager
    def share(self, process: int) -> Iterator[int]:
        """Count this process as busy, and give the number of threads that it may use."""
        self._busy[process] = 1
        try:
            yield self._fixed_threads or max(1, count_cores() // sum(self._busy[:]))
        finally:
            self.release(process)

    def release(self, process: int) -> None:
        self._busy[process] = 0
