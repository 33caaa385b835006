"""A row or a column of transform codes beside the data."""

import numpy as np

from sgfa._errors import InputError
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import MARKER, Kinds
from sgfa._read.reading import Reading, quote
from sgfa._schema.table import Floats


def looks_like_codes(values: Floats) -> bool:
    """Whether an unlabelled row is transform codes: small whole numbers, nearly all 1 to 7."""
    given = values[~np.isnan(values)]
    if not given.size or (given != np.rint(given)).any() or np.abs(given).max() > 99:
        return False
    return bool(((given >= 1) & (given <= 7)).mean() >= 0.75)


def note_unlabelled_codes(block: Block, reading: Reading) -> None:
    """Without a column of periods, a row of codes can only be told from data by its look."""
    first, rest = block.values[0], block.values[1:20]
    fractional = (np.rint(rest) != rest) & ~np.isnan(rest)
    if len(first) > 4 and looks_like_codes(first) and 2 * fractional.sum() > rest.size:
        reading.note(
            "possible_transform_codes",
            f"The first row of data ({block.place(0)}) looks like transform codes, but was read "
            "as a period. If it holds codes, remove it and give them in the option 'transforms'.",
        )


def read_codes(
    values: Floats, kinds: Kinds, names: list[str], first: int, reading: Reading
) -> dict[int, int]:
    """The code of each column from `first` on. Whether it is a valid one is not judged here."""
    codes = {}
    for column in range(first, min(len(values), len(names))):
        if kinds[column] <= MARKER:
            continue
        if not float(values[column]).is_integer() or abs(values[column]) > 1e9:
            raise InputError(
                "invalid_transform",
                f"The transform code of the series {quote(names[column])} is not a whole number. "
                "Give a code from 1 to 7, or leave it blank.",
            )
        codes[column] = int(values[column])
    if codes:
        reading.note(
            "transform_codes",
            f"The transform codes of {len(codes):,} series were read from the data. "
            "The option 'transforms' overrides them.",
        )
    return codes
