"""The cells of a text file or a sheet, in rows of any length."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgfa._read.cells.block import Block, write_numbers
from sgfa._read.cells.kinds import BLANK, TYPED, Kinds, Texts, matches, to_texts
from sgfa._schema.table import Flags, Floats, Integers

_BATCH_ROWS = 1_000_000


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
    untrimmed: Callable[[int], str] = lambda line: ""
    """A line as it was written, by its number, if the file is small enough to be kept."""
    quoted: bool = False
    """Whether even numbers were in quotation marks."""
    finished: bool = True
    """Whether the last line had its end."""
    labels: list[str] | None = None
    """For a statistical package's file, whose first row names the columns: their labels."""

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Integers:
        return np.diff(self.starts)

    def span(self, row: int) -> slice:
        return slice(int(self.starts[row]), int(self.starts[row + 1]))

    def row(self, row: int, most: int | None = None) -> list[str]:
        start = int(self.starts[row])
        span = slice(start, start + int(min(self.widths[row], most or self.widths[row])))
        return self._cells(span)

    def filled_rows(self) -> list[list[str]]:
        """Every row that is not blank."""
        cells = self._cells(slice(0, len(self.kinds)))
        rows = (cells[start:end] for start, end in pairwise(self.starts.tolist()))
        return [row for row in rows if any(row)]

    def cell(self, row: int, column: int) -> str:
        """The text of a cell; blank where the row is too short."""
        place = int(self.starts[row]) + column
        return self._cells(slice(place, place + 1))[0] if column < self.widths[row] else ""

    def column(self, rows: Integers, column: int) -> Texts:
        """The texts in a column; blank where a row is too short."""
        texts = self._text(np.minimum(self.starts[rows] + column, len(self.kinds) - 1))
        long = self.widths[rows] > column
        return texts if long.all() else pc.if_else(long, texts, to_texts([""])[0])

    def matching(self, rows: Integers, column: int, pattern: str) -> Flags:
        """Which of the rows have the pattern in a column."""
        batches = np.array_split(rows, len(rows) // _BATCH_ROWS + 1)
        return np.concatenate([matches(self.column(batch, column), pattern) for batch in batches])

    def column_kinds(self, rows: Integers, column: int) -> Kinds:
        places = np.minimum(self.starts[rows] + column, len(self.kinds) - 1)
        return np.where(self.widths[rows] > column, self.kinds[places], np.uint8(BLANK))

    def indent(self, row: int, text: str) -> int:
        """How many spaces stood before the cell that has this text."""
        before = self.untrimmed(int(self.lines[row])).partition(text)[0]
        return len(before) - len(before.rstrip(" \xa0\u3000"))

    def padded(self, rows: Integers, width: int) -> "Grid":
        """With blank cells added to the `rows`, up to `width`."""
        added = np.zeros(len(self), np.int64)
        added[rows] = width - self.widths[rows]
        ends = np.repeat(self.starts[1:], added)
        places = np.insert(np.arange(len(self.kinds)), ends, -1)
        return replace(
            self,
            texts=self.texts.take(pa.array(places, mask=places < 0)).fill_null(""),
            kinds=np.insert(self.kinds, ends, BLANK),
            values=np.insert(self.values, ends, np.nan),
            starts=self.starts + np.append(0, np.cumsum(added)),
        )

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

    def _cells(self, span: slice) -> list[str]:
        cells: list[str] = self.texts[span].to_pylist()
        if (typed := np.flatnonzero(self.kinds[span] == TYPED)).size:
            for k, text in zip(
                typed, write_numbers(self.values[span][typed]).to_pylist(), strict=True
            ):
                cells[k] = text
        return cells

    def _text(self, places: Integers) -> Texts:
        texts, typed = self.texts.take(places), self.kinds[places] == TYPED
        return (
            pc.if_else(typed, write_numbers(self.values[places]), texts) if typed.any() else texts
        )


@dataclass
class Sheet:
    """One of a file's tables, not yet opened. `count` is of its numbers, as far as that matters."""

    name: str
    whole: Callable[[], object]
    sample: Callable[[], Grid] | None = None
    count: int = 0


@dataclass
class _Places:
    """Names a block's rows without keeping the whole grid in memory."""

    lines: Integers
    word: str

    def __call__(self, row: int) -> str:
        return f"{self.word} {self.lines[row]}"
