"""Routes that make something of a job's result."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from service.api.access import Owner
from service.api.backend import TheBackend
from service.api.openapi import FORECAST_ROUTE, NEWS_ROUTE, problems
from service.api.parameters import ForecastFields, JobId, NewsFields, TableName
from service.api.replies import CsvResponse
from service.api.stored_results import StoredResult

router = APIRouter(prefix="/v1", tags=["Results"], responses=problems(404, 409, 422))


@router.get("/jobs/{id}/report", response_class=HTMLResponse)
async def get_report(
    job_id: JobId, request: Request, backend: TheBackend, owner: Owner
) -> Response:
    """One self-contained HTML page."""
    job = await backend.job(job_id, owner)
    return await StoredResult(backend, request, job.succeeded()).report()


@router.get("/jobs/{id}/tables/{name}.csv", response_class=CsvResponse)
async def get_table(
    job_id: JobId, name: TableName, request: Request, backend: TheBackend, owner: Owner
) -> Response:
    """One of the result's tables. The 404 for an unknown name lists the names."""
    job = await backend.job(job_id, owner)
    return await StoredResult(backend, request, job.succeeded()).table(name)


@router.post("/fits/{id}/forecasts", **FORECAST_ROUTE)
async def forecast(
    job_id: JobId, request: Request, backend: TheBackend, owner: Owner, fields: ForecastFields
) -> Response:
    """Factors and forecasts for newer data or a scenario, from the stored model, with no refit."""
    job = await backend.job(job_id, owner)
    return await StoredResult(backend, request, job.fitted()).compute("forecast", fields)


@router.post("/fits/{id}/news", **NEWS_ROUTE)
async def news(
    job_id: JobId, request: Request, backend: TheBackend, owner: Owner, fields: NewsFields
) -> Response:
    """Split the change in a target's estimate among the releases and revisions in newer data."""
    job = await backend.job(job_id, owner)
    return await StoredResult(backend, request, job.fitted()).compute("news", fields)
