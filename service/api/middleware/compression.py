"""gzip, for the callers that accept it."""

import re

from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

_REFUSED = re.compile(r"gzip\s*;\s*q=0(\.0*)?\s*(,|$)", re.IGNORECASE)  # Starlette overlooks it.


class Compression:
    def __init__(self, app: ASGIApp) -> None:
        self._plain = app
        # On a result's digits, higher levels take several times as long and gain under a tenth.
        self._compressing = GZipMiddleware(app, minimum_size=1000, compresslevel=1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        accepted = Headers(raw=scope.get("headers", [])).get("accept-encoding", "")
        await (self._plain if _REFUSED.search(accepted) else self._compressing)(
            scope, receive, send
        )
