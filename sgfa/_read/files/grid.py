"""The cells of a text file or a sheet, in rows of any length."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sgfa._read.cells.block import Block, write_numbers
from sgfa._read.cells.kinds import BLANK, PLAIN, TYPED, WORD, Kinds, Texts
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

    @cached_property
    def filled(self) -> Flags:
        """Which rows have any cell that is not blank."""
        return self._highest != BLANK

    @cached_property
    def numeric(self) -> Flags:
        """Which rows have a number."""
        return self._highest >= PLAIN

    @cached_property
    def _highest(self) -> Kinds:
        return np.maximum.reduceat(self.kinds, self.starts[:-1]) if len(self) else self.kinds

    def span(self, row: int) -> slice:
        return slice(int(self.starts[row]), int(self.starts[row + 1]))

    def count_words(self, row: int) -> int:
        return int(np.count_nonzero(self.kinds[self.span(row)] == WORD))

    def row(self, row: int, most: int | None = None) -> list[str]:
        start = int(self.starts[row])
        return self._text(start + np.arange(min(self.widths[row], most or self.widths[row])))

    def column(self, rows: Integers, column: int) -> list[str]:
        """The texts in a column; blank where a row is too short."""
        texts = self._text(np.minimum(self.starts[rows] + column, len(self.kinds) - 1))
        reached = (self.widths[rows] > column).tolist()
        return [text if there else "" for text, there in zip(texts, reached, strict=True)]

    def column_kinds(self, rows: Integers, column: int) -> Kinds:
        places = np.minimum(self.starts[rows] + column, len(self.kinds) - 1)
        return np.where(self.widths[rows] > column, self.kinds[places], np.uint8(BLANK))

    def place(self, row: int) -> str:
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

    def _text(self, places: Integers) -> list[str]:
        texts: list[str] = self.texts.take(places).to_pylist()
        typed = np.flatnonzero(self.kinds[places] == TYPED)
        if typed.size:
            numbers = write_numbers(self.values[places[typed]]).to_pylist()
            for k, number in zip(typed.tolist(), numbers, strict=True):
                texts[k] = number
        return texts


@dataclass
class _Places:
    """Names a block's rows without keeping the whole grid in memory."""

    lines: Integers
    word: str

    def __call__(self, row: int) -> str:
        return f"{self.word} {self.lines[row]}"
