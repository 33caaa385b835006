"""Parameters that several routes share."""

import re
from typing import Annotated

from fastapi import Depends, Header, Path, Request

MAX_WAIT_SECONDS = 60
_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', re.IGNORECASE | re.ASCII)


async def _wait(
    request: Request,
    prefer: Annotated[
        str | None,
        Header(
            description="`wait=N` holds the answer until the job ends, for N seconds (60 at most).",
            examples=["wait=60"],
        ),
    ] = None,
) -> float:
    """As RFC 7240 asks, a preference that is not understood is ignored."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(found[1]), MAX_WAIT_SECONDS) if found else 0


Wait = Annotated[float, Depends(_wait)]
JobId = Annotated[str, Path(alias="id", description="The job's id.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=255,
        description="A repeat with the same key and request returns the same job.",
    ),
]
