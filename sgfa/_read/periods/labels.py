"""A column of period labels, and its reading as dates."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sgfa._errors import InputError
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import Texts, encode
from sgfa._read.periods.dates import MONTHS
from sgfa._read.periods.figures import dates_in_figures
from sgfa._read.periods.numeric_dates import part_and_year, stamp_numbers
from sgfa._read.periods.stamps import Stamps, stamp_dates, stamp_written
from sgfa._read.reading import Reading
from sgfa._read.thresholds import FIRST_YEAR, LONG_SAMPLE, NEARLY_ALL
from sgfa._schema.table import Floats, Integers

NUMBER = re.compile(r"-?\d{1,19}(?:[.,]\d+)?", re.ASCII)
_PART_OF_YEAR = re.compile(r"[qmsha] ?\d\d?|i{1,3}|iv|\d (quartal|quarter)|\d\d?月")


@dataclass
class Periods:
    """Row `i` of the block is in the period `labels[rows[i]]`; `stamps` follows `labels`."""

    columns: list[int]
    rows: Integers
    labels: list[str]
    stamps: Stamps

    def by_row(self) -> Stamps:
        return self.stamps.take(self.rows)


def stamp_labels(
    labels: list[str], named: bool, place: Callable[[int], str], reading: Reading
) -> Stamps | None:
    """Read labels as dates, whether written in words or as numbers."""
    if dates := dates_in_figures(labels, named, reading):
        return stamp_written(dates, labels, place, reading)
    if all(NUMBER.fullmatch(label) for label in labels):
        numbers = np.array([label.replace(",", ".") for label in labels], dtype=np.float64)
        return stamp_numbers(numbers, named, reading)
    return stamp_dates(labels, place, reading)


def are_dates(labels: list[str], reading: Reading) -> bool:
    """Whether some of a row's or column's labels run like dates, even if only all tell which."""
    try:
        return stamp_labels(list(dict.fromkeys(labels)), False, str, reading.trial()) is not None
    except InputError as error:
        if error.code != "ambiguous_dates":
            raise
        return True


def is_part_of_year(text: str) -> bool:
    """Whether a text is like "Q1", "M01" or "January", which needs a year beside it."""
    folded = words.fold(text)
    return folded in MONTHS or _PART_OF_YEAR.fullmatch(folded) is not None


def may_date(block: Block, column: int) -> bool:
    """Whether a column is not plainly a series, like the share prices under DT, DAY or MO."""
    numbers = block.values[:LONG_SAMPLE, column]
    numbers = numbers[np.isfinite(numbers)]
    if (numbers == np.rint(numbers)).all() or part_and_year(numbers) is not None:
        return True
    steps = np.diff(list(dict.fromkeys(numbers.tolist())))  # each series of a long table restarts
    in_order = max((steps >= 0).sum(), (steps <= 0).sum()) >= NEARLY_ALL * len(steps)
    return bool(in_order and np.median(numbers) > FIRST_YEAR) or evenly_spaced(numbers)


def evenly_spaced(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return len(steps) > 2 and bool(steps[0] > 0 and np.allclose(steps, steps[0], 1e-6, 0))


def distinct_labels(
    texts: Texts, block: Block, reading: Reading
) -> tuple[Integers, list[str], Callable[[int], str]]:
    rows, labels = encode(texts, reading)
    return rows, labels, lambda label: block.place(int((rows == label).argmax()))
