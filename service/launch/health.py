"""`sgfa serve --check`, for a container's health check."""

import contextlib
import http.client

from sgfa._internal import SgfaError


def check_ready(host: str, port: int) -> None:
    """Unlike urllib, http.client ignores `http_proxy`, which Docker passes into containers."""
    try:
        with contextlib.closing(http.client.HTTPConnection(host, port, timeout=4)) as line:
            line.request("GET", "/readyz")
            reply = line.getresponse()
            answer = reply.read(1000).decode(errors="replace")
    except (OSError, http.client.HTTPException) as error:
        raise SgfaError("not_ready", f"No answer from {host} port {port}: {error}.") from None
    if reply.status != http.client.OK:
        raise SgfaError("not_ready", f"The API is not ready: {answer}")
