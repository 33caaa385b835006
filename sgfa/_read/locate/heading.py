"""The rows above a table's data: which of them name the columns, and which give codes."""

import re
from dataclasses import dataclass, field

import numpy as np

from sgfa._errors import InputError
from sgfa._read import vocabulary as words
from sgfa._read.cells.codes import looks_like_codes
from sgfa._read.cells.kinds import BLANK, PLAIN, WORD
from sgfa._read.locate.names import choose_names, period_names
from sgfa._read.locate.outline import Outline
from sgfa._read.locate.records import Records
from sgfa._read.locate.stack import Stretch
from sgfa._read.reading import Reading
from sgfa._read.rules import Stage
from sgfa._read.thresholds import SAMPLE, SHORT_RUN
from sgfa._schema.table import Integers

_NO_DIGITS = re.compile(r"\D+")
_ROUNDED = 0.05  # the relative error of a twelfth that is written with two decimals
_MOST_ROWS = 100  # of a heading; what lies above them is a preamble


@dataclass
class Heading:
    """`rows` gave the `names`. `others` may describe the series. The data begins at `end`."""

    end: int
    names: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    code_row: int | None = None
    others: list[int] = field(default_factory=list)


@dataclass
class TopRow:
    """A `row` with numbers, above or among the first records, of which `record` is a full one.
    `named` says whether a header has come before it."""

    outline: Outline
    records: Records
    row: int
    record: int
    label: str
    named: bool


NOT_YET_DATA = Stage[TopRow, bool]()
ABOUT_THE_SERIES = Stage[TopRow, bool]()


@NOT_YET_DATA.rule("a,b / -,- / 1.5,2 / 2.5,3", "a, b: 2")
def line_of_dashes(top: TopRow, reading: Reading) -> bool:
    outline = top.outline
    return not (outline.numbers[top.row] or "".join(outline.grid.row(top.row, SAMPLE)).strip("-–—"))


@NOT_YET_DATA.rule("March 2020 / 2020-01,1,2,3,4 / 2020-02,5,6,7,8", "0, 1, 2, 3: 2")
def title_with_a_date(top: TopRow, reading: Reading) -> bool:
    outline, widths = top.outline, top.outline.grid.widths
    narrow = widths[top.row] < widths[top.record] - 1 and not outline.spans(top.row, top.record)
    return bool(not top.named and outline.words[top.row] and narrow)


@NOT_YET_DATA.rule("t,a,b / tcode,5,2 / t1,1.5,2 / t2,2.5,3", "a, b: 2")
def codes_above_undated_rows(top: TopRow, reading: Reading) -> bool:
    return top.records.key is None and (
        top.label in words.CODES or words.fold(top.label) == "factors"
    )


@ABOUT_THE_SERIES.rule("year,a,b / Weight,0.5,0.5 / 2019,1.5,2 / 2020,2.5,3", "a, b: 2")
def labelled_as_a_property(top: TopRow, reading: Reading) -> bool:
    worded = top.outline.words[top.row] > top.outline.numbers[top.row]
    return bool(top.label in words.ABOUT or top.label in words.SUMMARY or worded)


@ABOUT_THE_SERIES.rule("year,a,b / Block,1,9 / 2019,1.5,2 / 2020,2.5,3", "a, b: 2")
def whole_numbers_above_fractions(top: TopRow, reading: Reading) -> bool:
    own, data = (top.outline.grid.values[top.outline.grid.span(k)] for k in (top.row, top.record))
    return bool(_NO_DIGITS.fullmatch(top.label) and not np.nansum(own % 1) and np.nansum(data % 1))


@ABOUT_THE_SERIES.rule("months:,6,12 / years:,0.5,1 / 2019,1.5,2 / 2020,2.5,3", "6, 12: 2")
def names_on_another_scale(top: TopRow, reading: Reading) -> bool:
    """The Bank of England gives maturities in months, and beneath them in years."""
    grid = top.outline.grid
    own, upper = (grid.values[grid.span(max(k, 0))] for k in (top.row, top.row - 1))
    ratios = upper[own > 0] / own[own > 0] if top.row and len(own) == len(upper) else own[:0]
    scaled = len(ratios) > 1 and np.allclose(ratios, ratios[-1], _ROUNDED)
    return bool(_NO_DIGITS.fullmatch(top.label) and (scaled or top.label.endswith(":")))


def read_heading(outline: Outline, records: Records, table: Stretch, reading: Reading) -> Heading:
    grid = outline.grid
    data = _first_data(outline, records, table.rows, table.top, reading)
    sample = data[:SAMPLE]
    record = int(sample[outline.filled[sample].argmax()])
    above = table.top + np.flatnonzero(outline.filled[table.top : data[0]])[-_MOST_ROWS:]
    heading = Heading(int(data[0]))
    headers = _header_rows(outline, records, above, record, reading)
    if records.period_rows and headers:
        heading.names, heading.rows = period_names(outline, headers[-1], records.start, above)
    elif headers:
        heading.names, heading.rows = choose_names(
            outline, headers, above, record, records.key, reading
        )
    heading.others = [row for row in headers if row not in heading.rows]
    for row in above.tolist():
        if row in heading.rows or not (outline.numbers[row] or names_codes(outline, row, record)):
            continue
        under = row > min(heading.rows, default=-1)
        label = grid.cell(row, records.key or int(outline.first[record]))
        if heading.code_row is None and _gives_codes(outline, row, label, under and bool(headers)):
            heading.code_row = None if records.period_rows else row
        elif under and outline.spans(row, record):
            top = TopRow(outline, records, row, record, label, bool(headers))
            if not any(ABOUT_THE_SERIES.findings(top, reading)):
                heading.end = row  # data with a faulty period, which is refused later by name
                break
    return heading


