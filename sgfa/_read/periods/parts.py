"""Periods that are spread over columns: year and month, or date and time."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgfa._errors import name_some
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import BLANK, PLAIN, WORD, Texts, matches
from sgfa._read.periods.dates import parse_date
from sgfa._read.periods.labels import (
    LABEL_COLUMNS,
    Periods,
    distinct_labels,
    is_part_of_year,
    may_date,
)
from sgfa._read.periods.stamps import stamp_dates
from sgfa._read.reading import Reading


def year_and_parts(block: Block, column: int, reading: Reading) -> Periods | None:
    """A column of years, with the quarter, or the month and perhaps the day, in other columns."""
    names = block.names[:LABEL_COLUMNS]
    years = block.values[:, column]
    given = block.kinds[:, column] != BLANK
    if not given[0] or not np.isin(years[given], np.arange(1000, 3000)).all():
        return None
    quarter, month, day = (
        next((k for k, name in enumerate(names) if name in kind and may_date(block, k)), None)
        for kind in (words.QUARTER, words.MONTH, words.DAY_OF_MONTH)
    )
    part = month if month is not None else quarter
    if part is None:
        beside = [other for other in (column + 1, column - 1) if 0 <= other < len(names)]
        part = next((other for other in beside if is_part_of_year(block.cell(0, other))), None)
    if part is None or part == column or parse_date(block.cell(0, part)):
        return None
    # A year is often written only beside its first month.
    year_rows = np.maximum.accumulate(np.where(given, np.arange(len(given)), 0))
    pieces = [block.column(column).take(year_rows), block.column(part)]
    columns, joint = [column, part], " "
    if (block.kinds[:, part] >= PLAIN).all():
        joint = "M" if part == month else "Q"
    if day is not None and part == month:
        columns, joint = [*columns, day], "-"
        pieces.append(block.column(day))
    texts = pc.binary_join_element_wise(*pieces, pa.scalar(joint, pa.large_string()))
    rows, labels, place = distinct_labels(texts, block, reading)
    stamps = stamp_dates(labels, place, reading)
    if quarter is not None and quarter not in columns:
        columns.append(quarter)
    return Periods(columns, rows, labels, stamps) if stamps else None


def add_date_parts(block: Block, periods: Periods, reading: Reading) -> None:
    """A year, month or day beside the periods says the same again, and is no series."""
    spare = []
    for column, name in enumerate(block.names[:LABEL_COLUMNS]):
        if column in periods.columns or name not in words.DATE_PART:
            continue
        numbers = block.values[:, column]
        least, most = (1000, 3000) if name in words.YEAR else (1, 31)
        whole = (numbers == np.rint(numbers)) & (numbers >= least) & (numbers <= most)
        if whole.all() or (block.kinds[:, column] == WORD).all():
            spare.append(column)
    if spare:
        periods.columns += spare
        listed = name_some([block.names[column] for column in spare])
        reading.note("columns_skipped", f"Columns that repeat the date were left out: {listed}.")


def with_time_of_day(block: Block, column: int) -> tuple[Texts, list[int]]:
    """The column's texts, joined to the times in the next column if it holds them."""
    texts, beside = block.column(column), column + 1
    if beside == len(block.names) or block.kinds[0, beside] != WORD:
        return texts, [column]
    if not matches(block.column(beside, 50), r"(?i)^\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?$").all():
        return texts, [column]
    space = pa.scalar(" ", pa.large_string())
    return pc.binary_join_element_wise(texts, block.column(beside), space), [column, beside]
