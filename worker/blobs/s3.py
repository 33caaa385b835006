"""Files in an S3 bucket. The credentials, region and endpoint are those of `AWS_*` variables.

obstore's threads do not survive a fork, so a process that forks must never use a `Bucket`.
"""

import contextlib
import os
from collections.abc import Iterator, Sequence
from datetime import timedelta

from obstore.exceptions import BaseError
from obstore.store import S3Store

_CHUNK_BYTES = 1 << 20
_ENDPOINT_VARIABLES = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")


class Bucket:
    def __init__(self, bucket: str, prefix: str) -> None:
        plain = any(os.environ.get(name, "").startswith("http://") for name in _ENDPOINT_VARIABLES)
        with _as_os_errors():
            self._store = S3Store(
                bucket,
                prefix=prefix or None,
                client_options={
                    "allow_http": plain,
                    "connect_timeout": timedelta(seconds=3),
                    "read_timeout": timedelta(seconds=30),
                    "timeout": timedelta(hours=1),  # A result is read at its caller's pace.
                },
                # Callers are told to try again, and workers do so themselves.
                retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=10)},
            )

    def write(self, name: str, content: bytes) -> None:
        with _as_os_errors():
            # After a kill, the parts of an unfinished upload would stay in the bucket, unlisted.
            self._store.put(name, content, use_multipart=False)

    def chunks(self, name: str) -> Iterator[bytes]:
        with _as_os_errors():
            yield from map(bytes, self._store.get(name).stream(_CHUNK_BYTES))

    def delete(self, names: Sequence[str]) -> None:
        with _as_os_errors():
            self._store.delete(list(names))

    def check(self) -> None:
        with _as_os_errors():
            self._store.list_with_delimiter("nothing")


@contextlib.contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except BaseError as error:
        raise OSError(type(error).__name__) from error
