"""Routes that list, read, cancel and delete jobs."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from service.api.access import Owner
from service.api.backend import TheBackend
from service.api.documents import Job, JobList
from service.api.openapi import problems
from service.api.parameters import JobId, Wait
from service.api.replies import job_reply
from worker.records import Kind, Status

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

Unset = Literal[""]  # as in ?status=&kind=
_PAGE = 50


@router.get("", responses=problems(422))
async def list_jobs(
    backend: TheBackend,
    owner: Owner,
    status: Status | Unset = "",
    kind: Kind | Unset = "",
    limit: Annotated[int, Field(ge=1, le=1000)] | Unset = _PAGE,
    cursor: Annotated[
        str, Query(pattern=r"^[0-9]{0,13}$", description="The last page's `next_cursor`.")
    ] = "",
) -> JobList:
    """Your jobs, newest first, without their results."""
    before = int(cursor) if cursor else None
    wanted = status or None, kind or None, limit or _PAGE
    records, after = await backend.ask(backend.jobs.page, owner, *wanted, before)
    jobs = [Job.of(record) for record in records]
    return JobList(jobs=jobs, next_cursor=None if after is None else str(after))


@router.get("/{id}", response_model=Job, responses=problems(404))
async def get_job(job_id: JobId, backend: TheBackend, owner: Owner, wait: Wait) -> Response:
    """The job's progress and, once it has succeeded, its result."""
    return await job_reply(backend, await backend.job(job_id, owner, wait))


@router.post("/{id}/cancel", response_model=Job, responses=problems(404))
async def cancel_job(job_id: JobId, backend: TheBackend, owner: Owner) -> Response:
    """Stop the work and keep the record. A job that has already ended stays as it is."""
    return await job_reply(backend, await backend.ask(backend.jobs.cancel, job_id, owner))


@router.delete("/{id}", status_code=204, responses=problems(404))
async def delete_job(job_id: JobId, backend: TheBackend, owner: Owner) -> None:
    """Stop the work, and erase the job, its data and its result."""
    await backend.ask(backend.jobs.delete, job_id, owner)
