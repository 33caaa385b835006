"""Split text into a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgfa._errors import InputError
from sgfa._read.cells.kinds import Texts, classify, to_texts
from sgfa._read.files.decode import to_utf8
from sgfa._read.files.grid import Grid
from sgfa._read.files.unread import refuse_unread
from sgfa._read.reading import Reading
from sgfa._read.thresholds import MAJORITY
from sgfa._schema.table import Integers

_SPELLED = {"tab": "\t", "space": " "}
_PIECE = 1 << 22
_QUOTED_NUMBER = re.compile(rb'"[,;]"-?\d+(?:\.\d+)?"')
_SPACED = re.compile(rb"\S +[-+.]?\d[\d.eE+-]*\s*$|^ *\d+ +-?[\d.]+ ")  # last numbers, or first
_SMALL_FILE, _SAMPLED_LINES, _LONGEST_LINE = 20_000, 24, 50_000
_RIVAL = 0.7  # of the best separator's score, from which one that comes before it is taken
_TWO_COLUMNS = 1.9  # separators in a line, on average, under which a table cannot be long
_BATCH_CELLS = 200_000
_END = "\x00"  # no decoded text holds this
Piece = tuple[Texts, Integers, Integers]  # cells, and each row's number of cells and of lines


def read_delimited(content: bytes, reading: Reading, *, spaces: bool = True) -> Grid:
    """`spaces` says whether runs of spaces may be taken as the separator."""
    content = to_utf8(content, reading)
    refuse_unread(content)
    separator: str | None = reading.options.separator
    if hint := re.match(rb'"?sep=([,;|\t])"?[,;\t]*(?=\n)', content, re.IGNORECASE):
        separator, content = separator or hint[1].decode(), content[hint.end() :]
    separator = _SPELLED.get(separator or "", separator) or _find_separator(content, spaces)
    if separator == " ":
        content = _tighten(content)
    _check_size(content, separator, reading)
    split = _split_quoted if b'"' in content else _split_plain
    texts, widths, heights = zip(*split(content, separator), strict=True)
    cells = pa.concat_arrays(texts) if len(texts) > 1 else texts[0]
    quoted = split is _split_quoted and _QUOTED_NUMBER.search(content, 0, _PIECE)
    finished, kept = content.endswith(b"\n"), content if len(content) < _PIECE else b""
    lines = cache(lambda: kept.decode().split("\n"))
    del texts, content
    starts = np.concatenate([[0], np.cumsum(np.concatenate(widths))])
    height = np.concatenate(heights)
    kinds, values = classify(cells, reading)
    grid = Grid(cells, kinds, values, starts, np.cumsum(height) - height + 1, separator)
    grid.untrimmed = lambda number: "".join(lines()[number - 1 : number])
    grid.quoted, grid.finished = bool(quoted), finished
    return grid


def _check_size(content: bytes, separator: str, reading: Reading) -> None:
    """Refuse what cannot be within the limits, before its cells take any memory."""
    if len(content) <= reading.most_periods:
        return
    n_lines, n_separators = content.count(b"\n"), content.count(separator.encode())
    reading.check_raw_cells(n_lines + n_separators)
    # Only a long table, of three columns or more, has more rows than periods or series.
    most_rows = 3 * max(reading.most_periods, reading.limits.max_series)
    if n_separators < _TWO_COLUMNS * n_lines and n_lines > most_rows:
        reading.check_shape(n_lines, 1)


def _tighten(content: bytes) -> bytes:
    """Single spaces between cells, and none around a line."""
    content = content.replace(b"\t", b" ")
    while b"  " in content:
        content = content.replace(b"  ", b" ")
    return content.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _sample_lines(content: bytes) -> list[bytes]:
    """Lines from all over the file, so that a long preamble or footer does not decide."""
    if len(content) < _SMALL_FILE:
        return content.split(b"\n")
    ends = {
        content.find(b"\n", start)
        for start in range(0, len(content), len(content) // _SAMPLED_LINES)
    }
    starts = sorted({0, *(end + 1 for end in ends)})
    return [content[start : start + _LONGEST_LINE].partition(b"\n")[0] for start in starts]


def _find_separator(content: bytes, spaces: bool) -> str:
    sample = b"\n".join(_sample_lines(content))
    lines = re.sub(rb'"[^"\n]*"', b"q", sample).split(b"\n")
    lines = [line for line in lines if line.strip() and not line.startswith(b"#")]
    shares = {}
    for separator in "\t;|,":
        counts = Counter(line.count(separator.encode()) for line in lines)
        del counts[0]
        # Rows of one length count most, but ragged ones must not hide the separator.
        shares[separator] = (max(counts.values(), default=0) + counts.total()) / 2
    best = max(shares.values())
    if shares[","] == best == len(lines) > 1 and not re.search(rb"[\t;|]", lines[0]):
        return ","  # the header has the commas of every row, and none of the other marks
    if spaces and best < MAJORITY * len(lines):
        spaced = sum(bool(_SPACED.search(line)) for line in lines)
        if spaced > max(MAJORITY * sum(bool(re.search(rb"\d", line)) for line in lines), best, 1):
            return " "
    # A comma is also a decimal mark and a part of names, so it yields to any steady rival.
    return next((mark for mark, share in shares.items() if share >= _RIVAL * best > 0), ",")


def _split_plain(content: bytes, separator: str) -> Iterator[Piece]:
    start = 0
    while start <= len(content):
        end = content.find(b"\n", start + _PIECE)
        end = len(content) if end < 0 else end
        piece = content[start:end]
        rows = pc.split_pattern(pc.split_pattern(to_texts([piece]), "\n").flatten(), separator)
        cells, widths = rows.flatten(), np.diff(np.asarray(rows.offsets)).astype(np.int64)
        if b" " in piece or not piece.isascii() or (separator != "\t" and b"\t" in piece):
            cells = pc.utf8_trim_whitespace(cells)
        yield cells, widths, np.ones_like(widths)
        start = end + 1


def _split_quoted(content: bytes, separator: str) -> Iterator[Piece]:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
    # A quote in a comment opens nothing.
    tidy = (line.replace('"', "'") if line[:2] == "# " else line for line in lines)
    reader = csv.reader(chain(tidy, [_END]), delimiter=separator, skipinitialspace=True)
    cells: list[str] = []
    widths: list[int] = []
    heights: list[int] = []
    line = 0
    try:
        for row in reader:
            last = row == [_END]
            cells += [""] if last or not row else row
            widths.append(len(row) or 1)
            heights.append(reader.line_num - line)
            if last or len(cells) > _BATCH_CELLS:
                yield pc.utf8_trim_whitespace(to_texts(cells)), np.array(widths), np.array(heights)
                cells, widths, heights = [], [], []
            if last:
                return
            if row and row[-1].endswith(_END):
                break
            line = reader.line_num
    except csv.Error:
        pass
    raise InputError(
        "unclosed_quote",
        f"A quotation mark on line {line + 1} is never closed, or its cell is far too long. Close "
        "it or remove it.",
    )
