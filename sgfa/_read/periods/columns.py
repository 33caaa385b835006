"""Find the column, or columns, of a block that say which period a row belongs to."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgfa._errors import InputError, name_some
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import BLANK, DRESSED, PLAIN, WORD, Texts, encode, to_texts
from sgfa._read.periods.dates import MONTHS, parse_date
from sgfa._read.periods.numeric_dates import stamp_numbers
from sgfa._read.periods.stamps import Stamps, refuse_date, stamp_dates
from sgfa._read.reading import Reading, quote
from sgfa._schema.table import Integers

LABEL_COLUMNS = 64  # how far to the right labels are looked for
_NUMBER = re.compile(r"-?\d{1,19}(?:[.,]\d+)?", re.ASCII)
_PART_OF_YEAR = re.compile(r"[qmsha] ?\d\d?|i{1,3}|iv|\d (quartal|quarter)")


@dataclass
class Periods:
    """Row `i` of the block is in the period `labels[rows[i]]`; `stamps` follows `labels`."""

    columns: list[int]
    rows: Integers
    labels: list[str]
    stamps: Stamps

    def by_row(self) -> Stamps:
        if self.stamps.kept is None:
            return replace(self.stamps, seconds=self.stamps.seconds[self.rows])
        kept = self.stamps.kept[self.rows]
        among_kept = np.cumsum(self.stamps.kept) - 1
        return Stamps(self.stamps.seconds[among_kept[self.rows[kept]]], self.stamps.unit, kept)


def stamp_labels(
    labels: list[str], named: bool, place: Callable[[int], str], reading: Reading
) -> Stamps | None:
    """Read labels as dates, whether written in words or as numbers."""
    if all(_NUMBER.fullmatch(label) for label in labels):
        numbers = np.array([label.replace(",", ".") for label in labels], dtype=np.float64)
        return stamp_numbers(numbers, named, reading)
    return stamp_dates(labels, place, reading)


def is_part_of_year(text: str) -> bool:
    """Whether a text is like "Q1", "M01" or "January", which needs a year beside it."""
    folded = words.fold(text)
    return folded in MONTHS or _PART_OF_YEAR.fullmatch(folded) is not None


def find_periods(block: Block, reading: Reading) -> Periods | None:
    """The block's dates, or else its numbered periods, or else None."""
    if reading.options.date_column:
        column = block.find(reading.options.date_column, "date_column")
        return _dates_in(block, column, True, reading) or _counted(block, column, True, reading)
    names = block.names[:LABEL_COLUMNS]
    named = [k for k, name in enumerate(names) if name in words.DATE and _may_date(block, k)]
    # A full date says more than a year or a month beside it.
    named.sort(key=lambda column: names[column] in words.DATE_PART)
    written = np.isin(block.kinds[:50, :LABEL_COLUMNS], (WORD, DRESSED)).any(axis=0)
    worded = np.flatnonzero(written).tolist()
    index = [0] if block.indexed else []
    in_words = [column for column in (*named, 0) if column in worded]
    for column in dict.fromkeys([*index, *in_words, *named, *worded, 0]):
        if names[column] in words.ANNOTATION or not (
            block.from_file or any(names) or column in [*index, *worded]
        ):
            continue
        found = _year_and_parts(block, column, reading) if column in named or not named else None
        if found := found or _dates_in(block, column, column in named, reading):
            _add_date_parts(block, found, reading)
            return found
    for column in dict.fromkeys([*named, *index, 0]):
        if found := _counted(block, column, column in named, reading):
            return found
    return None


def _may_date(block: Block, column: int) -> bool:
    """Whether a column is not plainly a series, like the share prices under DT, DAY or MO."""
    numbers = block.values[:200, column]
    if not (block.kinds[:200, column] >= PLAIN).all() or not np.isfinite(numbers).all():
        return True
    steps = np.diff(numbers)
    in_order = max((steps >= 0).sum(), (steps <= 0).sum()) >= 0.8 * len(steps)
    return bool((numbers == np.rint(numbers)).all() or (in_order and numbers.min() > 1000))


def _add_date_parts(block: Block, periods: Periods, reading: Reading) -> None:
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


def _distinct(
    texts: Texts, block: Block, reading: Reading
) -> tuple[Integers, list[str], Callable[[int], str]]:
    if len(texts) > 100_000:
        reading.check_shape(pc.count_distinct(texts).as_py(), 1)
    rows, labels = encode(texts)
    return rows, labels, lambda label: block.place(int((rows == label).argmax()))


