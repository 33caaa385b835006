"""A script that writes one sheet of a workbook as plain arrays.

calamine takes gigabytes for a sheet with one stray cell far from the table, and aborts its process
when it cannot have them. So it runs here, in a process with bounded memory, which imports nothing
of the package. The workbook comes on standard input. Standard output gets a line of JSON, then
every cell as a double (NaN if it is no number), then every cell's text with a zero byte after it.
"""

import contextlib
import io
import json
import math
import sys
from array import array
from typing import Any

_ENOUGH_NUMBERS = 200


def _bound(memory: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        bounds = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: seconds, resource.RLIMIT_CORE: 0}
        for kind, most in bounds.items():
            with contextlib.suppress(ValueError, OSError):  # macOS refuses to bound memory
                resource.setrlimit(kind, (most, most))


def _count_numbers(sheet: Any) -> int:
    """Up to what is enough for a table. Numbers stored as text count too."""
    count = 0
    for row in sheet.iter_rows() if sheet.start else ():
        count += sum(
            cell.lstrip(" -")[:1].isdigit() and len(cell) < 25
            if isinstance(cell, str)
            else isinstance(cell, int | float)
            for cell in row
        )
        if count >= 4 * _ENOUGH_NUMBERS:
            break
    return count


def _first_table(book: Any, visible: list[int]) -> int:
    """The first sheet that is more than a cover or a list of contents."""
    counts = []
    for position in visible:
        counts.append(_count_numbers(book.get_sheet_by_index(position)))
        if counts[-1] >= _ENOUGH_NUMBERS:
            break
    return next(k for k, count in zip(visible, counts, strict=False) if 4 * count >= max(counts))


def _write_cell(cell: object) -> str:
    return str(cell).lower() if isinstance(cell, bool) else str(cell).replace("\x00", "")


def dump(content: bytes, order: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    """`order["sheet"]` is a position, "table" for the first table, or None for the names alone."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    visible = [
        position
        for position, sheet in enumerate(book.sheets_metadata)
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ] or [0]
    report: dict[str, Any] = {"names": book.sheet_names, "visible": visible}
    position = order["sheet"]
    if position is None:
        return report, []
    if position == "table":
        position = _first_table(book, visible) if len(visible) > 1 else visible[0]
    sheet: Any = book.get_sheet_by_index(position)
    cells = (sheet.end[0] + 1) * sheet.width if sheet.end else 0
    numbers, texts = array("d"), bytearray()
    for row in sheet.iter_rows() if 0 < cells <= order["cells"] else ():
        numbers.extend([cell if type(cell) in (float, int) else math.nan for cell in row])
        written = ["" if type(cell) in (float, int) else _write_cell(cell) for cell in row]
        texts += "\x00".join([*written, ""]).encode(errors="replace")
        if len(texts) - len(numbers) > order["bytes"]:
            break
    report |= {"sheet": position, "width": sheet.width, "cells": max(cells, len(numbers))}
    return report | {"numbers": len(numbers), "bytes": len(texts) - len(numbers)}, [numbers, texts]


def main() -> None:
    order = json.loads(sys.argv[1])
    sys.path[:] = order["path"]
    _bound(order["memory"], order["seconds"])
    try:
        report, parts = dump(sys.stdin.buffer.read(), order)
    except (MemoryError, ImportError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        report, parts = {"error": str(error)}, []
    for part in (json.dumps(report).encode(), b"\n", *parts):
        sys.stdout.buffer.write(part)


if __name__ == "__main__":
    main()
