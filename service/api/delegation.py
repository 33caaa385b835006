"""Handing a request to a parser."""

from fastapi import Request

from service.api.backend import Backend
from service.parser_pool.request import ParserRequest
from sgfa._internal import BacktestOptions, SgfaError


async def delegate(
    backend: Backend, request: Request, call: ParserRequest, weight: int = 0
) -> bytes:
    """Run the call, with the request's body if it is a POST. `weight` is its stored input."""
    call.request_id = request.state.request_id
    if request.method != "POST":
        return await backend.parsers.run(call, weight=weight)
    if misplaced := sorted(request.query_params.keys() & BacktestOptions.model_fields):
        message = (
            f"Options go in the body's field 'options', not in the URL: move {misplaced[0]!r}."
        )
        raise SgfaError("invalid_parameter", message)
    async with backend.uploads.receive(request) as body:
        call.content_type, call.gzipped = body.content_type, body.gzipped
        return await backend.parsers.run(call, body.file, weight + body.size)