def _first_data(
    outline: Outline, records: Records, rows: Integers, top: int, reading: Reading
) -> Integers:
    """The records, without the leading ones that are titles, names or codes."""
    grid = outline.grid
    valued = rows[outline.numbers[rows] > 0][:SAMPLE]
    record = int(valued[outline.filled[valued].argmax()]) if valued.size else int(rows[-1])
    column = int(outline.first[record])
    headed = reading.options.header_row is not None
    headed |= bool(outline.spans(np.arange(top, rows[0]), record).any())
    start = 0
    while start < min(len(rows) - 1, _MOST_ROWS) and not records.period_rows:
        row, following = int(rows[start]), int(rows[start + 1])
        top_row = TopRow(outline, records, row, record, grid.cell(row, column), headed)
        if not any(NOT_YET_DATA.findings(top_row, reading)):
            if headed or records.key is not None or not _names_columns(outline, row, following):
                break
            headed = True
        start += 1
    return rows[start:]


def _names_columns(outline: Outline, row: int, following: int) -> bool:
    """Whether a row with numbers is a header, such as "id,1,2,3" or "a,b,500"."""
    grid = outline.grid
    kinds, below = grid.kinds[grid.span(row)], grid.kinds[grid.span(following)]
    numbers = grid.values[grid.span(row)][kinds >= PLAIN]
    if (numbers != np.rint(numbers)).any():
        return bool(2 * outline.words[row] > outline.filled[row] > 2)
    width = min(len(kinds), len(below))
    if ((kinds[:width] == WORD) & (below[:width] >= PLAIN)).any():
        return True
    if (kinds[0] == BLANK and below[0] != BLANK) or grid.cell(row, 0) in words.SERIES:
        return len(set(numbers)) == len(numbers) and bool((kinds[1:] != BLANK).all())
    counting = len(numbers) > 1 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    later = grid.values[grid.span(following)][below >= PLAIN]
    return bool(counting and (len(numbers) > SHORT_RUN or (later != np.rint(later)).any()))


def _header_rows(
    outline: Outline, records: Records, above: Integers, record: int, reading: Reading
) -> list[int]:
    """The rows that may name the columns."""
    grid, wanted = outline.grid, reading.options.header_row
    if wanted is not None:
        rows: list[int] = np.flatnonzero((grid.lines == wanted) & (outline.filled > 0)).tolist()
        if wanted and not rows:
            raise InputError(
                "invalid_option",
                f"Option 'header_row' is {wanted}, but that row is blank. Count from 1, blank "
                "rows included.",
            )
        return rows
    if records.period_rows:
        return [row for row in records.period_rows if row < record][-1:]
    wide = above[outline.spans(above, record)]
    if outline.end[record] - outline.first[record] == 1:
        return list(wide[-1:].tolist())
    if not wide.size:  # a header that is far too short is refused later
        return list(above[outline.filled[above] > 1][-1:].tolist())
    column = records.key or int(outline.first[record])
    rows = [row for row in wide.tolist() if not _labels_codes(grid.cell(row, column))]
    worded = [row for row in rows if outline.words[row] > max(outline.numbers[row], 1)]
    worded = worded or [row for row in rows if outline.words[row] > outline.numbers[row]]
    # A title of one cell, or a row of errors, names no columns if numbers fill them all.
    if full := [row for row in rows if outline.end[row] >= outline.end[record]]:
        worded = [
            row for row in worded if outline.words[row] + outline.numbers[row] > 1 or full == [row]
        ]
    dated = [row for row in rows if grid.cell(row, column) in words.DATE]
    return sorted({*worded, *dated}) or (full or rows)[:1]


def names_codes(outline: Outline, row: int, record: int) -> bool:
    """Whether a row gives transforms in words, one for each column, and is not just a remark."""
    widths = outline.grid.widths
    as_wide = widths[row] == widths[record] and outline.filled[row] > 1
    return bool(as_wide and outline.label(row) in words.CODE_COLUMN)


def _labels_codes(label: str) -> bool:
    return label in words.CODE_COLUMN or words.fold(label) == "factors"


def _gives_codes(outline: Outline, row: int, label: str, under_names: bool) -> bool:
    if label in words.CODE_COLUMN:
        return True
    if not (label in words.CODES or (under_names and not label)):
        return False
    return looks_like_codes(outline.grid.values[outline.grid.span(row)])
