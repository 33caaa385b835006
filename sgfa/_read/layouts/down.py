"""A table with a row for each period and a column for each series."""

from dataclasses import replace

import numpy as np

from sgfa._errors import InputError, name_some
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.descriptions import choose_descriptions
from sgfa._read.cells.kinds import BLANK, PLAIN, WORD, matches
from sgfa._read.cells.names import check_unique
from sgfa._read.cells.numbers import read_numbers
from sgfa._read.layouts.assemble import assemble
from sgfa._read.periods.columns import dates_in
from sgfa._read.periods.labels import LABEL_COLUMNS, Periods, may_date
from sgfa._read.periods.stamps import Stamps
from sgfa._read.reading import Reading, quote
from sgfa._schema.calendar import MONTHS_IN, Calendar
from sgfa._schema.panel import Panel


def read_down(block: Block, periods: Periods | None, reading: Reading) -> Panel:
    columns = _value_columns(block, periods, reading)
    reading.check_shape(len(block.kinds), len(columns))
    series = _name_columns(block, columns, reading)

    def describe(row: int, k: int) -> str:
        period = f", period {quote(periods.labels[periods.rows[row]])}" if periods else ""
        return f"series {quote(series[k])}{period}"

    values = read_numbers(block, np.array(columns), describe, reading)
    _note_named_like_dates(block, series, reading)
    stamps = periods.by_row() if periods else Stamps(np.arange(len(values)), "count")
    panel = assemble(series, stamps, lambda line, r: line.arrange(values, block.place, r), reading)
    codes = {
        name: block.codes[column]
        for name, column in zip(series, columns, strict=True)
        if column in block.codes
    }
    about = [(label, [cells[column] for column in columns]) for label, cells in block.about]
    return replace(panel, codes=codes, descriptions=choose_descriptions(series, about))


def _value_columns(block: Block, periods: Periods | None, reading: Reading) -> list[int]:
    skipped = {*(periods.columns if periods else ()), *([0] if block.indexed else ())}
    if 0 not in skipped and _numbers_rows(block):
        skipped.add(0)
        reading.note("row_numbers", "The first column has no name, and was read as row numbers.")
    skipped |= set(_dates_again(block, periods, reading) if periods else ())
    skipped |= set(_bookkeeping(block, periods, skipped, reading) if periods else ())
    notes = []
    for column in np.flatnonzero(block.kinds.max(axis=0) < PLAIN).tolist():
        name, kinds = block.names[column], block.kinds[:, column]
        if column in skipped:
            continue
        if block.from_file and not name and any(block.names) and (kinds == BLANK).all():
            skipped.add(column)
        elif name in words.ANNOTATION or (block.from_file and _holds_remarks(block, column)):
            skipped.add(column)
            notes.append(name)
    if notes:
        reading.note(
            "columns_skipped", f"Columns without numbers were left out: {name_some(notes)}."
        )
    columns = [column for column in range(len(block.names)) if column not in skipped]
    if not columns:
        raise InputError(
            "no_data",
            f"No column of numbers was found among {name_some(block.names)}. Check the file, or "
            "set the option 'separator' if its columns were not told apart.",
        )
    return columns


def _bookkeeping(block: Block, periods: Periods, skipped: set[int], reading: Reading) -> list[int]:
    """Columns that count the rows or date their release, beside the periods."""
    columns = []
    for column, name in enumerate(block.names[:LABEL_COLUMNS]):
        if column in skipped or not name:
            continue
        before, counter = column < periods.columns[0], name in words.COUNTER
        worded = (block.kinds[:, column] < PLAIN).all()
        if name in words.RELEASE and (worded or "date" in words.fold(name).split()):
            columns.append(column)
        elif (before or counter) and reading.options.frequency != "none":
            numbers = block.values[:, column]
            counts = any((np.diff(numbers) == step).all() for step in (1, -1))
            if counts and numbers[0] % 1 == 0 and (len(numbers) > 2 or (before and counter)):
                columns.append(column)
    if columns:
        reading.note(
            "columns_skipped",
            "Columns that number the rows or date their release were left out: "
            f"{name_some([block.names[column] for column in columns])}.",
        )
    return columns


def _note_named_like_dates(block: Block, series: list[str], reading: Reading) -> None:
    if block.indexed and reading.options.frequency == "none":
        return
    if doubtful := [name for name in series if name in words.DATE]:
        reading.note(
            "possible_date_column",
            f"Read as series, though named like dates: {name_some(doubtful)}. If such a column "
            "holds the periods, write them like 2020-01-31, 2020-01 or 2020-Q1.",
            doubtful,
        )


def _dates_again(block: Block, periods: Periods, reading: Reading) -> list[int]:
    """Further columns of dates. Tables that stand side by side must not be read as one."""
    columns = []
    for column, name in enumerate(block.names[:LABEL_COLUMNS]):
        named = name in words.DATE and name not in words.DATE_PART
        if column in periods.columns or periods.stamps.unit == "count" or not named:
            continue
        other = may_date(block, column) and dates_in(block, column, True, reading.trial())
        if not other:
            continue
        if not _agree(periods.by_row(), other.by_row()):
            first = periods.columns[0] + 1 - block.indexed
            raise InputError(
                "ambiguous_layout",
                f"Column {column + 1 - block.indexed}, {quote(name)}, holds other dates than "
                f"{f'column {first}' if first else 'the index'}. Put all series on one column of "
                "dates, and remove the others.",
            )
        columns.append(column)
    if columns:
        listed = name_some([block.names[column] for column in columns])
        reading.note("columns_skipped", f"Columns that repeat the date were left out: {listed}.")
    return columns


def _agree(left: Stamps, right: Stamps) -> bool:
    months = max(MONTHS_IN.get(stamps.unit, 0) for stamps in (left, right))
    if not months:
        return np.array_equal(left.seconds, right.seconds)
    ticks = Calendar(frequency="monthly").ticks
    return np.array_equal(ticks(left.seconds) // months, ticks(right.seconds) // months)


def _numbers_rows(block: Block) -> bool:
    """Whether the first column is the row numbers that R and pandas write before the dates."""
    numbers = block.values[:, 0]
    unnamed = words.fold(block.names[0]) in ("", "unnamed 0") and any(block.names)
    return (
        unnamed and bool((numbers == np.rint(numbers)).all()) and len(set(numbers)) == len(numbers)
    )


def _holds_remarks(block: Block, column: int) -> bool:
    """Whether a column is text, and not numbers in a spelling that is unknown."""
    if not (block.kinds[:, column] == WORD).any():
        return False
    numeric = r"(?i)^[^\pL]*\d|^\pL{1,3}\PL? ?\d+[.,]\d|^[+-]?inf(inity)?$|^(true|false)$"
    return not matches(block.column(column), numeric).any()


def _name_columns(block: Block, columns: list[int], reading: Reading) -> list[str]:
    series = [block.names[column] for column in columns]
    if not any(series):
        if block.from_file:
            reading.note("no_header", "No row of names was found, so series are numbered from 0.")
        return [str(k) for k in range(len(series))]
    if "" in series:
        raise InputError(
            "unnamed_series",
            f"Column {columns[series.index('')] + 1 - block.indexed} has no name. Name it or "
            "remove it.",
        )
    check_unique(series)
    return series
