"""News of finished jobs: one subscription to the store wakes every caller that is waiting."""

import asyncio
import contextlib
import threading
import time
from collections import defaultdict
from collections.abc import Iterator

from worker.store import Store, StoreUnavailableError


class Finishes:
    def __init__(self, store: Store) -> None:
        self.closed = False
        self._store = store
        self._watchers: dict[str, set[asyncio.Future[None]]] = defaultdict(set)

    def listen(self) -> None:
        loop = asyncio.get_running_loop()
        threading.Thread(target=self._relay, args=[loop], daemon=True).start()

    def close(self) -> None:
        self.closed = True
        self._wake(None)

    @contextlib.contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Future[None]]:
        """A future that is done when the job may have finished."""
        news = asyncio.get_running_loop().create_future()
        self._watchers[job_id].add(news)
        try:
            yield news
        finally:
            self._watchers[job_id].discard(news)
            if not self._watchers[job_id]:
                del self._watchers[job_id]

    def _wake(self, job_id: str | None) -> None:
        for name in list(self._watchers) if job_id is None else [job_id]:
            for news in self._watchers.get(name, ()):
                if not news.done():
                    news.set_result(None)

    def _relay(self, loop: asyncio.AbstractEventLoop) -> None:
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            while not self.closed:
                with contextlib.suppress(StoreUnavailableError):
                    for job_id in self._store.finished_jobs():
                        loop.call_soon_threadsafe(self._wake, job_id)
                loop.call_soon_threadsafe(self._wake, None)
                time.sleep(0.2)
