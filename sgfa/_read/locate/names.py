"""The names of a table's columns, from one header row or from several."""

from dataclasses import dataclass

from sgfa._errors import name_some
from sgfa._read import vocabulary as words
from sgfa._read.cells.names import JOINT, clean_name
from sgfa._read.locate.outline import Outline
from sgfa._read.periods.labels import is_part_of_year
from sgfa._read.reading import Reading
from sgfa._read.rules import Stage
from sgfa._read.thresholds import MOST, SAMPLE
from sgfa._schema.table import Integers

_LONG_NAME = 30  # characters
_MOST_LEVELS = 8
_LEAST_STACKED = 3  # rows; two are rather a heading and its parts
Names = tuple[list[str], list[int]]  # and the rows that gave them


@dataclass
class Header:
    """`ranked` are the rows that may name the columns from `start` on, best first. `upper` are the
    filled rows above them, nearest first. `cells` has the texts of both."""

    ranked: list[int]
    upper: list[int]
    cells: dict[int, list[str]]
    start: int


COLUMN_NAMES = Stage[Header, Names]()


@COLUMN_NAMES.rule(",Long, / ,Bond,Bill / year,a,b / 2019,1,2 / 2020,3,4", "a, b:")
def row_of_distinct_names(header: Header, reading: Reading) -> Names | None:
    names = header.cells[header.ranked[0]]
    return (names, header.ranked[:1]) if _all_different(names[header.start :]) else None


@COLUMN_NAMES.rule(
    ",Long, / ,Bond,Bill / year,Rate,Rate / 2019,1,2 / 2020,3,4", "Long Bond Rate, B"
)
def words_stacked_in_columns(header: Header, reading: Reading) -> Names | None:
    """Shiller breaks each name over as many rows as it needs, down to the last."""
    last, start = header.ranked[0], header.start or 1
    rows = [row for row in sorted(header.cells) if row <= last and any(header.cells[row][start:])]
    tries = (_stacked(header, rows[k:], start) for k in range(len(rows) - _LEAST_STACKED + 1))
    return next(filter(None, tries), None)


def _stacked(header: Header, rows: list[int], start: int) -> Names | None:
    last = rows[-1]
    labels, bottom = header.cells[last][:start], header.cells[last][start:]
    levels = [_padded(header.cells[row][start:], len(bottom)) for row in rows]
    columns = [column for column in zip(*levels, strict=False) if any(column)]
    heights = [sum(map(bool, column)) for column in columns]
    if not heights or min(heights) == max(heights):
        return None
    unbroken = all(all(column[-height:]) for column, height in zip(columns, heights, strict=True))
    names = [" ".join(filter(None, column)) for column in zip(*levels, strict=False)]
    tall = sum(height > 1 for height in heights) >= MOST * len(heights)
    return (
        (labels + names, rows)
        if unbroken and tall and _all_different([*filter(None, names)])
        else None
    )


@COLUMN_NAMES.rule(",N,,S / year,a,b,a / 2019,1,2,3 / 2020,4,5,6", "N.a, N.b, S.a:")
def merged_headings(header: Header, reading: Reading) -> Names | None:
    """A heading spans the columns up to the next one of its own or a higher row. Rows are joined
    as far as they tell the columns apart."""
    best, start = header.ranked[0], header.start or 1
    rows = header.ranked + [
        k for k in header.upper if sum(map(bool, header.cells[k][header.start :])) > 1
    ]
    width = max(len(header.cells[row]) for row in rows)
    levels: dict[int, list[str]] = {}
    edges: set[int] = set()
    for row in sorted(rows):
        cells = _padded(header.cells[row], width)[start:]
        levels[row] = cells if row == max(rows) else _spread(cells, edges)
        edges |= {k for k, cell in enumerate(cells) if cell and cell not in cells[k - 1 : k]}
    telling: list[int] = []
    n_told = 1
    for row in rows:
        if (told := len(set(zip(*(levels[k] for k in [*telling, row]), strict=True)))) > n_told:
            telling, n_told = sorted([*telling, row]), told
    if telling in ([], [best]):
        return None
    parts = zip(*(levels[row] for row in telling), strict=True)
    labels = _padded(header.cells[best], start)[:start]
    return labels + [JOINT.join(filter(None, name)) for name in parts], telling


