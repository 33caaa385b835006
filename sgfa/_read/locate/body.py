"""The rows of a table's data: none that might be data is dropped, and none is ragged."""

import re

import numpy as np

from sgfa._errors import InputError, counted
from sgfa._read import vocabulary as words
from sgfa._read.cells.kinds import BLANK, PLAIN, WORD, encode, matches
from sgfa._read.locate.outline import Outline
from sgfa._read.locate.records import Records
from sgfa._read.locate.stack import Stretch
from sgfa._read.reading import Reading, quote
from sgfa._schema.table import Flags, Integers

_MOST_FOOTER_ROWS = 10_000


def body_rows(
    outline: Outline, records: Records, table: Stretch, first: int, reading: Reading
) -> Integers:
    """The rows from `first` to the footer, without notes and subtotals among them."""
    known = table.rows[table.rows >= first]
    rows = np.arange(first, _footer_start(outline, records, known, table.end))
    rows = rows[~np.isin(rows, table.repeats)]
    doubtful = rows[~records.rows[rows] & (outline.filled[rows] > 0)]
    kept = outline.filled[rows] > 0
    kept[
        np.searchsorted(rows, doubtful[_are_notes(outline, records, doubtful, known, reading)])
    ] = False
    if records.key is None and not records.period_rows and not kept.all():
        kept |= _blank_periods(outline, rows, known, reading)
    return rows[kept]


def _has_labels(outline: Outline, known: Integers) -> bool:
    column = int(outline.first[known].min())
    return bool((outline.grid.column_kinds(known, column) == WORD).mean() > 0.5)


def _are_notes(
    outline: Outline, records: Records, rows: Integers, known: Integers, reading: Reading
) -> Flags:
    if not rows.size:
        return np.zeros(0, bool)
    grid, column = outline.grid, int(outline.first[known].min())
    labels = grid.column(rows, column)
    comments = matches(labels, "^(?:#+|//)(?: |$)")
    lone = (outline.filled[rows] == 1) & (outline.first[rows] == column)
    if records.key is None:
        short = grid.widths[rows] < np.median(grid.widths[known])
        return np.asarray(comments | (lone & short & _has_labels(outline, known)))
    which, distinct = encode(labels, reading)
    totals = np.array([label in words.SUMMARY or label in words.FOOTNOTE for label in distinct])
    prose = lone & matches(labels, r"^\D*$|\pL\pL \pL\pL")
    prose &= (records.key == column) | (grid.widths[rows] == 1)
    return np.asarray(comments | prose | (totals[which] & (records.key == column)))


def _blank_periods(outline: Outline, rows: Integers, known: Integers, reading: Reading) -> Flags:
    """Where nothing labels the periods, a row of empty cells stands for one of them."""
    grid, column = outline.grid, int(outline.first[known].min())
    empty = outline.filled[rows] == 0
    blank = empty & (grid.widths[rows] >= max(outline.end[known].max(), 2))
    firsts = grid.values[grid.starts[known] + np.minimum(column, grid.widths[known] - 1)]
    if _has_labels(outline, known) or (len(known) > 2 and (np.diff(firsts) == 1).all()):
        return np.zeros(len(rows), bool)
    if blank.any():
        reading.note(
            "blank_rows",
            f"Rows of empty cells, such as {grid.place(rows[blank.argmax()])}, were read as "
            "periods with no values. Remove them if they are only for spacing.",
        )
    elif outline.end[known].max() == 1 and empty.any():
        reading.note(
            "blank_rows",
            f"Empty lines, such as {grid.place(rows[empty.argmax()])}, were skipped. Write NA "
            "for a period with no value.",
        )
    return np.asarray(blank)


