"""Responses for jobs and problems."""

from collections.abc import AsyncIterator, Mapping

from fastapi import Response
from fastapi.responses import StreamingResponse

from service.api.backend import Backend
from service.api.documents import Job
from service.problems import Problem
from worker.records import Record

JSON = "application/json"
PROBLEM_JSON = "application/problem+json"
_PROBLEM_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "1"},
}


def problem_reply(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    headers = {**_PROBLEM_HEADERS.get(problem.status, {}), **(headers or {})}
    return Response(problem.model_dump_json(), problem.status, headers, PROBLEM_JSON)


def bare_job_reply(record: Record, status: int = 200) -> Response:
    return Response(Job.of(record).model_dump_json(), status, media_type=JSON)


async def job_reply(backend: Backend, record: Record) -> Response:
    """The stored result is spliced in as it is, a chunk at a time, without being parsed."""
    if record.status != "succeeded":
        return bare_job_reply(record)
    head = Job.of(record).model_dump_json(exclude={"result"}).encode()[:-1] + b',"result":'
    chunk = backend.jobs.store.chunk
    first, count = await backend.ask(chunk, record.id, "result", 0)
    if count == 1:
        return Response(head + first + b"}", media_type=JSON)

    async def pieces() -> AsyncIterator[bytes]:
        yield head + first
        for number in range(1, count):
            yield (await backend.ask(chunk, record.id, "result", number))[0]
        yield b"}"

    # With its length stated, a reply that breaks off cannot pass for a whole one.
    length = str(len(head) + record.result_bytes + 1)
    return StreamingResponse(pieces(), headers={"Content-Length": length}, media_type=JSON)
