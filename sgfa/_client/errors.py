"""The server's problem documents as exceptions."""

from typing import Any

from sgfa._errors import FitError, InputError, LimitError, SgfaError


class ServiceError(SgfaError):
    """The server could not be reached, refused the caller, or did not bring a job to a result.

    `code` is the server's, such as "unauthorized", "job_not_found", "queue_full" or "worker_lost",
    or the client's own: "unreachable", "bad_reply", "job_cancelled" or "job_not_finished". `status`
    is the HTTP status, if there was one. `job_id` is set if the server had accepted a job.
    """

    def __init__(self, code: str, message: str, status: int | None = None) -> None:
        super().__init__(code, message)
        self.status = status
        self.job_id: str | None = None


def error_from(problem: dict[str, Any], *, while_running: bool = False) -> SgfaError:
    """The error that the same input raises in a local call, or else a `ServiceError`."""
    code, message, status = problem["code"], problem["detail"], problem["status"]
    if status == 413 or code == "option_over_limit":
        return LimitError(code, message)
    if status == 422:
        return FitError(code, message) if while_running else InputError(code, message)
    return ServiceError(code, message, status)
