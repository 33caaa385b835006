"""A table as CSV."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import orjson

from sgfa._schema.table import Table

Cell = str | float | None

# What a spreadsheet takes for the start of a formula, full-width forms included.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


class Records(NamedTuple):
    """A table whose columns may hold text. The first one labels the rows."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def table_csv(table: Table | Records) -> str:
    """Numbers are exact, and a missing value is blank. The first column holds the index.

    A text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    if isinstance(table, Records):
        return "".join(",".join(map(_cell, row)) + "\n" for row in (table.columns, *table.rows))
    lines = [",".join(["", *map(_cell, table.columns)])]
    for label, row in zip(table.index, np.ascontiguousarray(table.data), strict=True):
        numbers = orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
        lines.append(f"{_cell(label)},{numbers.replace(b'null', b'').decode()}")
    return "\n".join(lines) + "\n"


def _cell(value: Cell) -> str:
    if not isinstance(value, str):
        return str(value) if value is not None and math.isfinite(value) else ""
    text = f"'{value}" if _FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
