"""Handing a request to a parser."""

from fastapi import Request

from service.api.backend import Backend
from service.parser_pool.request import ParserRequest
from sgfa._internal import BacktestOptions, NewsOptions, SgfaError

_OPTIONS = BacktestOptions.model_fields.keys() | NewsOptions.model_fields.keys()
_PARTS = {"previous", "scenario", "since", "webhook"}


async def delegate(
    backend: Backend, request: Request, call: ParserRequest, weight: int = 0
) -> bytes:
    """`weight` is the size of the call's stored input."""
    call.request_id = request.state.request_id
    return await backend.parsers.run(call, weight=weight)


async def delegate_with_body(
    backend: Backend, request: Request, call: ParserRequest, weight: int = 0
) -> bytes:
    call.request_id = request.state.request_id
    if misplaced := sorted(request.query_params.keys() & (_OPTIONS | _PARTS)):
        name = misplaced[0]
        rule = (
            "Options go in the body's field 'options'"
            if name in _OPTIONS
            else "Parts go in the body"
        )
        raise SgfaError("invalid_parameter", f"{rule}, not in the URL: move {name!r}.")
    async with backend.uploads.receive(request) as body:
        call.content_type, call.gzipped = body.content_type, body.gzipped
        return await backend.parsers.run(call, body.file, weight + body.size)
