"""The cells of a text file or a sheet, in rows of any length."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from sgfa._read.cells.block import Block, write_numbers
from sgfa._read.cells.kinds import BLANK, TYPED, Kinds, Texts, matches, to_texts
from sgfa._schema.table import Flags, Floats, Integers


@dataclass
class Grid:
    """Row `r` is the cells from `starts[r]` to `starts[r + 1]`, and has the number `lines[r]` in
    its file. Every row has a cell. `separator` is empty for a sheet."""

    texts: Texts
    kinds: Kinds
    values: Floats
    starts: Integers
    lines: Integers
    separator: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Integers:
        return np.diff(self.starts)

    def span(self, row: int) -> slice:
        return slice(int(self.starts[row]), int(self.starts[row + 1]))

    def row(self, row: int, most: int | None = None) -> list[str]:
        start = int(self.starts[row])
        places = start + np.arange(min(self.widths[row], most or self.widths[row]))
        return list(self._text(places).to_pylist())

    def filled_rows(self) -> list[list[str]]:
        """Every row that is not blank."""
        cells = self._text(np.arange(len(self.kinds))).to_pylist()
        rows = (cells[start:end] for start, end in pairwise(self.starts.tolist()))
        return [row for row in rows if any(row)]

    def cell(self, row: int, column: int) -> str:
        """The text of a cell; blank where the row is too short."""
        place = self.starts[row] + column
        return str(self._text(np.array([place]))[0]) if column < self.widths[row] else ""

    def column(self, rows: Integers, column: int) -> Texts:
        """The texts in a column; blank where a row is too short."""
        texts = self._text(np.minimum(self.starts[rows] + column, len(self.kinds) - 1))
        return pc.if_else(self.widths[rows] > column, texts, to_texts([""])[0])

    def matching(self, rows: Integers, column: int, pattern: str) -> Flags:
        """Which of the rows have the pattern in a column."""
        batches = np.array_split(rows, len(rows) // 1_000_000 + 1)
        return np.concatenate([matches(self.column(batch, column), pattern) for batch in batches])

    def column_kinds(self, rows: Integers, column: int) -> Kinds:
        places = np.minimum(self.starts[rows] + column, len(self.kinds) - 1)
        return np.where(self.widths[rows] > column, self.kinds[places], np.uint8(BLANK))

    def place(self, row: int | np.integer) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"

    def block(self, rows: Integers, first: int, names: list[str]) -> Block:
        """The `rows` from column `first` on. Each must have a cell for every name."""
        starts = self.starts[rows] + first
        windows = np.lib.stride_tricks.sliding_window_view
        return Block(
            names=names,
            kinds=windows(self.kinds, len(names))[starts],
            values=windows(self.values, len(names))[starts],
            texts=self.texts,
            row_starts=starts,
            column_starts=np.arange(len(names)),
            place=_Places(self.lines[rows], "line" if self.separator else "row"),
            separator=self.separator,
            from_file=True,
        )

    def _text(self, places: Integers) -> Texts:
        texts, typed = self.texts.take(places), self.kinds[places] == TYPED
        return (
            pc.if_else(typed, write_numbers(self.values[places]), texts) if typed.any() else texts
        )


@dataclass
class _Places:
    """Names a block's rows without keeping the whole grid in memory."""

    lines: Integers
    word: str

    def __call__(self, row: int) -> str:
        return f"{self.word} {self.lines[row]}"
