"""The JSON documents of the API, beside the options and results that the library defines."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from service.problems import Problem
from sgfa._internal import (
    BacktestOptions,
    BacktestResult,
    Document,
    FitOptions,
    FitResult,
    ForecastOptions,
)
from worker.records import Kind, Record, Status


class Progress(Document):
    fraction: Annotated[float, Field(ge=0, le=1)]
    stage: str


class Job(Document):
    id: str
    kind: Kind
    status: Status
    progress: Progress
    attempts: int
    """More than 1 if a worker died under the job; it fails when that has happened three times."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    """When the finished job and its result will be erased."""
    error: Problem | None
    result: FitResult | BacktestResult | None = None
    """Null until the job has succeeded, and in lists."""

    @classmethod
    def of(cls, record: Record) -> Self:
        times = {
            name: milliseconds and datetime.fromtimestamp(milliseconds / 1000, UTC)
            for name in ("created_at", "started_at", "finished_at", "expires_at")
            for milliseconds in [getattr(record, name)]
        }
        return cls(
            id=record.id,
            kind=record.kind,
            status=record.status,
            progress=Progress(fraction=min(round(record.fraction, 4), 1), stage=record.stage),
            attempts=record.attempts,
            error=Problem.of(record.cause.code, record.cause.message) if record.cause else None,
            **times,
        )


class JobList(Document):
    jobs: list[Job]
    """Newest first, without results."""
    next_cursor: str | None
    """Send it as `cursor` for the next page; null on the last."""


class Health(Document):
    status: Literal["ok"] = "ok"


# The requests only describe what the library's reader accepts. It does the checking, because it
# can name the series and the period, and it is far quicker on millions of cells.


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class InputTable(BaseModel):
    """Periods by series, in pandas' `split` form. Null is a missing value."""

    data: list[list[float | None]]
    columns: list[str | int] | None = None
    index: list[str | int] | None = None


Grouping = dict[str, str | int] | list[str | int]


class FitRequest(_Request):
    data: InputTable
    groups: Grouping | list[Grouping] | None = None
    """A map from series to label, a list of labels in column order, or one such for each factor."""
    options: FitOptions | None = None


class BacktestRequest(FitRequest):
    options: BacktestOptions | None = None


class ForecastRequest(_Request):
    data: InputTable | None = None
    """The whole history, or only new periods. By default, forecasts start where the fit ends."""
    options: ForecastOptions | None = None
