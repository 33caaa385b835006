"""Parameters that several routes share."""

import re
from typing import Annotated, Any, Literal

from fastapi import Depends, Header, Path, Query, Request
from pydantic import BaseModel, Field

from service.field_selection import check_fields
from sgfa._internal import BacktestResult, FitResult, ForecastResult, NewsResult, Preview, SgfaError

MAX_WAIT_SECONDS = 60
PAGE = 50
_MOST_FIELD_CHARACTERS = 1000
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


async def _fields(
    request: Request,
    fields: Annotated[
        str,
        Query(
            max_length=_MOST_FIELD_CHARACTERS,
            description="Only these parts of the result, such as `loadings,forecast.mean`. The "
            "others are then absent, even those that its schema requires.",
        ),
    ] = "",
) -> list[str]:
    given = ",".join(request.query_params.getlist("fields"))
    if len(given) > _MOST_FIELD_CHARACTERS:
        raise SgfaError("invalid_parameter", "The parameter 'fields' is too long. Name fewer.")
    return [path.strip() for path in given.split(",") if path.strip()]


Fields = Annotated[list[str], Depends(_fields)]


def _fields_of(document: type[BaseModel]) -> Any:
    async def checked(fields: Fields) -> list[str]:
        check_fields(fields, document)
        return fields

    return Depends(checked)


FitFields = Annotated[list[str], _fields_of(FitResult)]
BacktestFields = Annotated[list[str], _fields_of(BacktestResult)]
ForecastFields = Annotated[list[str], _fields_of(ForecastResult)]
NewsFields = Annotated[list[str], _fields_of(NewsResult)]
PreviewFields = Annotated[list[str], _fields_of(Preview)]
Unset = Literal[""]  # as in ?status=&kind=
Limit = Annotated[int, Field(ge=1, le=1000)] | Unset
TableName = Annotated[str, Path(examples=["loadings", "factors", "forecast"])]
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
