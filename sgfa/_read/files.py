"""Tell a file's kind from its bytes, and read it as a block."""

import os

import numpy as np

from sgfa._read.block import Block
from sgfa._read.delimited import read_delimited
from sgfa._read.reading import Reading
from sgfa._read.unpack import Upload, load


def file_block(source: "Upload | os.PathLike[str]", reading: Reading) -> Block:
    grid = read_delimited(load(source, reading), reading)
    rows = np.flatnonzero(grid.filled)
    from sgfa._read.frames import _lift_code_rows

    return _lift_code_rows(grid.block(rows[1:], 0, grid.row(rows[0])), reading)


def file_rows(source: "Upload | os.PathLike[str]", reading: Reading) -> list[list[list[str]]]:
    grid = read_delimited(load(source, reading), reading, spaces=False)
    return [[grid.row(row) for row in np.flatnonzero(grid.filled)]]
