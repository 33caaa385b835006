"""Rows and headers of different lengths: a writer's habit, or else a fault."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from sgfa._errors import InputError, counted
from sgfa._read import vocabulary as words
from sgfa._read.cells.kinds import WORD
from sgfa._read.locate.outline import Outline
from sgfa._read.reading import Reading, quote
from sgfa._read.rules import Stage
from sgfa._read.thresholds import MAJORITY
from sgfa._schema.table import Flags, Integers

_USUAL_WIDTH = 0.6  # the share of rows that makes their number of cells the usual one
_HABIT = 3  # short rows, from which they are no accidents in a file that quotes every cell


@dataclass
class Named:
    """The `rows` of data, whose periods are in the column `key`, under the row `header`."""

    outline: Outline
    rows: Integers
    key: int | None
    header: int
    names: list[str]

    @property
    def finished(self) -> bool:
        """Whether a line's end follows the last row."""
        return self.outline.grid.finished or bool(self.outline.filled[self.rows[-1] + 1 :].any())


UNEVEN_ROWS = Stage[Named, Named]()


@UNEVEN_ROWS.rule("a,b / 2019,1,2 / 2020,3,4", "a, b: 2 to 2020")
def unnamed_row_names(table: Named, reading: Reading) -> Named | None:
    """R writes no heading above its row names."""
    outline, rows, names = table.outline, table.rows, table.names
    grid, width, ends = outline.grid, len(names), outline.end[rows]
    if not grid.separator or ends.max() != width + 1 or (grid.widths[rows] != width + 1).any():
        return None
    if (
        grid.widths[table.header] > width + (grid.separator == " ")
        or (ends > width).mean() < MAJORITY
    ):
        return None
    if table.key == 0 or (grid.column_kinds(rows, 0) == WORD).all():
        if not names[0] or names[0] in words.DATE:
            return None
    elif not (np.diff(grid.values[grid.starts[rows]]) == 1).all():
        return None
    reading.note("row_names", "The header is one cell short, and the first column unnamed.")
    return replace(table, names=["", *names])


@UNEVEN_ROWS.rule("year a b / 2018 1 2 / 2019 3 4 / 2020 5 6 Provisional", "a, b: 3")
def remark_after_last_value(table: Named, reading: Reading) -> Named | None:
    """The Met Office ends its latest rows in a word that has no heading."""
    grid, width = table.outline.grid, len(table.names)
    longer = table.rows[grid.widths[table.rows] > width]
    if grid.separator != " " or not longer.size or (grid.widths[table.rows] < width).any():
        return None
    if (grid.widths[longer] > width + 1).any() or not grid.matching(longer, width, r"^\pL+$").all():
        return None
    padded = grid.padded(np.setdiff1d(table.rows, longer), width + 1)
    return replace(table, outline=Outline.of(padded), names=[*table.names, "remarks"])


@UNEVEN_ROWS.rule("year,a,b / 2018,1 / 2019,2 / 2020,3,4", "a, b: 3")
def last_blanks_left_off(table: Named, reading: Reading) -> Named | None:
    """The ECB ends each row at its last value, so series that start late or end early make short
    rows. A row that has lost a cell, or a download that was cut off, must not pass for one."""
    outline, rows, width = table.outline, table.rows, len(table.names)
    grid, widths = outline.grid, outline.grid.widths[rows]
    if grid.widths[table.header] > width and (outline.end[rows] < widths).all():
        widths = widths - 1  # every line ends in a separator
    short, ends_blank = widths < width, outline.end[rows] < widths
    if table.key is None or not short.any() or grid.separator == " ":
        return None
    if grid.quoted:
        habit = short.sum() >= _HABIT or (not ends_blank.any() and (short[0] or short[-1]))
    else:
        habit = not ends_blank.any() and not short.all() and (short[:2].all() or short[-2:].all())
    cut = short[-1] and not table.finished
    shorter = widths[-1] < widths[-2:][0]
    if not habit or (cut and (ends_blank[-1] or (shorter and not grid.quoted))):
        return None
    return _padded(table, short, reading)


@UNEVEN_ROWS.rule("year,a,b / 2018,1, / 2019 / 2020,3,4", "a, b: 3")
def period_without_separators(table: Named, reading: Reading) -> Named | None:
    """The Reserve Bank of Australia writes nothing but the date of a period with no values."""
    grid, rows = table.outline.grid, table.rows
    short = grid.widths[rows] < len(table.names)
    if table.key != 0 or not short.any() or (short[-1] and not table.finished):
        return None
    shapes = pc.replace_substring_regex(grid.column(rows, 0), r"[\pL\d]", "9")
    whole = np.asarray(pc.is_in(shapes.filter(short), shapes.filter(~short)))
    return (
        _padded(table, short, reading) if (whole & (grid.widths[rows[short]] == 1)).all() else None
    )


def _padded(table: Named, short: Flags, reading: Reading) -> Named:
    grid, rows = table.outline.grid, table.rows[short]
    reading.note(
        "short_rows",
        f"Rows with fewer cells than the header were read as blank in their last columns: "
        f"{len(rows):,} in all, such as {grid.place(rows[0])}."
        + " The last has no line end: check that the download is whole."
        * bool(short[-1] and not table.finished),
    )
    reading.check_raw_cells(len(table.rows) * max(len(table.names), int(grid.widths.max())))
    width = max(len(table.names), int(grid.widths[table.rows].max()))
    padded = grid.padded(table.rows[grid.widths[table.rows] < width], width)
    return replace(table, outline=Outline.of(padded))


def check_widths(
    outline: Outline, rows: Integers, width: int, source: str, reading: Reading
) -> None:
    """Refuse rows that are shorter than `width`, or have anything past it."""
    grid = outline.grid
    widths, end = grid.widths[rows], outline.end[rows]
    usual = max(int(np.median(widths)), width)
    # Where rows end in a separator, one that lacks a cell still reaches the last column.
    # And a separator too many moves a row's values, though its last cell may be empty.
    shifted = (widths != usual) & (end < widths) & ((widths == usual).mean() > _USUAL_WIDTH)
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
