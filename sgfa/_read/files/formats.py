"""Tell a file's kind from its bytes, and open it."""

import codecs
import os
import re
from collections.abc import Iterator
from typing import Any

import orjson
import pandas as pd

from sgfa._errors import InputError
from sgfa._read.files.delimited import read_delimited
from sgfa._read.files.grid import Grid
from sgfa._read.files.parquet import is_parquet, read_parquet
from sgfa._read.files.unpack import Upload, load
from sgfa._read.files.workbook import is_workbook, read_sheet, read_sheets
from sgfa._read.reading import Reading

Opened = Grid | pd.DataFrame | dict[str, Any] | list[Any]
_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*[\[{"])')


def open_data(source: Upload | os.PathLike[str], reading: Reading) -> Opened:
    content = load(source, reading)
    return read_sheet(content, reading) if is_workbook(content) else _open(content, True, reading)


def open_groups(source: Upload | os.PathLike[str], reading: Reading) -> Iterator[Opened]:
    """Each table that the groups may be in. Their names and labels may hold spaces."""
    content = load(source, reading)
    if is_workbook(content):
        yield from read_sheets(content, reading)
    else:
        yield _open(content, False, reading)


def _open(content: bytes, spaces: bool, reading: Reading) -> Opened:
    if is_parquet(content):
        return read_parquet(content, reading)
    if _JSON.match(content):
        return _read_json(content, reading)
    return read_delimited(content, reading, spaces=spaces)


def _read_json(content: bytes, reading: Reading) -> dict[str, Any] | list[Any]:
    # A list or a map takes the memory of several numbers.
    containers = content.count(b"[") + content.count(b"{")
    reading.check_raw_cells(content.count(b",") + 8 * containers)
    try:
        document: dict[str, Any] | list[Any] = orjson.loads(content.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError as error:
        raise InputError(
            "unreadable_file", f"The file starts like JSON, but is not valid: {error}. Correct it."
        ) from None
    return document
