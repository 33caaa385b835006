"""Errors as RFC 9457 problem documents."""

from http import HTTPStatus
from typing import Self

from pydantic import BaseModel

from sgfa._internal import LimitError, SgfaError

# Any other code is about the input, and is a 422, or a 413 if it is about its size.
_STATUSES = {
    "unauthorized": 401,
    "foreign_host": 403,
    "foreign_origin": 403,
    "not_found": 404,
    "job_not_found": 404,
    "model_not_found": 404,
    "table_not_found": 404,
    "method_not_allowed": 405,
    "upload_stalled": 408,
    "job_not_finished": 409,
    "job_has_no_result": 409,
    "too_large_to_store": 413,
    "result_too_large": 413,
    "unsupported_media_type": 415,
    "option_over_limit": 422,
    "too_many_factors": 422,
    "queue_full": 429,
    "storage_full": 429,
    "too_many_uploads": 429,
    "internal_error": 500,
    "out_of_memory": 500,
    "blob_missing": 500,
    "worker_lost": 500,
    "store_unavailable": 503,
    "no_worker": 503,
    "starting": 503,
    "no_disk_space": 503,
}


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    code: str
    """Stable, for programs."""
    detail: str
    """Names the series, row or field, and says what to change."""

    model_config = {"use_attribute_docstrings": True}

    @classmethod
    def of(cls, code: str, detail: str, usual_status: int = 422) -> Self:
        status = _STATUSES.get(code, usual_status)
        title = HTTPStatus(status).phrase
        detail = detail.encode(errors="replace").decode()
        return cls(type="about:blank", title=title, status=status, code=code, detail=detail)


class ProblemError(Exception):
    """A problem that a parser found."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


def problem_from(error: SgfaError) -> Problem:
    return Problem.of(error.code, error.message, 413 if isinstance(error, LimitError) else 422)


def internal_problem() -> Problem:
    detail = "A defect in sgfa. The server's log has the place, under this X-Request-Id."
    return Problem.of("internal_error", detail)
