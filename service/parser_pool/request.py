"""What the API asks of a parser."""

from typing import Literal

from pydantic import BaseModel

from worker.records import Kind


class ParserRequest(BaseModel):
    """It travels as one datagram, beside a socket for the reply and the file with the body."""

    task: Literal["ping", "submit", "preview", "forecast", "report", "table"]
    request_id: str = ""
    owner: str = ""
    job_id: str = ""
    kind: Kind = "fit"
    table: str = ""
    idempotency_key: str | None = None
    content_type: str = ""
    gzipped: bool = False
