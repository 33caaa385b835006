"""Splitting a multipart/form-data body."""

from dataclasses import dataclass

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser, parse_options_header

from sgfa._internal import InputError

_MOST_PARTS = 2010  # The reader joins up to 1,000 tables, and news has two such lists.


@dataclass(frozen=True)
class Part:
    name: str
    content: bytes
    filename: str = ""


def split_form(body: bytes, content_type: str) -> list[Part]:
    parts: list[Part] = []
    ended: list[bool] = []

    def keep(part: Part) -> None:
        if len(parts) == _MOST_PARTS:
            message = f"The form has too many fields. Send at most {_MOST_PARTS}."
            raise InputError("invalid_body", message)
        parts.append(part)

    def on_field(field: Field) -> None:
        keep(Part(_text(field.field_name), field.value or b""))

    def on_file(file: File) -> None:
        file.file_object.seek(0)
        keep(Part(_text(file.field_name), file.file_object.read(), _text(file.file_name)))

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
