"""A worker's sign of life in the store, which /readyz and `sgfa worker --check` read."""

import contextlib
import socket

from worker.records import new_id
from worker.store import Store, StoreUnavailableError


class Presence:
    def __init__(self, store: Store, processes: int) -> None:
        self._store = store
        self._name = f"{socket.gethostname()}/{new_id()}:{processes}"

    def announce(self, seconds: float) -> None:
        """Count as alive for this long."""
        with contextlib.suppress(StoreUnavailableError):
            self._store.run("announce", name=self._name, alive_ms=round(seconds * 1000))


def worker_on_this_host(store: Store) -> bool:
    return any(name.rpartition("/")[0] == socket.gethostname() for name in store.run("workers"))
