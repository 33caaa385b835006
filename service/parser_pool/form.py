"""Splitting a multipart/form-data body."""

from dataclasses import dataclass

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser, parse_options_header

from sgfa._internal import InputError

_MOST_PARTS = 20


@dataclass(frozen=True)
class Part:
    content: bytes
    filename: str = ""


def split_form(body: bytes, content_type: str) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    ended: list[bool] = []

    def keep(field_name: bytes | None, part: Part) -> None:
        name = _text(field_name)
        if name in parts:
            raise InputError("invalid_body", f"The form has field {name!r} twice. Send it once.")
        if len(parts) == _MOST_PARTS:
            raise InputError("invalid_body", "The form has too many fields. Send at most three.")
        parts[name] = part

    def on_field(field: Field) -> None:
        keep(field.field_name, Part(field.value or b""))

    def on_file(file: File) -> None:
        file.file_object.seek(0)
        keep(file.field_name, Part(file.file_object.read(), _text(file.file_name)))

    try:
        parser = FormParser(
            "multipart/form-data",
            on_field,
            on_file,
            on_end=lambda: ended.append(True),
            boundary=parse_options_header(content_type)[1].get(b"boundary"),
            config={"MAX_MEMORY_FILE_SIZE": len(body), "MAX_FIELD_SIZE": len(body)},
        )
        parser.write(body)
        parser.finalize()
    except InputError:
        raise
    except (FormParserError, ValueError):
        ended.clear()
    if not ended:  # A form that was cut short must not be read as a shorter one.
        raise InputError(
            "invalid_body",
            "The body is not a whole multipart form with the boundary that Content-Type names. "
            "Let the HTTP client build the form and set that header.",
        )
    return parts


def _text(name: bytes | None) -> str:
    return (name or b"").decode(errors="replace")[-120:]
