"""Logs as one JSON object a line, on standard error. They hold ids and codes, never users' text."""

import contextlib
import logging
import re
import traceback
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

import orjson

_WARNING_HEAD = re.compile(r"\A.*?:\d+: \w+")
_logger = logging.getLogger("sgfa")
_ids: ContextVar[dict[str, Any]] = ContextVar("ids")


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    of_libraries = logging.ERROR if level == "error" else logging.WARNING
    logging.basicConfig(level=of_libraries, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # Its warnings quote the bytes of a malformed upload.
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)
    _logger.setLevel(level.upper())


@contextlib.contextmanager
def about(**ids: Any) -> Iterator[None]:
    """Add these ids to every line logged inside the block."""
    token = _ids.set(_ids.get({}) | ids)
    try:
        yield
    finally:
        _ids.reset(token)


def event(name: str, level: int = logging.INFO, **fields: Any) -> None:
    _logger.log(level, name, extra={"fields": fields})


def warning(name: str, **fields: Any) -> None:
    event(name, logging.WARNING, **fields)


def defect(name: str) -> None:
    """Log the exception being handled, which nothing foresaw."""
    _logger.exception(name)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "event": record.getMessage(),
            **_ids.get({}),
            **getattr(record, "fields", {}),
        }
        # The message of a warning or an exception may quote the data. Its type and place are kept.
        if record.name == "py.warnings":
            line["event"] = "".join(_WARNING_HEAD.findall(record.getMessage()))
        if record.exc_info and (error := record.exc_info[1]):
            frames = traceback.extract_tb(error.__traceback__)
            line["exception"] = type(error).__name__
            if isinstance(error, ImportError):
                line["module"] = error.name
            line["traceback"] = [f"{each.filename}:{each.lineno} {each.name}" for each in frames]
        return orjson.dumps(line, option=orjson.OPT_UTC_Z).decode()
