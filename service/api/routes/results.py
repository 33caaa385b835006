"""Routes that make something of a stored result."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import HTMLResponse

from service.api.access import Owner
from service.api.backend import Backend, TheBackend
from service.api.delegation import delegate
from service.api.documents import ForecastRequest
from service.api.openapi import BODY_PROBLEMS, problems, request_body
from service.api.parameters import JobId
from service.api.replies import JSON
from service.parser_pool.request import ParserRequest
from sgfa._internal import ForecastResult, SgfaError
from worker.records import Record

router = APIRouter(prefix="/v1", tags=["Results"], responses=problems(404, 409, 422))

# Should users' text ever run as a script in the report, it could still reach nothing.
_REPORT_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; font-src data:; form-action 'none'; base-uri 'none'"
)


class CsvResponse(Response):
    media_type = "text/csv"


@router.get("/jobs/{id}/report", response_class=HTMLResponse)
async def get_report(
    job_id: JobId, request: Request, backend: TheBackend, owner: Owner
) -> Response:
    """One self-contained HTML page."""
    page = await _render(
        backend, request, await backend.job(job_id, owner), ParserRequest(task="report")
    )
    return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})


@router.get("/jobs/{id}/tables/{name}.csv", response_class=CsvResponse)
async def get_table(
    job_id: JobId,
    name: Annotated[str, Path(examples=["loadings", "factors", "forecast"])],
    request: Request,
    backend: TheBackend,
    owner: Owner,
) -> Response:
    """One of the result's tables. The 404 for an unknown name lists the names."""
    call = ParserRequest(task="table", table=name[:100])
    return CsvResponse(await _render(backend, request, await backend.job(job_id, owner), call))


@router.post(
    "/fits/{id}/forecasts",
    response_model=ForecastResult,
    responses=problems(*BODY_PROBLEMS),
    openapi_extra=request_body(ForecastRequest, {"options": {"horizon": 12}}),
)
async def forecast(job_id: JobId, request: Request, backend: TheBackend, owner: Owner) -> Response:
    """Factors and forecasts for newer data, from the stored model, with no refit."""
    record = await backend.job(job_id, owner)
    if record.kind != "fit":
        message = f"Job {job_id} is a {record.kind}, which keeps no model. Give the id of a fit."
        raise SgfaError("job_not_found", message)
    answer = await _render(backend, request, record, ParserRequest(task="forecast"))
    return Response(answer, media_type=JSON)


async def _render(backend: Backend, request: Request, record: Record, call: ParserRequest) -> bytes:
    if not record.finished:
        message = f"The job is {record.status}. Wait with Prefer: wait on /v1/jobs/{record.id}."
        raise SgfaError("job_not_finished", message)
    if record.status != "succeeded":
        message = f"The job's status is {record.status}, so it has no result. Submit it again."
        raise SgfaError("job_has_no_result", message)
    call.job_id, call.kind = record.id, record.kind
    return await delegate(backend, request, call, record.result_bytes)
