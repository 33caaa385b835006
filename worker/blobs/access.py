"""Writing, reading and erasing blobs, wherever they lie. `lua/blobs.lua` has the protocol."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any, cast

from sgfa._internal import SgfaError
from worker import logs
from worker.blobs.files import Files, open_files
from worker.blobs.in_store import read_chunks, stage_chunks
from worker.records import new_id
from worker.settings import JobSettings
from worker.store import Store, StoreUnavailableError, reaching

_SLOWEST_BYTES_PER_SECOND = 200_000
_ERASER_WAIT_SECONDS = 2


class Blobs:
    def __init__(self, store: Store, settings: JobSettings) -> None:
        self._store, self._settings = store, settings
        self._erasing = threading.Lock()
        self._failing = False

    def set_default_url(self, url: str) -> None:
        """Tell the processes that use this store, and lack SGFA_BLOB_URL, where its files are."""
        with reaching():
            self._store.redis.set("sgfa:blob_url", url)

    def stage(self, content: bytes, label: str) -> dict[str, Any]:
        """Write a blob that is erased unless an operation adopts it, and describe it for that."""
        if not (files := self._files):
            return stage_chunks(self._store, content) | {"bytes": len(content)}
        name = f"{label}.{new_id()[:16]}"
        seconds = 2 * self._settings.lease_seconds + len(content) / _SLOWEST_BYTES_PER_SECOND
        self._store.run("begin_file", name=name, allowed_ms=round(seconds * 1000))
        with self._reaching_files():
            files.write(name, content)
        return {"file": name, "bytes": len(content)}

    def chunks(self, key: str) -> Iterator[bytes]:
        """The blob that a record has adopted. One in the store is read whatever the settings."""
        file, count = self._locate(key)
        if not count:
            raise _erased(key)
        if not file:
            try:
                yield from read_chunks(self._store, key, count)
            except KeyError:
                raise _erased(key) from None
            return
        if files := self._files:
            with self._reaching_files(), contextlib.suppress(FileNotFoundError):
                yield from files.chunks(file)
                return
        if not self._locate(key)[0]:
            raise _erased(key)
        raise SgfaError(
            "blob_missing",
            f"The file {file} is not where this process looks. Every API and worker needs the "
            "same SGFA_BLOB_URL, and the same files there.",
        )

    def read(self, key: str) -> bytes:
        return b"".join(self.chunks(key))

    def check(self) -> None:
        if files := self._files:
            with self._reaching_files():
                files.check()

    def erase_discarded(self) -> None:
        """Delete the files that no record needs. After a fault, a later call finds them again."""
        if not self._erasing.acquire(timeout=_ERASER_WAIT_SECONDS):
            return
        try:
            with contextlib.suppress(StoreUnavailableError):
                self._erase_discarded()
        finally:
            self._erasing.release()

    def _erase_discarded(self) -> None:
        lease_ms = self._settings.lease_ms
        if (files := self._files) and (
            names := self._store.run("take_discarded_files", lease_ms=lease_ms)
        ):
            self._store.await_replica()  # or a failover could bring back a record that needs them
            with self._reaching_files():
                files.delete(names)
            self._store.run("forget_files", names=names)

    @functools.cached_property
    def _files(self) -> Files | None:
        with reaching():
            default = cast(bytes | None, self._store.redis.get("sgfa:blob_url"))
        url = self._settings.blob_url or (default and default.decode())
        with self._reaching_files():
            return open_files(url) if url else None

    def _locate(self, key: str) -> tuple[str | None, int]:
        """The name of the blob's file if it has one, and its number of fields."""
        reads = self._store.redis.pipeline(transaction=False)  # A full server refuses MULTI.
        reads.hget(key, "file")
        reads.hlen(key)
        with reaching():
            file, count = reads.execute()
        return file and file.decode(), count

    @contextlib.contextmanager
    def _reaching_files(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not self._failing:
                cause = error.strerror or type(error.__cause__ or error).__name__
                logs.warning("blobs unavailable", cause=cause)
            self._failing = True
            message = "The place for panels and results (SGFA_BLOB_URL) cannot be used now."
            raise StoreUnavailableError(f"{message} Try again shortly.") from error
        self._failing = False


def _erased(key: str) -> SgfaError:
    holder = "job" if key.startswith("sgfa:job:") else "model"
    return SgfaError(f"{holder}_not_found", f"The {holder} has just been deleted, or has expired.")
