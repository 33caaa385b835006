"""A sheet of an xls, xlsx, xlsb or ods workbook as a grid."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from sgfa._errors import LimitError, name_some
from sgfa._read.cells.kinds import TYPED, classify, to_texts
from sgfa._read.files import sheet_dump
from sgfa._read.files.grid import Grid
from sgfa._read.files.unpack import (
    choose_named,
    damaged,
    is_zip,
    member_pieces,
    open_zip,
    refusing_damage,
)
from sgfa._read.reading import Reading, quote

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_VALUELESS = re.compile(rb' t="e"|value-type="error"|</f>(?:<v ?/>|<v></v>|</c>)')
_MOST_GROUP_SHEETS = 12


def is_workbook(content: bytes) -> bool:
    """For unpacked content, in which a zip archive can only be a workbook."""
    return is_zip(content) or content.startswith(_COMPOUND_FILE)


def read_sheet(content: bytes, reading: Reading) -> Grid:
    """The sheet that was asked for, or else the first one that holds a table of numbers."""
    size, wanted = _unpacked_size(content, reading), reading.options.sheet
    if isinstance(wanted, int | str):
        names = _dump(content, size, None, reading)[0]["names"]
        return _to_grid(
            *_dump(content, size, choose_named(names, wanted, "sheets"), reading), reading
        )
    report, cells = _dump(content, size, "table", reading)
    if others := [report["names"][k] for k in report["visible"] if k != report["sheet"]]:
        reading.note(
            "other_sheets",
            f"The sheet {quote(report['names'][report['sheet']])} was read. The workbook also "
            f"has {name_some(others)}; the option 'sheet' chooses one.",
        )
    return _to_grid(report, cells, reading)


def read_sheets(content: bytes, reading: Reading) -> Iterator[Grid]:
    """The first few visible sheets."""
    size = _unpacked_size(content, reading)
    for position in _dump(content, size, None, reading)[0]["visible"][:_MOST_GROUP_SHEETS]:
        yield _to_grid(*_dump(content, size, position, reading), reading)


def _unpacked_size(content: bytes, reading: Reading) -> int:
    if not is_zip(content):
        return len(content)
    size, valueless = 0, False
    with refusing_damage("workbook"):
        archive = open_zip(content)
        reading.check_bytes(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            for piece in member_pieces(archive, member):
                size += len(piece)
                if "worksheets/" in member.filename or member.filename == "content.xml":
                    valueless = valueless or _VALUELESS.search(piece) is not None
    if valueless:
        reading.note(
            "formula_errors",
            "Cells with errors such as #DIV/0!, or with formulas that were never calculated, were "
            "read as missing.",
        )
    return size


def _dump(
    content: bytes, size: int, sheet: int | str | None, reading: Reading
) -> tuple[dict[str, Any], memoryview]:
    order = {
        "sheet": sheet,
        "path": [str(folder) for folder in sys.path if folder],
        "cells": reading.most_raw_cells,
        "bytes": reading.limits.max_bytes,
        "memory": 400_000_000 + min(20 * size, 2 * size + 50 * reading.most_raw_cells),
        "seconds": 20 + size // 1_000_000,
    }
    command = [sys.executable, "-I", "-S", sheet_dump.__file__, json.dumps(order)]
    done = subprocess.run(command, input=content, capture_output=True, check=False)
    if b"ModuleNotFoundError" in done.stderr:
        raise ModuleNotFoundError("Reading a workbook needs the package python-calamine.")
    head = done.stdout[: done.stdout.find(b"\n") + 1]
    if done.returncode or head.startswith(b'{"error": "Cell limit'):
        raise LimitError(
            "too_many_cells",
            "Opening the workbook took too much memory or time: it is damaged, or a sheet has "
            "cells far from its table. Remove these, choose another sheet with the option "
            "'sheet', or save the table as CSV.",
        )
    report = json.loads(head)
    if "error" in report:
        raise damaged("workbook", report["error"])
    return report, memoryview(done.stdout)[len(head) :]


def _to_grid(report: dict[str, Any], cells: memoryview, reading: Reading) -> Grid:
    reading.check_raw_cells(report["cells"], "The sheet")
    reading.check_bytes(report["bytes"])
    count, width = report["numbers"], max(report["width"], 1)
    numbers = np.frombuffer(cells[: 8 * count], np.float64)
    texts = pc.split_pattern(to_texts([bytes(cells[8 * count :])]), "\x00").flatten()[:count]
    texts = pc.utf8_trim_whitespace(texts)
    kinds, values = classify(texts, reading)
    typed = ~np.isnan(numbers)
    kinds[typed], values[typed] = TYPED, numbers[typed]
    starts = np.arange(0, count + 1, width)
    return Grid(texts, kinds, values, starts, np.arange(1, len(starts)))
