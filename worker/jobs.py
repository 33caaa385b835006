"""What the API does with jobs. Each belongs to an owner, and does not exist for any other."""

import hashlib
from dataclasses import dataclass

from pydantic import BaseModel

from sgfa._internal import SgfaError
from worker import logs
from worker.queue import JobQueue
from worker.records import KINDS, STATUSES, Kind, Record, Status
from worker.settings import JobSettings
from worker.store import Store

_REFUSALS = {
    "queue_full": (
        "The queue holds its limit of {0.max_queued_jobs:,} unfinished jobs "
        "(SGFA_MAX_QUEUED_JOBS). Try again shortly."
    ),
    "storage_full": (
        "The store has no room under its limit of {0.max_stored_bytes:,} bytes "
        "(SGFA_MAX_STORED_BYTES). Delete finished jobs, or try again when some have expired."
    ),
    "idempotency_key_reused": (
        "This Idempotency-Key was used for a different request. Send a new key with a new request."
    ),
}


@dataclass(frozen=True)
class Submission:
    id: str
    kind: Kind
    owner: str
    request_id: str
    request: bytes
    parts: int = 0
    idempotency_key: str | None = None
    fingerprint: str | None = None
    """A repeat of the idempotency key must have the same one."""


class Statistics(BaseModel):
    totals: dict[str, int]
    worker_processes: int
    duration_bounds: list[float]


class Jobs:
    def __init__(self, settings: JobSettings) -> None:
        self.settings = settings
        self.store = Store(settings.store_url)
        self.queue = JobQueue(settings)
        self._room = {
            "kinds": KINDS,
            "max_jobs": settings.max_queued_jobs,
            "max_bytes": settings.max_stored_bytes,
        }

    def check_room(self) -> None:
        """Refuse early what `submit` would refuse only after the upload."""
        self._raise_refusal(self.store.run("room", **self._room))

    def submit(self, new: Submission) -> Record:
        """Once this returns, the job is on the store's disk and will reach a final state."""
        if len(new.request) > self.settings.max_stored_bytes:
            raise SgfaError(
                "too_large_to_store",
                f"The panel takes {len(new.request):,} bytes, and the store may hold "
                f"{self.settings.max_stored_bytes:,} (SGFA_MAX_STORED_BYTES). Send a smaller one.",
            )
        key = new.idempotency_key
        reply = self.store.run(
            "submit",
            id=new.id,
            kind=new.kind,
            owner=new.owner,
            request_id=new.request_id,
            parts=new.parts,
            key=None if key is None else hashlib.sha256(key.encode()).hexdigest(),
            fingerprint=new.fingerprint,
            keep_ms=round(self.settings.result_ttl_seconds * 1000),
            request=self.store.stage(new.request),
            **self._room,
        )
        self._raise_refusal(reply)
        record = Record.model_validate(reply["job"])
        if record.id == new.id:
            self.queue.send(record.kind, record.id)
            logs.event("job accepted", job_id=record.id, kind=record.kind)
        return record

    def get(self, job_id: str, owner: str) -> Record:
        return Record.model_validate(self._on_job("get", job_id, owner))

    def cancel(self, job_id: str, owner: str) -> Record:
        """A job that has already finished stays as it is."""
        return Record.model_validate(self._on_job("cancel", job_id, owner))

    def delete(self, job_id: str, owner: str) -> None:
        self._on_job("delete", job_id, owner)

    def page(
        self, owner: str, status: Status | None, kind: Kind | None, limit: int, before: int | None
    ) -> tuple[list[Record], int | None]:
        """The newest jobs below a sequence number, and the number at which the next page starts."""
        reply = self.store.run(
            "page",
            owner=owner,
            statuses=[status] if status else STATUSES,
            kinds=[kind] if kind else KINDS,
            count=limit + 1,
            before=before,
        )
        return [Record.model_validate(job) for job in reply["jobs"]], reply.get("next")

    def statistics(self) -> Statistics:
        return Statistics.model_validate(self.store.run("statistics"))

    def _on_job(self, operation: str, job_id: str, owner: str) -> object:
        # An id becomes part of a key, so nothing but an id's own characters may pass.
        plausible = job_id.isascii() and job_id.isalnum()
        if plausible and (reply := self.store.run(operation, id=job_id, owner=owner)):
            return reply
        message = f"There is no job {job_id[:40]!r}. It may have expired or been deleted."
        raise SgfaError("job_not_found", message)

    def _raise_refusal(self, reply: dict[str, str]) -> None:
        if code := reply.get("refusal"):
            raise SgfaError(code, _REFUSALS[code].format(self.settings))
