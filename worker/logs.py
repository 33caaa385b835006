"""Logs as one JSON object a line, on standard error. They hold ids and codes, never users' text."""

import contextlib
import logging
import traceback
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

import orjson

_logger = logging.getLogger("sgfa")
_ids: ContextVar[dict[str, Any]] = ContextVar("ids")


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    warnings.showwarning = _show_warning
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


def _show_warning(
    message: object,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: object = None,
    line: object = None,
) -> None:
    """Like an exception's, a warning's message may quote the data."""
    warning("python warning", category=category.__name__, place=f"{filename}:{lineno}")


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
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's message may quote the data, so only its type and place are kept.
            frames = traceback.extract_tb(error.__traceback__)
            line["exception"] = type(error).__name__
            line["traceback"] = [f"{each.filename}:{each.lineno} {each.name}" for each in frames]
        return orjson.dumps(line, option=orjson.OPT_UTC_Z).decode()
