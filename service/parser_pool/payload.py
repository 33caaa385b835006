"""A request's body, as JSON or as a form, split into its data, groups and options."""

import difflib
import gzip
import hashlib
import io
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from service.parser_pool.bounded_json import parse_json
from service.parser_pool.form import Part, split_form
from service.parser_pool.request import ParserRequest
from service.settings import Settings
from sgfa._internal import InputError, LimitError, Upload


@dataclass(frozen=True)
class Payload:
    data: Upload | dict[str, Any] | None
    groups: Any
    options: dict[str, Any]

    def required_data(self) -> Upload | dict[str, Any]:
        if self.data is None:
            raise InputError(
                "missing_data",
                "The request has no 'data'. Send the panel as a table in JSON, or as a file in a "
                "form (curl -F data=@panel.csv).",
            )
        return self.data

    def fingerprint(self, kind: str) -> str:
        """The same for a repeat, whatever its form's boundary or the order of its JSON keys."""
        digest = hashlib.sha256(kind.encode())
        for value in (self.data, self.groups, self.options):
            if isinstance(value, Upload):
                text = value.content
            else:
                text = orjson.dumps(value, option=orjson.OPT_SORT_KEYS)
            digest.update(hashlib.sha256(text).digest())
        return digest.hexdigest()


def read_payload(
    call: ParserRequest, body: bytes, names: Sequence[str], settings: Settings
) -> Payload:
    """`names` are the fields that the route takes."""
    if call.gzipped:
        body = _gunzip(body, settings.max_body_bytes)
    if call.content_type.lower().startswith("multipart/"):
        parts = split_form(body, call.content_type)
        _check_names(list(parts), names)
        fields = {name: _value(name, part, settings) for name, part in parts.items()}
    else:
        fields = parse_json(body, "The body", settings) if body else {}
        if not isinstance(fields, dict):
            message = f"The body must be a JSON object with the fields {', '.join(names)}."
            raise InputError("invalid_body", message)
        _check_names(list(fields), names)

    data, options = fields.get("data"), fields.get("options")
    if not isinstance(data, Upload | dict | None):
        message = 'Field \'data\' must be a table: {"columns": […], "index": […], "data": [[…]]}.'
        raise InputError("invalid_body", message)
    if not isinstance(options, dict | None):
        message = "Field 'options' must be a JSON object, such as {\"horizon\": 3}."
        raise InputError("invalid_body", message)
    return Payload(data, fields.get("groups"), options or {})


def _value(name: str, part: Part, settings: Settings) -> Any:
    if not part.filename and not part.content.strip():
        return None  # A browser sends a file input that was left empty.
    if part.filename:
        is_json = part.filename.lower().endswith(".json")
    else:
        is_json = part.content.lstrip().startswith((b"{", b"["))
    if name == "options" or is_json:
        return parse_json(part.content, f"Field {name!r}", settings)
    if not part.filename and b"\n" not in part.content:
        message = f"Field {name!r} is a line of text, not a file. With curl: -F {name}=@file.csv."
        raise InputError("invalid_body", message)
    return Upload(part.content, part.filename or name)


def _check_names(given: Sequence[str], names: Sequence[str]) -> None:
    for name in given:
        if name not in names:
            nearest = difflib.get_close_matches(name[:80], names, n=1)
            hint = (
                f"Did you mean {nearest[0]!r}?" if nearest else "An option goes inside 'options'."
            )
            message = f"Unknown field {name[:80]!r}; the fields are {', '.join(names)}. {hint}"
            raise InputError("unknown_field", message)


def _gunzip(body: bytes, most: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as file:
            unpacked = file.read(most + 1)
    except (OSError, EOFError, zlib.error):
        message = "The body is not whole gzip data. Compress it again, or drop Content-Encoding."
        raise InputError("invalid_body", message) from None
    if len(unpacked) > most:
        message = f"Unpacked, the body passes the limit of {most:,} bytes. Send less data."
        raise LimitError("body_too_large", message)
    return unpacked
