"""Tell a file's kind from its bytes, and read it as a block."""

import os

import numpy as np

from sgfa._read.cells.block import Block
from sgfa._read.files.delimited import read_delimited
from sgfa._read.files.unpack import Upload, load
from sgfa._read.reading import Reading


def file_block(source: "Upload | os.PathLike[str]", reading: Reading) -> Block:
    grid = read_delimited(load(source, reading), reading)
    rows = np.flatnonzero(grid.filled)
    from sgfa._read.objects.frames import _lift_code_rows

    return _lift_code_rows(grid.block(rows[1:], 0, grid.row(rows[0])), reading)


def file_rows(source: "Upload | os.PathLike[str]", reading: Reading) -> list[list[list[str]]]:
    grid = read_delimited(load(source, reading), reading, spaces=False)
    return [[grid.row(row) for row in np.flatnonzero(grid.filled)]]
