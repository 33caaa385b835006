"""Parsing untrusted JSON in bounded memory."""

import json
import re
from typing import Any

import numpy as np
import orjson

from service.settings import Settings
from sgfa._internal import InputError, LimitError

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_NOT_FINITE = re.compile(r"-?(NaN|Infinity|[\d.]+[eE]\+?\d{3})")


def parse_json(text: bytes, what: str, settings: Settings) -> Any:
    text = text.removeprefix(b"\xef\xbb\xbf")
    _check_size(text, what, settings)
    _check_depth(text, what, settings.max_json_depth)
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if _NOT_FINITE.match(error.doc, error.pos) and (value := _parse_leniently(text)):
            return value
        raise InputError(
            "invalid_json",
            f"{what} is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Write it with a JSON library, with null for a missing value.",
        ) from None


def _parse_leniently(text: bytes) -> Any:
    """Let NaN and infinities through, so that the reader can name their series and period."""
    try:
        value = json.loads(text)
        orjson.dumps(value)  # refuses the broken strings and huge integers that json admits
    except (ValueError, TypeError):
        return None
    return value


def _check_size(text: bytes, what: str, settings: Settings) -> None:
    """Parsed values take up to 30 times the room of their text, so count them beforehand."""
    # Beside its cells, a table has labels for its rows and columns, and groups and transforms.
    most = settings.max_cells + settings.max_cells // 4 + 100_000
    if text.count(b",") > most or text.count(b"[") + text.count(b"{") > most // 4:
        raise LimitError(
            "too_many_cells",
            f"{what} holds more values than the limit of {settings.max_cells:,} cells allows. "
            "Send fewer series or periods.",
        )


def _check_depth(text: bytes, what: str, most: int) -> None:
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    outside = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    steps = np.where((outside == ord("[")) | (outside == ord("{")), np.int8(1), np.int8(-1))
    # The running sum passes `most` before it can overflow; below zero the text is not JSON anyway.
    if np.cumsum(steps, dtype=np.int16).max(initial=0) > most:
        raise InputError(
            "json_too_deep",
            f"{what} is nested more than {most} levels deep. A table's data is a list of rows, "
            "each a list of numbers.",
        )
