"""What each row of a grid holds, in counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sgfa._read.cells.kinds import BLANK, PLAIN, WORD
from sgfa._read.files.grid import Grid
from sgfa._schema.table import Flags, Integers


@dataclass
class Outline:
    """For each row: how many cells are filled, words and numbers; the column of its first filled
    cell; and the columns just past its last filled cell and its last number."""

    grid: Grid
    filled: Integers
    words: Integers
    numbers: Integers
    first: Integers
    reach: Integers
    numbers_reach: Integers

    @classmethod
    def of(cls, grid: Grid) -> Self:
        filled, first, reach = _extent(grid, grid.kinds != BLANK)
        numbers, _, numbers_reach = _extent(grid, grid.kinds >= PLAIN)
        words = _extent(grid, grid.kinds == WORD)[0]
        return cls(grid, filled, words, numbers, first, reach, numbers_reach)

    def label(self, row: int) -> str:
        """The row's first filled cell."""
        return self.grid.cell(row, int(self.first[row]))

    def spans(self, rows: Integers | int, record: Integers | int) -> Flags:
        """Whether rows have cells above most of a record's columns, as a header does."""
        above = self.filled[rows] + 1 >= 0.5 * self.filled[record]
        beside = self.reach[rows] > np.minimum(self.first[record] + 1, self.reach[record] - 1)
        return np.asarray(above & beside)


def _extent(grid: Grid, chosen: Flags) -> tuple[Integers, Integers, Integers]:
    """The number of chosen cells in each row, the column of the first, and that after the last."""
    places = np.flatnonzero(chosen)
    bounds = np.searchsorted(places, grid.starts)
    counts = np.diff(bounds)
    if not places.size:
        return counts, counts, counts
    first = places.take(bounds[:-1], mode="clip") - grid.starts[:-1]
    reach = places.take(bounds[1:] - 1, mode="clip") - grid.starts[:-1] + 1
    return counts, first * (counts > 0), reach * (counts > 0)
