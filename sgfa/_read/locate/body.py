"""The rows of a table's data: none that might be data is dropped."""

import numpy as np

from sgfa._read.locate.footer import footer_start
from sgfa._read.locate.notes import NOTE_ROWS, Doubtful
from sgfa._read.locate.outline import Outline
from sgfa._read.locate.records import Records
from sgfa._read.locate.stack import Stretch
from sgfa._read.reading import Reading
from sgfa._read.thresholds import MAJORITY, SHORT_RUN
from sgfa._schema.table import Flags, Integers

_ROUNDING = 1e-4  # the relative error of a total that was written with few digits


def body_rows(
    outline: Outline, records: Records, table: Stretch, first: int, reading: Reading
) -> Integers:
    """The rows from `first` to the footer, without notes and subtotals among them."""
    known = table.rows[table.rows >= first]
    rows = np.arange(first, footer_start(outline, records, known, table.end, reading))
    rows = rows[~np.isin(rows, table.repeats)]
    kept, column = outline.filled[rows] > 0, int(outline.first[known].min())
    across = bool(records.period_rows)
    doubtful = kept & (
        ~records.rows[rows] | (across & (outline.numbers_end[rows] <= records.start))
    )
    if doubtful.any():
        found = Doubtful(outline, records, rows[doubtful], known, column)
        kept[doubtful] = ~np.logical_or.reduce(list(NOTE_ROWS.findings(found, reading)))
    if records.key is None and not across and not kept.all():
        kept |= _blank_periods(outline, rows, known, column, reading)
    return rows[kept]


def _blank_periods(
    outline: Outline, rows: Integers, known: Integers, column: int, reading: Reading
) -> Flags:
    """Where nothing labels the periods, a row of empty cells stands for one of them."""
    grid, empty = outline.grid, outline.filled[rows] == 0
    blank = empty & (grid.widths[rows] >= max(outline.end[known].max(), 2))
    firsts = grid.values[grid.starts[known] + np.minimum(column, grid.widths[known] - 1)]
    if outline.has_labels(known) or (len(known) > 2 and (np.diff(firsts) == 1).all()):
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


def without_totals(
    outline: Outline, records: Records, rows: Integers, width: int, reading: Reading
) -> Integers:
    """Leave out a last row that blank lines set apart, if it sums or averages the others."""
    grid, filled = outline.grid, rows[outline.filled[rows] > 0]
    if records.period_rows or len(filled) < SHORT_RUN or outline.words[filled[-1]]:
        return rows
    gaps = np.diff(filled) > 1
    if not gaps[-1] or gaps.mean() > MAJORITY:  # some files have a blank line after every row
        return rows
    values = grid.block(filled, 0, [""] * width).values
    given = ~np.isnan(values[-1])
    last, above = values[-1, given], values[:-1, given]
    sums = np.nansum(above, axis=0)
    means = sums / np.maximum((~np.isnan(above)).sum(axis=0), 1)
    if len(last) > 1 and any(np.allclose(last, total, _ROUNDING, 0) for total in (sums, means)):
        return rows[: np.searchsorted(rows, filled[-2]) + 1]
    if records.key is None:
        reading.note(
            "possible_total",
            f"The last row ({grid.place(filled[-1])}) stands apart from the others, and was read "
            "as the last period. Remove it if it is a total.",
        )
    return rows
