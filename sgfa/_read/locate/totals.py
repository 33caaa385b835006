"""A last row with no label that may be a total, and not a period."""

import numpy as np

from sgfa._read.locate.outline import Outline
from sgfa._read.locate.records import Records
from sgfa._read.reading import Reading
from sgfa._schema.table import Integers


def without_totals(
    outline: Outline, records: Records, rows: Integers, width: int, reading: Reading
) -> Integers:
    """Leave out a last row that blank lines set apart, if it sums or averages the others."""
    grid, filled = outline.grid, rows[outline.filled[rows] > 0]
    if records.period_rows or len(filled) < 4 or outline.words[filled[-1]]:
        return rows
    gaps = np.diff(filled) > 1
    if not gaps[-1] or gaps.mean() > 0.5:  # some files have a blank line after every row
        return rows
    values = grid.block(filled, 0, [""] * width).values
    given = ~np.isnan(values[-1])
    last, above = values[-1, given], values[:-1, given]
    sums = np.nansum(above, axis=0)
    means = sums / np.maximum((~np.isnan(above)).sum(axis=0), 1)
    if len(last) > 1 and any(np.allclose(last, total, 1e-4, 0) for total in (sums, means)):
        return rows[: np.searchsorted(rows, filled[-2]) + 1]
    if records.key is None:
        reading.note(
            "possible_total",
            f"The last row ({grid.place(filled[-1])}) stands apart from the others, and was read "
            "as the last period. Remove it if it is a total.",
        )
    return rows
