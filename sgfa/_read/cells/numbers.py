"""The values of a block: numbers and blanks, and nothing else."""

from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from sgfa._errors import name_some
from sgfa._read.cells.block import Block
from sgfa._read.cells.formatted import read_formatted
from sgfa._read.cells.kinds import FORMATTED, MARKER, OBVIOUS_MARKERS, WORD
from sgfa._read.cells.region import Region
from sgfa._read.reading import Reading
from sgfa._schema.table import Floats, Integers


def read_numbers(
    block: Block, columns: Integers, describe: Callable[[int, int], str], reading: Reading
) -> Floats:
    """The values in `columns`. `describe(row, k)` names the series and period of a cell."""
    region = Region(block, columns, block.kinds.take(columns, axis=1), describe)
    values = block.values.take(columns, axis=1)
    if (region.kinds == WORD).any():
        region.refuse(np.flatnonzero(region.kinds == WORD))
    _note_markers(region, reading)
    if (
        block.separator == ";"
        or reading.options.decimal == ","
        or (region.kinds == FORMATTED).any()
    ):
        read_formatted(region, values.reshape(-1), reading)
    if np.isinf(values).any():
        region.refuse_infinity(int(np.isinf(values).argmax()))
    return values


def _note_markers(region: Region, reading: Reading) -> None:
    places = np.flatnonzero(region.kinds == MARKER)
    if not places.size:
        return
    known = OBVIOUS_MARKERS | {str(own).lower() for own in reading.options.missing or ()}
    found = pc.unique(region.texts(places)).to_pylist()
    if guessed := [marker for marker in found if marker.lower() not in known]:
        reading.note("missing_markers", f"Cells holding {name_some(guessed)} were read as missing.")
