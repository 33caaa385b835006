"""The store's URL, parsed once for every connection: those to the records and the broker's."""

import re
from typing import Any
from urllib.parse import parse_qs, urlsplit

import redis
from redis.connection import parse_url

TIMEOUT_SECONDS = 3.0
_DEFAULTS = {
    "db": 0,
    "socket_timeout": TIMEOUT_SECONDS,
    "socket_connect_timeout": TIMEOUT_SECONDS / 2,
    "protocol": 2,
    "driver_info": None,  # Looking up its own version would slow each new connection.
}


class _ToPrimary:
    """After a failover the address leads to the new primary, but only for a new connection."""

    def read_response(self: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().read_response(*args, **kwargs)  # type: ignore[misc]
        except (redis.ReadOnlyError, redis.exceptions.MasterDownError) as error:
            self.disconnect()
            raise redis.ConnectionError("The server has become a replica.") from error


class _Plain(_ToPrimary, redis.Connection): ...


class _Tls(_ToPrimary, redis.SSLConnection): ...


class _Unix(_ToPrimary, redis.UnixDomainSocketConnection): ...


_CONNECTIONS = {"redis": _Plain, "rediss": _Tls, "unix": _Unix}


class StoreAddress:
    """Neither its `repr` nor its `ValueError` shows any part of the URL, which holds a password."""

    def __init__(self, url: str) -> None:
        scheme = url.partition("://")[0]
        if scheme not in _CONNECTIONS:
            raise ValueError("It must start with redis://, rediss:// or unix://")
        try:
            _check_form(url)
            options: dict[str, Any] = _DEFAULTS | parse_url(url)  # type: ignore[no-untyped-call]
        except ValueError:
            raise ValueError(
                "It must be like redis://USER:PASSWORD@HOST:PORT/DB?NAME=VALUE, with any of "
                "/ ? # [ ] % in a password percent-encoded, as %2F for /"
            ) from None
        self.pool_options: dict[str, Any] = options | {"connection_class": _CONNECTIONS[scheme]}
        """The keywords of `redis.ConnectionPool`."""
        try:
            redis.ConnectionPool(**self.pool_options).make_connection()  # It does not connect yet.
        except (TypeError, ValueError, redis.RedisError):
            raise ValueError(
                f"Its query has a name or a value that redis-py does not take for {scheme}://. "
                "If a password holds ? or &, percent-encode it"
            ) from None


def _check_form(url: str) -> None:
    """A bare / ? or # in a password ends the host early, and the rest can still parse."""
    parts = urlsplit(url)
    parse_qs(parts.query.strip("&"), keep_blank_values=True, strict_parsing=True)
    if parts.scheme == "unix":
        usable = bool(parts.path) and ":" not in parts.netloc.rpartition("@")[2]
    else:
        usable = bool(re.fullmatch(r"/?[0-9]*/?", parts.path))
    if not usable or "#" in url:
        raise ValueError
