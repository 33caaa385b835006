"""Find the column, or columns, of a block that say which period a row belongs to."""

from dataclasses import replace

import numpy as np

from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import BLANK, FORMATTED, PLAIN, TYPED, WORD
from sgfa._read.periods.counted import counted_periods
from sgfa._read.periods.dates import parse_date
from sgfa._read.periods.figures import dates_in_figures
from sgfa._read.periods.labels import (
    NUMBER,
    Periods,
    distinct_labels,
    may_date,
    stamp_labels,
)
from sgfa._read.periods.numeric_dates import stamp_numbers
from sgfa._read.periods.parts import add_date_parts, with_time_of_day, with_years, year_and_parts
from sgfa._read.periods.stamps import Stamps
from sgfa._read.reading import Reading, quote
from sgfa._read.thresholds import (
    FIRST_YEAR,
    LABEL_COLUMNS,
    LAST_YEAR,
    LONG_SAMPLE,
    SAMPLE,
    SHORT_RUN,
    STEADY,
)
from sgfa._schema.table import Floats

_FEW_ROWS = 2
_WITH_DAY = 10_000_000  # from which a date in figures is like 20200131


def find_periods(block: Block, reading: Reading) -> Periods | None:
    """The block's dates, or else its numbered periods, or else None."""
    if reading.options.date_column:
        column = block.find(reading.options.date_column, "date_column")
        return dates_in(block, column, True, reading) or counted_periods(
            block, column, True, reading
        )
    names = block.names[:LABEL_COLUMNS]
    named = [k for k, name in enumerate(names) if name in words.DATE and may_date(block, k)]
    headed = block.from_file or any(names)  # every column of a bare array is a series
    if reading.options.frequency == "none" and not block.from_file and not block.indexed:
        # Dates are not wanted, so a frame's numbers are taken for them only by their name.
        headed = headed and (not names[0] or bool(block.kinds[0, 0] < PLAIN))
    if headed and not named and _nearly_dates(block.values[:LONG_SAMPLE, 0], reading):
        named = [0]
    # A full date says more than a year or a month beside it.
    named.sort(key=lambda column: names[column] in words.DATE_PART)
    written = np.isin(block.kinds[:SAMPLE, :LABEL_COLUMNS], (WORD, FORMATTED)).any(axis=0)
    worded = np.flatnonzero(written).tolist()
    index = [0] if block.indexed else []
    in_words = [column for column in (*named, 0) if column in worded]
    candidates = dict.fromkeys([*index, *in_words, *named, *worded, *[0] * headed])
    for column in sorted(candidates, key=lambda column: names[column] in words.RELEASE):
        if names[column] in words.ANNOTATION:
            continue
        found = year_and_parts(block, column, reading) if column in named or not named else None
        if found := found or dates_in(block, column, column in named, reading):
            add_date_parts(block, found, reading)
            _note_unexpected(block, found, reading)
            return found
    for column in dict.fromkeys([*named, *index, 0]):
        if found := counted_periods(block, column, column in named, reading):
            return found
    return None


def _note_unexpected(block: Block, periods: Periods, reading: Reading) -> None:
    column, *others = periods.columns
    name, is_index = block.names[column], block.indexed and column == 0
    if others or is_index or (block.kinds[:, column] == WORD).any():
        return
    if name and name not in words.DATE:
        remedy = "put another column first"
    elif name and not block.from_file:
        remedy = "rename it"
    else:
        return
    reading.note(
        "date_column",
        f"The numbers under {quote(name)} were read as the periods. If they are a series, "
        f"{remedy}.",
    )


def dates_in(block: Block, column: int, named: bool, reading: Reading) -> Periods | None:
    if block.names[column] in words.YEAR and not reading.frequency:
        reading = replace(reading, calendar=None)  # years are dates, even for an undated model
    if (texts := with_years(block, column)) is not None:
        columns = [column]
    elif named or _looks_dated(block, column, reading.trial()):
        texts, columns = with_time_of_day(block, column)
    else:
        return None
    rows, labels, place = distinct_labels(texts, block, reading)
    if reading.options.frequency == "none":
        return Periods(columns, rows, labels, Stamps(np.arange(len(labels)), "count"))
    stamps = stamp_labels(labels, named, place, reading)
    return Periods(columns, rows, labels, stamps) if stamps else None


def _looks_dated(block: Block, column: int, trial: Reading) -> bool:
    """Whether a column has dates, though its heading does not say so."""
    kinds = block.kinds[:, column]
    sample = [label for label in block.column(column, SAMPLE).to_pylist() if label]
    if dates_in_figures(sample, False, trial):
        return True
    if not ((kinds >= PLAIN) & (kinds != FORMATTED)).all():
        # The ONS lists decades of years above the quarters.
        rows = np.flatnonzero((kinds != BLANK) & (kinds != PLAIN) & (kinds != TYPED))[:SAMPLE]
        written = block.text_at(rows, np.full(len(rows), column)).to_pylist()
        dates = {k for k in [*sample, *written] if not NUMBER.fullmatch(k) and parse_date(k)}
        years = [k for k in sample if NUMBER.fullmatch(k) and parse_date(k) and dates]
        dated = sum(label in dates for label in sample) + len(years) * (
            2 * len(dates) > len(written)
        )
        return dated > 0 and 2 * dated >= len(sample)
    numbers = block.values[:, column]
    few = len(numbers) <= _FEW_ROWS
    if few and trial.frequency and block.names[column] and not (block.indexed and column == 0):
        # A new row or two of a series must not pass for the date that a dated model expects.
        whole = block.from_file and (numbers == np.rint(numbers)).all()
        stamps = stamp_numbers(numbers, False, trial) if whole else None
        return stamps is not None and (stamps.unit == trial.frequency or numbers.min() > _WITH_DAY)
    return stamp_numbers(numbers, False, trial) is not None


def _nearly_dates(numbers: Floats, reading: Reading) -> bool:
    """Whether numbers would be dates but for a few slips, which must not make them a series."""
    years = numbers / 100 ** np.clip((np.log10(np.fmax(numbers, 1)) - 3) // 2, 0, 2)
    months = np.where(numbers >= _WITH_DAY, numbers // 100, numbers) % 100
    sound = (years >= FIRST_YEAR) & (years < LAST_YEAR + 1) & (numbers == np.rint(numbers))
    sound &= (numbers < 1e4) | ((months >= 1) & (months <= 12))
    kept = np.array(list(dict.fromkeys(numbers[sound].tolist())))
    if len(kept) <= SHORT_RUN or sound.mean() < STEADY:
        return False
    return stamp_numbers(kept, False, reading.trial()) is not None
