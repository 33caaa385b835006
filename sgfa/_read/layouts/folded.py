"""A table with a row for each year and a column for each of its months or quarters."""

import numpy as np
import pyarrow as pa

from sgfa._errors import name_some
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import BLANK, WORD, to_texts
from sgfa._read.periods.dates import parse_date
from sgfa._read.reading import Reading
from sgfa._read.thresholds import LABEL_COLUMNS

_PARTS = {"monthly": 12, "quarterly": 4}


def unfold(block: Block, reading: Reading) -> Block | None:
    """The same table with a row for each month or quarter, if it is folded."""
    names = block.names
    if not min(_PARTS.values()) < len(names) <= LABEL_COLUMNS or reading.options.layout == "down":
        return None
    year = next((k for k, name in enumerate(names) if name in words.YEAR), None)
    parts = _part_columns(names) if year is not None else []
    if year is None or not parts or year > parts[0]:
        return None
    labels = list(range(parts[0]))
    rows, columns = (grid.ravel() for grid in np.indices((len(block.kinds), len(parts))))
    columns = np.array(parts)[columns]
    # Such a table fills up its last year with months that have not yet come.
    order = block.values[rows, year] * len(names) + columns
    latest = np.fmax.reduce(order[block.kinds[rows, columns] != BLANK], initial=0)
    rows, columns = rows[~(order > latest)], columns[~(order > latest)]
    if not (count := len(rows)):
        return None
    reading.check_raw_cells(count * (len(labels) + 2), "The table")
    sources = [*(np.full(count, label) for label in labels), columns]
    texts = [block.text_at(rows, source) for source in sources]
    kinds = [block.kinds[rows, source] for source in sources]
    values = [block.values[rows, source] for source in sources]
    texts.insert(year + 1, to_texts(names).take(columns))
    kinds.insert(year + 1, np.full(count, WORD, np.uint8))
    values.insert(year + 1, np.full(count, np.nan))
    left_out = [names[k] for k in range(parts[0], len(names)) if k not in parts and names[k]]
    reading.note(
        "layout",
        f"The columns {names[parts[0]]!r} to {names[parts[-1]]!r} were read as periods of each "
        f"row's year{f', and {name_some(left_out)} left out' if left_out else ''}. If they are "
        "series, set the option 'layout' to \"down\".",
    )
    return Block(
        names=[*names[: year + 1], "period", *names[year + 1 : parts[0]], "value"],
        kinds=np.column_stack(kinds),
        values=np.column_stack(values),
        texts=pa.concat_arrays(texts),
        row_starts=np.arange(count),
        column_starts=count * np.arange(len(texts)),
        place=lambda row: block.place(int(rows[row])),
        separator=block.separator,
        from_file=block.from_file,
    )


def _part_columns(names: list[str]) -> list[int]:
    """The columns of all twelve months, or else of all four quarters."""
    dates = [parse_date(f"2000 {name}") for name in names]
    for form, count in _PARTS.items():
        found = {k: date.first for k, date in enumerate(dates) if date and date.form == form}
        if list(found.values()) == list(range(1, count + 1)):
            return list(found)
    return []
