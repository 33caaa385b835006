"""A job's record and a claimed step, as the scripts in `lua/` return them."""

import secrets
from typing import Literal, get_args

from pydantic import BaseModel

Kind = Literal["fit", "backtest"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
KINDS: tuple[Kind, ...] = get_args(Kind)
STATUSES: tuple[Status, ...] = get_args(Status)


def new_id() -> str:
    """128 random bits, so that an id cannot be guessed."""
    return secrets.token_hex(16)


class Cause(BaseModel):
    """Why a job failed."""

    code: str
    message: str


class Record(BaseModel):
    """Times are milliseconds since 1970, on the store's clock."""

    id: str
    kind: Kind
    status: Status
    fraction: float
    stage: str
    attempts: int
    created_at: int
    started_at: int | None = None
    finished_at: int | None = None
    expires_at: int | None = None
    cause: Cause | None = None
    result_bytes: int = 0

    @property
    def finished(self) -> bool:
        return self.finished_at is not None


class Step(BaseModel):
    """A piece of a job, held under a lease.

    Steps 0 to `parts - 1` are a backtest's refits, and may run at once. Step `parts` makes the
    result: it combines the refits, or is the whole of a fit, which has no parts.
    """

    job_id: str
    kind: Kind
    request_id: str
    token: str
    number: int
    parts: int
    attempt: int
    spent_ms: int
    """The worker time that the job's finished steps took."""
    more: bool
    """Whether another step is ready for another worker."""

    @property
    def last(self) -> bool:
        return self.number == self.parts
