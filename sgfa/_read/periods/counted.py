"""Periods that are numbered or merely listed, and not dated."""

import re

import numpy as np

from sgfa._errors import InputError
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import WORD, Texts, encode, to_texts
from sgfa._read.periods.labels import Periods, distinct_labels, evenly_spaced
from sgfa._read.periods.stamps import Stamps, refuse_date
from sgfa._read.reading import Reading, quote
from sgfa._read.thresholds import LAST_YEAR, LONG_SAMPLE, SHORT_RUN

_LARGEST_WHOLE = 1e15  # that a double holds exactly
_MOST_COUNTED = 100_000  # larger numbers under "date" are rather dates with a fault


def counted_periods(block: Block, column: int, named: bool, reading: Reading) -> Periods | None:
    """Periods that are numbered, or merely listed, in a column that is no series."""
    name, numbers = block.names[column], block.values[:, column]
    n_rows = len(numbers)
    whole = bool(((numbers == np.rint(numbers)) & (np.abs(numbers) < _LARGEST_WHOLE)).all())
    index = block.indexed and column == 0
    consecutive = whole and any((np.diff(numbers) == step).all() for step in (1, -1))
    counter = name in words.COUNTER and (name != "" or any(block.names))
    steady = whole and name in ("t", "T") and np.isin(np.diff(numbers), (0, 1)).sum() > n_rows / 2
    if whole and ((consecutive and (index or counter)) or named or steady):
        if named and numbers.min() > _MOST_COUNTED and reading.options.frequency != "none":
            _refuse_unreadable(block, column)
        rows, labels, _ = distinct_labels(block.column(column), block, reading)
        counts = np.zeros(len(labels), np.int64)
        counts[rows] = numbers
        return Periods([column], rows, labels, Stamps(counts, "count"))
    if not (index or named):
        rising = whole and counter and bool((np.diff(numbers) > 0).all())
        may_count = (block.from_file and any(block.names)) or name in words.SERIES
        if rising or (consecutive and n_rows > SHORT_RUN and numbers[0] in (0, 1) and may_count):
            reading.note("row_numbers", f"The column {quote(name)} was read as row numbers.")
        elif not (block.kinds[:, column] == WORD).all() or not _lists_periods(block, reading):
            return None
    if (index or not whole) and reading.options.frequency != "none":
        if named and not (_counts_up(block.column(column)) or evenly_spaced(numbers)):
            _refuse_unreadable(block, column)
        reading.note(
            "undated",
            f"Labels like {quote(block.cell(0, column))} are not dates or a plain count, so the "
            "rows were taken as consecutive periods, oldest first.",
        )
    reading.check_shape(n_rows, 1)
    labels = block.column(column).to_pylist()
    if not whole and len(set(labels)) < n_rows and not index:
        rows, labels = encode(to_texts(labels), reading)
        return Periods([column], rows, labels, Stamps(np.arange(len(labels)), "count"))
    falling = index and whole and bool((np.diff(numbers) < 0).all())
    counts = np.arange(n_rows)[:: -1 if falling else 1]
    return Periods([column], np.arange(n_rows), labels, Stamps(counts, "count"))


def _lists_periods(block: Block, reading: Reading) -> bool:
    """Whether the words in a first column name periods, which they could as well name series."""
    options = reading.options
    if options.layout == "down" or options.frequency == "none":
        return True
    return _counts_up(block.column(0)) and block.names[0] not in words.SERIES


def _counts_up(texts: Texts) -> bool:
    """Whether labels are like t1, t2, t3."""
    found = [re.fullmatch(r"(\D*)(\d{1,9})", label) for label in texts[:LONG_SAMPLE].to_pylist()]
    pairs = [(match[1], int(match[2]) - row) for row, match in enumerate(found) if match]
    return len(pairs) == len(found) and len(set(pairs)) == 1


def _refuse_unreadable(block: Block, column: int) -> None:
    labels = block.column(column, 10 * _MOST_COUNTED).to_pylist()
    numbers = block.values[: len(labels), column]
    odd = np.isnan(numbers)
    for scale in (1, 100):  # the month of 192613 or 19261301
        if not odd.any() and (numbers // (100 * scale) <= LAST_YEAR).all():
            odd = (numbers // scale % 100 > 12) | (numbers // scale % 100 < 1)
    if odd.any() and not odd.all():
        refuse_date(labels, int(odd.argmax()), block.place)
    raise InputError(
        "invalid_period",
        f"The periods in the column {quote(block.names[column])}, such as {quote(labels[0])}, "
        "could not all be read as dates. Write them like 2020-01-31, 2020-01 or 2020-Q1, or set "
        "the option 'frequency' to \"none\" to take the rows in their order.",
    )