def _dates_in(block: Block, column: int, named: bool, reading: Reading) -> Periods | None:
    kinds = block.kinds[:, column]
    if (kinds >= PLAIN).all() and (kinds != DRESSED).all():
        if not named and stamp_numbers(block.values[:, column], False, reading.trial()) is None:
            return None
    elif not named:
        sample = [label for label in block.column(column, 50).to_pylist() if label]
        dated = sum(not _NUMBER.fullmatch(label) and bool(parse_date(label)) for label in sample)
        if 2 * dated < len(sample) or not dated:
            return None
    rows, labels, place = _distinct(block.column(column), block, reading)
    if reading.options.frequency == "none":
        return Periods([column], rows, labels, Stamps(np.arange(len(labels)), "count"))
    stamps = stamp_labels(labels, named, place, reading)
    return Periods([column], rows, labels, stamps) if stamps else None


def _year_and_parts(block: Block, column: int, reading: Reading) -> Periods | None:
    """A column of years, with the quarter, or the month and perhaps the day, in other columns."""
    names = block.names[:LABEL_COLUMNS]
    years = block.values[:, column]
    given = block.kinds[:, column] != BLANK
    if not given[0] or not ((years[given] >= 1000) & (years[given] < 3000)).all():
        return None
    quarter, month, day = (
        next((k for k, name in enumerate(names) if name in kind and _may_date(block, k)), None)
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
    rows, labels, place = _distinct(texts, block, reading)
    stamps = stamp_dates(labels, place, reading)
    if quarter is not None and quarter not in columns:
        columns.append(quarter)
    return Periods(columns, rows, labels, stamps) if stamps else None


def _counted(block: Block, column: int, named: bool, reading: Reading) -> Periods | None:
    """Periods that are numbered, or merely listed, in a column that is no series."""
    name, numbers = block.names[column], block.values[:, column]
    n_rows = len(numbers)
    whole = bool(((numbers == np.rint(numbers)) & (np.abs(numbers) < 1e15)).all())
    index = block.indexed and column == 0
    consecutive = whole and bool((np.diff(numbers) == 1).all())
    counter = name in words.COUNTER and (name != "" or any(block.names))
    steady = whole and name in ("t", "T") and np.isin(np.diff(numbers), (0, 1)).sum() > n_rows / 2
    if whole and ((consecutive and (index or counter)) or named or steady):
        if named and numbers.min() > 100_000 and reading.options.frequency != "none":
            _refuse_unreadable(block, column)
        rows, labels = encode(block.column(column))
        return Periods(
            [column], rows, labels, Stamps(np.array(labels, float).astype(np.int64), "count")
        )
    if not (index or named):
        rising = whole and counter and bool((np.diff(numbers) > 0).all())
        if rising or (consecutive and n_rows > 4 and numbers[0] in (0, 1) and any(block.names)):
            reading.note("row_numbers", f"The column {quote(name)} was read as row numbers.")
        elif not (block.kinds[:, column] == WORD).all() or not _lists_periods(block, reading):
            return None
    if not whole and reading.options.frequency != "none":
        if named and not _counts_up(block.column(column)):
            _refuse_unreadable(block, column)
        reading.note(
            "undated",
            f"Labels like {quote(block.cell(0, column))} are not dates, so the rows were taken "
            "as consecutive periods, oldest first.",
        )
    labels = block.column(column).to_pylist()
    if not whole and len(set(labels)) < n_rows and not index:
        rows, labels = encode(to_texts(labels))
        return Periods([column], rows, labels, Stamps(np.arange(len(labels)), "count"))
    return Periods([column], np.arange(n_rows), labels, Stamps(np.arange(n_rows), "count"))


def _lists_periods(block: Block, reading: Reading) -> bool:
    """Whether the words in a first column name periods, which they could as well name series."""
    options = reading.options
    if options.layout == "down" or options.frequency == "none":
        return True
    return _counts_up(block.column(0)) and block.names[0] not in words.SERIES


def _counts_up(texts: Texts) -> bool:
    """Whether labels are like t1, t2, t3."""
    found = [re.fullmatch(r"(\D*)(\d{1,9})", label) for label in texts.to_pylist()]
    pairs = [(match[1], int(match[2]) - row) for row, match in enumerate(found) if match]
    return len(pairs) == len(found) and len(set(pairs)) == 1


def _refuse_unreadable(block: Block, column: int) -> None:
    labels = block.column(column).to_pylist()
    numbers = block.values[:, column]
    odd = np.isnan(numbers)
    for scale in (1, 100):  # the month of 192613 or 19261301
        if not odd.any() and (numbers // (100 * scale) < 3000).all():
            odd = (numbers // scale % 100 > 12) | (numbers // scale % 100 < 1)
    if odd.any() and not odd.all():
        refuse_date(labels, int(odd.argmax()), block.place)
    raise InputError(
        "invalid_period",
        f"The periods in the column {quote(block.names[column])}, such as {quote(labels[0])}, "
        "could not all be read as dates. Write them like 2020-01-31, 2020-01 or 2020-Q1, or set "
        "the option 'frequency' to \"none\" to take the rows in their order.",
    )
