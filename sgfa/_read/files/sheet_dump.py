"""A script that writes the sheets of a workbook, or a statistical package's tables, as arrays.

calamine takes gigabytes for a sheet with one stray cell far from the table, and aborts its process
when it cannot have them. So files are opened here, in a process with bounded memory and time, which
imports nothing of the package. The file comes on standard input. Standard output gets a line of
JSON with the sheets' names. Then for each sheet it gets another, every cell as a double (NaN if it
is no number), and every cell's text with a zero byte after it.
"""

from __future__ import annotations

import io
import json
import re
import sys
from array import array
from itertools import islice

TYPE_CHECKING = False  # importing typing takes a tenth of this script's time
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    Rows = Callable[[], Iterable[list[Any]]]
    Sheet = tuple[Rows, int, int, list[str] | None]  # with its height, width and columns' labels
    Book = tuple[list[str], list[int], Callable[[int], Sheet]]  # all names, and the visible places

_NAN = float("nan")
ENOUGH_NUMBERS = 200  # for a sheet to be more than a cover or a list of contents
SAMPLE_ROWS = 80
_LONGEST_NUMBER = 24  # characters
_LOOK_AHEAD = 3  # sheets after the first with enough numbers; beyond them only names tell
_MOST_SHEETS = 40
_PROMISING = r"(?i)\b(data ?\d|daily|week|month|quarter|annual|year|mensu|trimest|monat|quartal)"


def _bound(memory: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        bounds = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: seconds, resource.RLIMIT_CORE: 0}
        for kind, most in bounds.items():
            try:
                resource.setrlimit(kind, (most, most))
            except (ValueError, OSError):  # macOS refuses to bound memory
                continue


def _open_workbook(content: bytes) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    visible = [
        position
        for position, sheet in enumerate(book.sheets_metadata)
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]

    def get(position: int) -> Sheet:
        sheet = book.get_sheet_by_index(position)
        return (
            (sheet.iter_rows, sheet.end[0] + 1, sheet.width, None)
            if sheet.end
            else (list, 0, 0, None)
        )

    return book.sheet_names, visible or [0], get


def _open(content: bytes, order: dict[str, Any]) -> Book:
    if order["kind"] == "workbook":
        return _open_workbook(content)
    import runpy

    book: Book = runpy.run_path(order["script"])["open_tables"](content, order["kind"])
    return book


def _count_numbers(rows: Rows) -> int:
    """Up to four times what is enough. Numbers stored as text count too."""
    count = 0
    for row in rows():
        count += sum(
            cell.lstrip(" -")[:1].isdigit() and len(cell) <= _LONGEST_NUMBER
            if isinstance(cell, str)
            else isinstance(cell, int | float)
            for cell in row
        )
        if count >= 4 * ENOUGH_NUMBERS:
            break
    return count


def _cells(rows: Iterable[list[Any]], most_bytes: int) -> tuple[array[float], bytearray]:
    numbers, texts = array("d"), bytearray()
    for row in rows:
        written = [""] * (len(row) + 1)
        for k in [k for k, cell in enumerate(row) if type(cell) is not float]:
            if type(cell := row[k]) is not int:
                text = str(cell).lower() if type(cell) is bool else str(cell)
                row[k], written[k] = _NAN, text.replace("\x00", "")
        numbers.fromlist(row)
        texts += "\x00".join(written).encode(errors="replace")
        if len(texts) - len(numbers) > most_bytes:
            break
    return numbers, texts


def dump(content: bytes, order: dict[str, Any]) -> Iterator[tuple[dict[str, Any], list[Any]]]:
    """`order["sheets"]` are positions. None asks for a survey: the sheets up to the first with
    enough numbers, and the first rows of some that follow."""
    names, visible, get = _open(content, order)
    yield {"names": names, "visible": visible}, []
    survey, past = order["sheets"] is None and len(visible) > 1, 0
    for position in visible if order["sheets"] is None else order["sheets"]:
        if past > _MOST_SHEETS or (
            past > _LOOK_AHEAD and not re.search(_PROMISING, names[position])
        ):
            continue
        rows, height, width, labels = get(position)
        count = _count_numbers(rows) if survey else 0
        fits = height * width <= order["cells"]
        taken = height if fits and not past else min(height, SAMPLE_ROWS * survey)
        numbers, texts = _cells(islice(rows(), taken), order["bytes"])
        report = {"sheet": position, "width": width, "cells": height * width, "labels": labels}
        report |= {"count": count, "whole": taken == height or not survey}
        yield report | {"numbers": len(numbers), "bytes": len(texts)}, [numbers, texts]
        past += bool(past or count >= ENOUGH_NUMBERS)


def main() -> None:
    order, out = json.loads(sys.argv[1]), sys.stdout.buffer
    sys.path[:] = order["path"]
    _bound(order["memory"], order["seconds"])
    try:
        for report, parts in dump(sys.stdin.buffer.read(), order):
            for part in (json.dumps(report).encode(), b"\n", *parts):
                out.write(part)
            out.flush()
    except (MemoryError, ImportError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        out.write(json.dumps({"error": str(error) or type(error).__name__}).encode() + b"\n")


if __name__ == "__main__":
    main()
