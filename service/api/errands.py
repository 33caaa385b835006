"""Handing a request to a clerk."""

from fastapi import Request

from service.api.backend import Backend
from service.clerks.errand import Errand
from sgfa._errors import SgfaError
from sgfa._schema.options import BacktestOptions


async def delegate(backend: Backend, request: Request, errand: Errand, weight: int = 0) -> bytes:
    """Run the errand, with the request's body if it is a POST. `weight` is its stored input."""
    errand.request_id = request.state.request_id
    if request.method != "POST":
        return await backend.clerks.run(errand, weight=weight)
    if misplaced := sorted(request.query_params.keys() & BacktestOptions.model_fields):
        message = (
            f"Options go in the body's field 'options', not in the URL: move {misplaced[0]!r}."
        )
        raise SgfaError("invalid_parameter", message)
    async with backend.uploads.receive(request) as body:
        errand.content_type, errand.gzipped = body.content_type, body.gzipped
        return await backend.clerks.run(errand, body.file, weight + body.size)
