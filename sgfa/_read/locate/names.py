"""The names of a table's columns, from one header row or from several."""

from sgfa._errors import name_some
from sgfa._read import vocabulary as words
from sgfa._read.cells.names import JOINT, clean_name
from sgfa._read.locate.outline import Outline
from sgfa._read.periods.labels import is_part_of_year
from sgfa._read.reading import Reading
from sgfa._schema.table import Integers

_LONG_NAME = 30


def choose_names(
    outline: Outline,
    headers: list[int],
    above: Integers,
    record: int,
    key: int | None,
    reading: Reading,
) -> tuple[list[str], list[int]]:
    """The names, and the rows that gave them. Rows are joined only where one has repeats."""
    reading.check_columns(int(outline.end[headers].max()))
    cells = {row: _cells(outline, row) for row in headers}
    start = 0 if key is None else key + 1
    ranked = headers
    if len(headers) > 1:
        column = key or int(outline.first[record])
        ranks = {row: _rank(outline, row, cells[row], column, headers, record) for row in headers}
        ranked = sorted(headers, key=ranks.__getitem__, reverse=True)
        ranked = ranked[:1] + [row for row in ranked[1:4] if ranks[row][0]]
    names, rows = cells[ranked[0]], ranked[:1]
    if not _all_different(names[start:]):
        merged = _merged_rows(outline, min(headers), above, start)
        levels = {row: _cells(outline, row) for row in ranked + merged}
        if len(levels) > 1:
            names, rows = _join(levels, start or 1)
    if len(headers) > 1 or len(rows) > 1:
        reading.note(
            "header_rows",
            f"The columns were named by {' and '.join(map(outline.grid.place, rows))}, as in "
            f"{name_some(names[start : start + 2])}. The option 'header_row' chooses another row.",
        )
    return _with_label_names(outline, names, rows, above, start)


def period_names(
    outline: Outline, row: int, start: int, above: Integers
) -> tuple[list[str], list[int]]:
    """The periods that head the columns. Years may stand above their quarters or months."""
    names, rows = _cells(outline, row), [row]
    if row and start < len(names) and is_part_of_year(names[start]):
        upper = _cells(outline, row - 1)
        upper += [""] * (len(names) - len(upper))
        labels = [name or over for name, over in zip(names[:start], upper, strict=False)]
        pairs = zip(_spread(upper[start:]), names[start:], strict=False)
        names, rows = labels + [f"{year} {part}".strip() for year, part in pairs], [row - 1, row]
    return _with_label_names(outline, names, rows, above, start)


def _cells(outline: Outline, row: int) -> list[str]:
    cells = [clean_name(cell) for cell in outline.grid.row(row, int(outline.end[row]))]
    if cells[0] == "#" and outline.grid.separator == " ":
        return cells[1:]
    return [cells[0].removeprefix("# "), *cells[1:]]


def _merged_rows(outline: Outline, top: int, above: Integers, start: int) -> list[int]:
    """The rows right above the header whose few cells each head several columns."""
    rows: list[int] = []
    for row in range(top - 1, top - 4, -1):
        if row not in above or sum(map(bool, _cells(outline, row)[start:])) < 2:
            break
        rows.append(row)
    return rows


def _all_different(names: list[str]) -> bool:
    return "" not in names and len(set(names)) == len(names)


def _rank(
    outline: Outline, row: int, cells: list[str], key: int, headers: list[int], record: int
) -> tuple[bool, ...]:
    """How well a row would name the columns, by tests in their order of weight."""
    label = cells[key] if key < len(cells) else ""
    names = [name for name in cells[key + 1 : key + 41] if name]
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


def _spread(cells: list[str]) -> list[str]:
    """A merged cell has its text in its first column."""
    spread = list(cells)
    for k in range(1, len(spread)):
        spread[k] = spread[k] or spread[k - 1]
    return spread


def _join(ranked: dict[int, list[str]], start: int) -> tuple[list[str], list[int]]:
    width = max(map(len, ranked.values()))
    levels: dict[int, list[str]] = {}
    n_told = 1
    for row, cells in ranked.items():
        level = [*cells, *[""] * (width - len(cells))][start:]
        level = level if row == max(ranked) else _spread(level)
        if (told := len(set(zip(*levels.values(), level, strict=True)))) > n_told:
            levels[row], n_told = level, told
    best = next(iter(ranked))
    if not levels or list(levels) == [best]:
        return ranked[best], [best]
    parts = zip(*(levels[row] for row in sorted(levels)), strict=True)
    labels = [*ranked[best], *[""] * start][:start]
    return labels + [JOINT.join(filter(None, name)) for name in parts], sorted(levels)


def _with_label_names(
    outline: Outline, names: list[str], rows: list[int], above: Integers, start: int
) -> tuple[list[str], list[int]]:
    """pandas names the index in a row of its own, beneath the columns' names."""
    last = int(above[-1]) if above.size else -1
    if last > rows[-1] and outline.end[last] <= start and outline.label(last) in words.DATE:
        own = _cells(outline, last)
        return own + names[len(own) :], [*rows, last]
    return names, rows
