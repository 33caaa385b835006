"""Tell a file's kind from its bytes, and open it."""

import codecs
import os
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import orjson
import pandas as pd

from sgfa._errors import InputError
from sgfa._read.files.delimited import read_delimited
from sgfa._read.files.grid import Grid, Sheet
from sgfa._read.files.parquet import is_parquet, read_parquet
from sgfa._read.files.tsf import is_tsf, read_tsf
from sgfa._read.files.unpack import Upload, load
from sgfa._read.files.unread import refuse_unread
from sgfa._read.files.workbook import Book, book_kind
from sgfa._read.reading import Reading

Opened = Grid | pd.DataFrame | dict[str, Any] | list[Any]
_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*[\[{"])')


def open_sheets(source: Upload | os.PathLike[str], reading: Reading) -> list[Sheet]:
    """Each table that the data may be in."""
    content, members = load(source, reading)
    if kind := book_kind(content):
        return Book(content, kind, reading).sheets()
    if len(members) < 2:
        return [Sheet("", partial(_open, content, True, reading))]

    def whole(name: str) -> Opened:
        return _open(load(source, reading.trial().with_options(sheet=name))[0], True, reading)

    def sample(lines: bytes) -> Grid:
        return read_delimited(lines, reading.trial())

    sheets = [Sheet(name, partial(whole, name), partial(sample, k)) for name, k in members.items()]
    sheets[0].whole = partial(_open, content, True, reading)
    return sheets


def open_groups(source: Upload | os.PathLike[str], reading: Reading) -> Sequence[Opened]:
    """Each table that the groups may be in. Their names and labels may hold spaces."""
    content = load(source, reading)[0]
    if kind := book_kind(content):
        return Book(content, kind, reading).first_grids()
    return [_open(content, False, reading)]


def _open(content: bytes, spaces: bool, reading: Reading) -> Opened:
    if is_parquet(content):
        return read_parquet(content, reading)
    if is_tsf(content):
        return read_tsf(content, reading)
    if _JSON.match(content):
        return _read_json(content, reading)
    refuse_unread(content)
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
