"""Routes that list, read, cancel and delete jobs."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service.api.access import Owner
from service.api.backend import Backend, TheBackend
from service.api.documents import Job, JobList
from service.api.openapi import problems
from service.api.parameters import PAGE, Fields, JobId, Limit, Unset, Wait
from service.api.stored_results import job_reply
from service.field_selection import check_fields
from sgfa._internal import BacktestResult, FitResult
from worker.records import Kind, Status

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])


@router.get("", responses=problems(422))
async def list_jobs(
    backend: TheBackend,
    owner: Owner,
    status: Status | Unset = "",
    kind: Kind | Unset = "",
    limit: Limit = PAGE,
    cursor: Annotated[
        str, Query(pattern=r"^[0-9]{0,13}$", description="The last page's `next_cursor`.")
    ] = "",
) -> JobList:
    """Your jobs, newest first, without their results."""
    before = int(cursor) if cursor else None
    wanted = status or None, kind or None, limit or PAGE
    records, after = await backend.ask(backend.jobs.page, owner, *wanted, before)
    jobs = [Job.of(record) for record in records]
    return JobList(jobs=jobs, next_cursor=None if after is None else str(after))


@router.get("/{id}", response_model=Job, responses=problems(404, 422))
async def get_job(
    job_id: JobId, request: Request, backend: TheBackend, owner: Owner, wait: Wait, fields: Fields
) -> Response:
    """The job's progress and, once it has succeeded, its result."""
    await _check_fields(backend, job_id, owner, fields)
    return await job_reply(backend, request, await backend.job(job_id, owner, wait), fields)


@router.post("/{id}/cancel", response_model=Job, responses=problems(404, 422))
async def cancel_job(
    job_id: JobId, request: Request, backend: TheBackend, owner: Owner, fields: Fields
) -> Response:
    """Stop the work and keep the record. A job that has already ended stays as it is."""
    await _check_fields(backend, job_id, owner, fields)
    record = await backend.ask(backend.jobs.cancel, job_id, owner)
    return await job_reply(backend, request, record, fields)


@router.delete("/{id}", status_code=204, responses=problems(404))
async def delete_job(job_id: JobId, backend: TheBackend, owner: Owner) -> None:
    """Stop the work, and erase the job, its data and its result."""
    await backend.ask(backend.jobs.delete, job_id, owner)
    await backend.erase_discarded_blobs()


async def _check_fields(backend: Backend, job_id: str, owner: str, fields: list[str]) -> None:
    if fields:
        kind = (await backend.job(job_id, owner)).kind
        check_fields(fields, FitResult if kind == "fit" else BacktestResult)
