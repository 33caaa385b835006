"""The sheets of a workbook, or the tables of a Stata, SAS or R file, as grids."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from sgfa._errors import InputError, LimitError
from sgfa._read.cells.kinds import TYPED, classify, to_texts
from sgfa._read.files import sheet_dump
from sgfa._read.files.grid import Grid, Sheet
from sgfa._read.files.unpack import (
    choose_named,
    damaged,
    is_zip,
    member_pieces,
    open_zip,
    refusing_damage,
)
from sgfa._read.reading import Reading

_SIGNATURES = {  # for unpacked content, in which a zip archive can only be a workbook
    "workbook": rb"PK\x03\x04|PK\x05\x06|\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIBRARY ",
    "R": rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00"
    rb"|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
}
_VALUELESS = re.compile(rb' t="e"|value-type="error"|</f>(?:<v ?/>|<v></v>|</c>)')
_MOST_GROUP_SHEETS = 12
_MEMORY, _PANDAS_MEMORY = 400_000_000, 1_200_000_000  # bytes of address space, for an empty file
_GROWTH, _CELL_BYTES = 20, 50  # the memory of a byte of a file, and of a cell, once opened
_SECONDS, _BYTES_A_SECOND = 20, 1_000_000
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
Dumped = tuple[dict[str, Any], memoryview]


def book_kind(content: bytes) -> str | None:
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, content)), None)


@dataclass
class Book:
    content: bytes
    kind: str
    reading: Reading

    def __post_init__(self) -> None:
        self._size = _unpacked_size(self.content, self.reading)
        self._names: list[str] = []
        self._visible: list[int] = []

    def sheets(self) -> list[Sheet]:
        """The one that was asked for, or else all that are visible."""
        wanted = self.reading.options.sheet
        if isinstance(wanted, int | str):
            self._dump([])
            position = choose_named(self._names, wanted, "sheets")
            return [Sheet(self._names[position], partial(self._whole, position))]
        dumped, sheets = {found[0]["sheet"]: found for found in self._dump(None)}, []
        for position in self._visible:
            sheets.append(sheet := Sheet(self._names[position], partial(self._whole, position)))
            if found := dumped.get(position):
                sheet.count, sheet.sample = found[0]["count"], partial(self._sample, *found)
                sheet.whole = partial(self._grid, *found) if found[0]["whole"] else sheet.whole
        return sheets

    def first_grids(self) -> list[Grid]:
        found = self._dump(None)
        if len(self._visible) > 1:
            found = self._dump(self._visible[:_MOST_GROUP_SHEETS])
        return [self._grid(*each) for each in found]

    def _whole(self, position: int) -> Grid:
        return self._grid(*self._dump([position])[0])

    def _dump(self, sheets: list[int] | None) -> list[Dumped]:
        done = self._run(sheets)
        found, start = [], 0
        while (end := done.stdout.find(b"\n", start) + 1) > 0:
            report = json.loads(done.stdout[start:end])
            start = end + 8 * report.get("numbers", 0) + report.get("bytes", 0)
            if start <= len(done.stdout):
                found.append((report, memoryview(done.stdout)[end:start]))
        error = found.pop()[0]["error"] if found and "error" in found[-1][0] else ""
        # A sheet that cannot be opened does not matter once the table has come.
        if (done.returncode or error) and all(
            k.get("count", 0) < sheet_dump.ENOUGH_NUMBERS for k, _ in found
        ):
            if not found and error and self._repacked():
                return self._dump(sheets)
            raise self._refusal(error, done.stderr)
        self._names, self._visible = found[0][0]["names"], found[0][0]["visible"]
        if not self._names:
            message = f"The {self.kind} file holds no table, matrix or time series. Save one in it."
            raise InputError("no_data", message)
        return found[1:]

    def _run(self, sheets: list[int] | None) -> "subprocess.CompletedProcess[bytes]":
        size, cells = self._size, self.reading.most_raw_cells
        least = _MEMORY if self.kind == "workbook" else _PANDAS_MEMORY
        order = {
            "kind": self.kind,
            "sheets": sheets,
            "script": str(Path(__file__).with_name("package_dump.py")),
            "path": [str(folder) for folder in sys.path if folder],
            "cells": cells,
            "bytes": self.reading.limits.max_bytes,
            "memory": least + min(_GROWTH * size, 2 * size + _CELL_BYTES * cells),
            "seconds": _SECONDS + size // _BYTES_A_SECOND,
        }
        command = [sys.executable, "-I", "-S", sheet_dump.__file__, json.dumps(order)]
        settings = os.environ | _ONE_THREAD
        return subprocess.run(
            command, input=self.content, capture_output=True, check=False, env=settings
        )

    def _refusal(self, error: str, log: bytes) -> Exception:
        if b"No module named 'rdata" in log:
            message = (
                'R files need the package rdata. Install "sgfa[r]", or export the table as CSV.'
            )
            return InputError("unreadable_file", message)
        if b"ModuleNotFoundError" in log:
            return ModuleNotFoundError("Reading a workbook needs the package python-calamine.")
        what = self.kind + " file" * (self.kind != "workbook")
        if error and not error.startswith("Cell limit"):
            return damaged(what, error)
        return LimitError(
            "too_many_cells",
            f"Opening the {what} took too much memory or time: it is damaged, or a sheet has "
            "cells far from its table. Remove these, choose another sheet with the option "
            "'sheet', or save the table as CSV.",
        )

    def _repacked(self) -> bool:
        """calamine refuses an archive whose two lists of its files differ, if only in a date."""
        if not is_zip(self.content):
            return False
        packed = io.BytesIO()
        with refusing_damage("workbook"), zipfile.ZipFile(packed, "w") as target:
            archive = open_zip(self.content)
            for name, member in {member.filename: member for member in archive.infolist()}.items():
                target.writestr(zipfile.ZipInfo(name), b"".join(member_pieces(archive, member)))
        changed, self.content = packed.getvalue() != self.content, packed.getvalue()
        return changed

    def _sample(self, report: dict[str, Any], cells: memoryview) -> Grid:
        count = min(report["numbers"], sheet_dump.SAMPLE_ROWS * report["width"])
        return _to_grid(report, cells, count, self.reading)

    def _grid(self, report: dict[str, Any], cells: memoryview) -> Grid:
        self.reading.check_raw_cells(max(report["cells"], report["numbers"]), "The sheet")
        self.reading.check_bytes(report["bytes"] - report["numbers"])
        return _to_grid(report, cells, report["numbers"], self.reading)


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


def _to_grid(report: dict[str, Any], cells: memoryview, count: int, reading: Reading) -> Grid:
    """Of the first `count` cells."""
    width, numbers = max(report["width"], 1), np.frombuffer(cells[: 8 * count], np.float64)
    content = to_texts([bytes(cells[8 * report["numbers"] :])])
    written = pc.split_pattern(content, "\x00", max_splits=count).flatten()[:count]
    texts = pc.utf8_trim_whitespace(written)
    kinds, values = classify(texts, reading)
    typed = ~np.isnan(numbers)
    kinds[typed], values[typed] = TYPED, numbers[typed]
    starts = np.arange(0, count + 1, width)
    grid = Grid(texts, kinds, values, starts, np.arange(1, len(starts)), labels=report["labels"])
    grid.untrimmed = lambda row: "\n".join(written[(row - 1) * width :][:width].to_pylist())
    return grid