def _footer_start(outline: Outline, records: Records, known: Integers, end: int) -> int:
    last = len(known) - 1
    while last > max(len(known) - _MOST_FOOTER_ROWS, 0) and _is_footer(
        outline, records, known, last
    ):
        last -= 1
    row = int(known[last]) + 1
    labelled = records.key is None and _has_labels(outline, known[: last + 1])
    longest = max(map(len, outline.grid.column(known[:1000], 0).to_pylist())) if labelled else 0
    while row < end and _goes_on(outline, records, row, int(known[last]), longest):
        if row > known[last] + _MOST_FOOTER_ROWS:
            return end
        row += 1
    return row


def _is_footer(outline: Outline, records: Records, known: Integers, k: int) -> bool:
    """Whether the last record only has a number or a date among its words."""
    row, usual = int(known[k]), int(known[min(k - 1, len(known) // 2)])
    label = outline.label(row)
    unlike = outline.words[row] > outline.words[usual]
    unlike |= outline.grid.widths[row] != outline.grid.widths[usual]
    apart = not outline.filled[known[max(k - 3, 0)] : row].all()
    if label in words.FOOTNOTE and (unlike or records.key is not None):
        return True
    if records.key is None and not records.period_rows and label in words.SUMMARY:
        return bool(unlike)
    if records.key is not None and not outline.filled[row - 1] and outline.filled[row] == 1:
        return bool(unlike or len(label) != len(outline.label(usual)))
    prose = outline.numbers[row] <= min(outline.words[row], outline.numbers[usual])
    return bool(apart and unlike and prose and (records.key is None or len(label) > 25))


def _goes_on(outline: Outline, records: Records, row: int, last: int, longest: int) -> bool:
    """Whether a row right after the last record is faulty or empty data, and not a footer."""
    if not outline.filled[row]:
        return False
    grid, label = outline.grid, outline.label(row)
    if label in words.FOOTNOTE or label[0] in "#*©":
        return False
    if longest:  # a series without values
        as_wide = grid.widths[row] >= grid.widths[last]
        return bool(as_wide and (len(label) <= longest + 10 or outline.words[row] > 1))
    if label in words.SUMMARY or label in words.CODE_COLUMN:
        return False
    if label == outline.label(last):
        return True
    if records.key is None:
        kinds = grid.kinds[grid.span(row)]
        return len(kinds) == grid.widths[last] and BLANK not in kinds and len(label) < 12
    values = int((grid.kinds[grid.span(row)] >= PLAIN).sum())
    return values >= max(outline.words[row], 1) or re.fullmatch(r"\d{2}[\d./-]*", label) is not None


def check_widths(
    outline: Outline, rows: Integers, width: int, source: str, reading: Reading
) -> None:
    """Refuse rows that are shorter than `width`, or have anything past it."""
    grid = outline.grid
    widths, end = grid.widths[rows], outline.end[rows]
    usual = max(int(np.median(widths)), width)
    # Where rows end in a separator, one that lacks a cell still reaches the last column.
    # And a separator too many moves a row's values, though its last cell may be empty.
    shifted = (widths != usual) & (end < widths) & ((widths == usual).mean() > 0.6)
    ragged = (widths < width) | (end > width) | shifted
    if ragged.any():
        row = int(rows[ragged.argmax()])
        count = max(grid.widths[row] - (usual - width), outline.end[row])
        remedy = (
            "Give every row one cell for each column, leaving it empty for a missing value"
            if count < width
            else "Name every column, and put quotation marks around cells that hold the separator"
        )
        others = f", as with {counted(ragged.sum() - 1, 'more row')}" if ragged.sum() > 1 else ""
        raise InputError(
            "ragged_rows",
            f"The row that starts with {quote(outline.label(row))} ({grid.place(row)}) has "
            f"{counted(count, 'cell')}, but {source} {width:,}{others}. {remedy}.",
        )
    if (longer := widths > usual).any():
        reading.note(
            "trailing_cells",
            f"Empty cells past the last column, as on {grid.place(rows[longer.argmax()])}, were "
            "ignored. Check that the values there are in their own columns.",
        )
