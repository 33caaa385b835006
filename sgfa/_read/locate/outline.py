"""What each row of a grid holds, in counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sgfa._read.cells.kinds import BLANK, PLAIN, WORD
from sgfa._read.files.grid import Grid
from sgfa._read.thresholds import MAJORITY
from sgfa._schema.table import Flags, Integers

Counts = NDArray[np.int32]
_BATCH_CELLS = 1_000_000


@dataclass
class Outline:
    """For each row: how many cells are filled, words and numbers; the column of its first filled
    cell; and the columns just past its last filled cell and its last number."""

    grid: Grid
    filled: Counts
    words: Counts
    numbers: Counts
    first: Counts
    end: Counts
    numbers_end: Counts

    @classmethod
    def of(cls, grid: Grid) -> Self:
        filled, first, end = _extent(grid, grid.kinds != BLANK)
        numbers, _, numbers_end = _extent(grid, grid.kinds >= PLAIN)
        words = _extent(grid, grid.kinds == WORD)[0]
        return cls(grid, filled, words, numbers, first, end, numbers_end)

    def label(self, row: int) -> str:
        """The row's first filled cell."""
        return self.grid.cell(row, int(self.first[row]))

    def has_labels(self, rows: Integers) -> bool:
        column = int(self.first[rows].min())
        return bool((self.grid.column_kinds(rows, column) == WORD).mean() > MAJORITY)

    def spans(self, rows: Integers | int, record: Integers | int) -> Flags:
        """Whether rows have cells above most of a record's columns, as a header does."""
        above = self.filled[rows] + 1 >= MAJORITY * self.filled[record]
        beside = self.end[rows] > np.minimum(self.first[record] + 1, self.end[record] - 1)
        return np.asarray(above & beside)


def _extent(grid: Grid, chosen: Flags) -> list[Counts]:
    """The number of chosen cells in each row, the column of the first, and that after the last."""
    counts, first, end = extent = [np.zeros(len(grid), np.int32) for _ in range(3)]
    batch = max(_BATCH_CELLS * len(grid) // max(len(chosen), 1), 1)
    for top in range(0, len(grid), batch):
        starts, rows = grid.starts[top : top + batch + 1], slice(top, top + batch)
        places = starts[0] + np.flatnonzero(chosen[starts[0] : starts[-1]])
        if places.size:
            bounds = np.searchsorted(places, starts)
            counts[rows] = np.diff(bounds)
            some = counts[rows] > 0
            first[rows] = some * (places.take(bounds[:-1], mode="clip") - starts[:-1])
            end[rows] = some * (places.take(bounds[1:] - 1, mode="clip") - starts[:-1] + 1)
    return extent
