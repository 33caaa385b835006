"""The connection to Redis or Valkey: the script that changes jobs, and blobs of any size."""

import contextlib
from collections.abc import Iterator
from importlib.resources import files
from typing import Any, cast

import orjson
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from sgfa._internal import SgfaError
from worker.records import new_id

TIMEOUT_SECONDS = 3.0
# The server is single-threaded: in chunks, a large blob does not hold up other callers.
CHUNK_BYTES = 1 << 20
_STAGED_SECONDS = 600
_SOURCE = "".join(
    (files("worker") / "lua" / f"{name}.lua").read_text(encoding="utf-8")
    for name in ("records", "callers", "steps", "upkeep")
)
_DISPATCH = "return cjson.encode(operations[ARGV[1]](cjson.decode(ARGV[2])) or false)"


class StoreUnavailableError(SgfaError):
    """The store is down, still loading, or out of memory or disk."""

    def __init__(self) -> None:
        super().__init__("store_unavailable", "The job store does not answer. Try again shortly.")


class Store:
    def __init__(self, url: str) -> None:
        self.redis = redis.Redis.from_url(
            url,
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS / 2,
            retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
            protocol=2,
            driver_info=None,  # Looking up its own version would slow each new connection.
        )
        self._script = self.redis.register_script(_SOURCE + _DISPATCH)

    def run(self, operation: str, **arguments: Any) -> Any:
        """Run one operation of `lua/`, atomically. Its nil comes back as False."""
        given = {name: value for name, value in arguments.items() if value is not None}
        with reaching():
            return orjson.loads(self._script(args=[operation, orjson.dumps(given)]))

    def answers(self) -> bool:
        try:
            with reaching():
                return bool(self.redis.ping())
        except StoreUnavailableError:
            return False

    def stage(self, content: bytes) -> dict[str, Any]:
        """Write a blob that expires unless an operation adopts it, and describe it for that."""
        key = f"sgfa:staged:{new_id()}"
        starts = range(0, max(len(content), 1), CHUNK_BYTES)
        with reaching():
            for number, start in enumerate(starts):
                writes = self.redis.pipeline()
                writes.hset(key, mapping={str(number): content[start : start + CHUNK_BYTES]})
                writes.expire(key, _STAGED_SECONDS)
                writes.execute()
        return {"key": key, "chunks": len(starts), "bytes": len(content)}

    def chunk(self, job_id: str, blob: str, number: int) -> tuple[bytes, int]:
        """One chunk of a job's blob, and how many it has."""
        key = f"sgfa:job:{job_id}:{blob}"
        reads = self.redis.pipeline()
        reads.hget(key, str(number))
        reads.hlen(key)
        with reaching():
            content, count = reads.execute()
        if content is None:
            raise SgfaError("job_not_found", f"The data of job {job_id} is no longer in the store.")
        return cast(bytes, content), count

    def read(self, job_id: str, blob: str) -> bytes:
        first, count = self.chunk(job_id, blob, 0)
        return b"".join([first, *(self.chunk(job_id, blob, n)[0] for n in range(1, count))])

    def finished_jobs(self) -> Iterator[str | None]:
        """Ids of jobs as they finish, for ever. None means that some may have been missed."""
        with reaching(), self.redis.pubsub() as news:
            news.subscribe("sgfa:finished")
            while True:
                message = news.get_message(timeout=TIMEOUT_SECONDS)
                if message is None:  # Only an answer shows that a quiet line is still open.
                    news.ping()
                    if (message := news.get_message(timeout=TIMEOUT_SECONDS)) is None:
                        raise StoreUnavailableError
                if message["type"] != "pong":
                    yield message["data"].decode() if message["type"] == "message" else None


@contextlib.contextmanager
def reaching() -> Iterator[None]:
    try:
        yield
    except (redis.RedisError, OSError) as error:
        raise StoreUnavailableError from error
