"""Blobs in the store itself, as hashes of numbered chunks."""

from collections.abc import Iterator
from typing import Any, cast

from worker.records import new_id
from worker.store import Store, reaching

# The server is single-threaded: in chunks, a large blob does not hold up other callers.
CHUNK_BYTES = 1 << 20
_STAGED_SECONDS = 600


def stage_chunks(store: Store, content: bytes) -> dict[str, Any]:
    key = f"sgfa:staged:{new_id()}"
    starts = range(0, max(len(content), 1), CHUNK_BYTES)
    with reaching():
        for number, start in enumerate(starts):
            writes = store.redis.pipeline()
            writes.hset(key, mapping={str(number): content[start : start + CHUNK_BYTES]})
            writes.expire(key, _STAGED_SECONDS)
            writes.execute()
    return {"key": key, "chunks": len(starts)}


def read_chunks(store: Store, key: str, count: int) -> Iterator[bytes]:
    """Raises `KeyError` if the blob is erased meanwhile."""
    for number in range(count):
        with reaching():
            chunk = store.redis.hget(key, str(number))
        if chunk is None:
            raise KeyError(key)
        yield cast(bytes, chunk)