def choose_names(
    outline: Outline,
    headers: list[int],
    above: Integers,
    record: int,
    key: int | None,
    reading: Reading,
) -> Names:
    reading.check_columns(int(outline.end[headers].max()))
    top, start, ranked = min(headers), 0 if key is None else key + 1, headers
    upper = above[above < top][:-_MOST_LEVELS:-1].tolist()
    cells = {row: _cells(outline, row) for row in headers + upper}
    if len(headers) > 1:
        column = key or int(outline.first[record])
        ranks = {row: _rank(outline, row, cells[row], column, headers, record) for row in headers}
        ranked = sorted(headers, key=ranks.__getitem__, reverse=True)
        ranked = ranked[:1] + [row for row in ranked[1:_MOST_LEVELS] if ranks[row][0]]
    found = COLUMN_NAMES.first(Header(ranked, upper, cells, start), reading)
    names, rows = found or (cells[ranked[0]], ranked[:1])
    if len(headers) > 1 or len(rows) > 1:
        reading.note(
            "header_rows",
            f"The columns were named by {' and '.join(map(outline.grid.place, rows))}, as in "
            f"{name_some(names[start : start + 2])}. The option 'header_row' chooses another row.",
        )
    return _with_label_names(outline, names, rows, above, start)


def period_names(outline: Outline, row: int, start: int, above: Integers) -> Names:
    """The periods that head the columns. Years may stand above their quarters or months."""
    names, rows = _cells(outline, row), [row]
    if row and start < len(names) and is_part_of_year(names[start]):
        upper = _padded(_cells(outline, row - 1), len(names))
        labels = [name or over for name, over in zip(names[:start], upper, strict=False)]
        pairs = zip(_spread(upper[start:], set()), names[start:], strict=False)
        names, rows = labels + [f"{year} {part}".strip() for year, part in pairs], [row - 1, row]
    return _with_label_names(outline, names, rows, above, start)


def _cells(outline: Outline, row: int) -> list[str]:
    cells = [clean_name(cell) for cell in outline.grid.row(row, int(outline.end[row]))]
    if cells[0] == "#" and outline.grid.separator == " ":
        return cells[1:]
    return [cells[0].removeprefix("# "), *cells[1:]]


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _all_different(names: list[str]) -> bool:
    return "" not in names and len(set(names)) == len(names)


def _rank(
    outline: Outline, row: int, cells: list[str], key: int, headers: list[int], record: int
) -> tuple[bool, ...]:
    """How well a row would name the columns, by tests in their order of weight."""
    label = cells[key] if key < len(cells) else ""
    names = [name for name in cells[key + 1 : key + SAMPLE] if name]
    units = row > headers[0] and 2 * sum(name in words.UNIT for name in names) > len(names)
    identifies = label in words.IDENTIFIER
    comment = outline.label(row).startswith("#") and not outline.label(headers[-1]).startswith("#")
    return (
        identifies or not (units or comment or label in words.ABOUT),
        identifies,
        bool(outline.end[row] <= outline.grid.widths[record]),
        label in words.DATE,
        bool(outline.end[row] >= outline.end[record]),
        bool(outline.filled[row : headers[-1]].all()),  # no blank row sets it apart as a title
        sum(map(len, [label, *names])) <= _LONG_NAME * (len(names) + 1),
        not label,
    )


def _spread(cells: list[str], edges: set[int]) -> list[str]:
    """A merged cell has its text in its first column, and ends before any of the `edges`."""
    spread = list(cells)
    for k in range(1, len(spread)):
        spread[k] = spread[k] or ("" if k in edges else spread[k - 1])
    return spread


def _with_label_names(
    outline: Outline, names: list[str], rows: list[int], above: Integers, start: int
) -> Names:
    """pandas names the index in a row of its own, beneath the columns' names."""
    last = int(above[-1]) if above.size else -1
    if last > rows[-1] and outline.end[last] <= start and outline.label(last) in words.DATE:
        own = _cells(outline, last)
        return own + names[len(own) :], [*rows, last]
    return names, rows
