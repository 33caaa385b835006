"""A row or a column of transform codes beside the data."""

from typing import get_args

import numpy as np

from sgfa._errors import InputError
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import MARKER, WORD, Kinds
from sgfa._read.reading import Reading, quote
from sgfa._read.thresholds import LARGEST_CODE, MOST, SAMPLE, SHORT_RUN
from sgfa._read.vocabulary import fold
from sgfa._schema.base import Notice
from sgfa._schema.options import TransformName
from sgfa._schema.table import Floats

_LARGEST = 99  # of the numbers in a row that may be codes
_BY_NAME = {fold(name): code for code, name in enumerate(get_args(TransformName), 1)}
_CHOICES = f"a code from 1 to 7 or one of {', '.join(get_args(TransformName))}"


def looks_like_codes(values: Floats) -> bool:
    """Whether an unlabelled row is transform codes: small whole numbers, nearly all 1 to 7."""
    given = values[~np.isnan(values)]
    if not given.size or (given != np.rint(given)).any() or np.abs(given).max() > _LARGEST:
        return False
    return bool(((given >= 1) & (given <= 7)).mean() >= MOST)


def note_unlabelled_codes(block: Block, reading: Reading) -> None:
    """Without a column of periods, a row of codes can only be told from data by its look."""
    first, rest = block.values[0], block.values[1:SAMPLE]
    fractional = (np.rint(rest) != rest) & ~np.isnan(rest)
    if len(first) > SHORT_RUN and looks_like_codes(first) and 2 * fractional.sum() > rest.size:
        reading.note(
            "possible_transform_codes",
            f"The first row of data ({block.place(0)}) looks like transform codes, but was read "
            "as a period. If it holds codes, remove it and give them in the option 'transforms'.",
        )


def read_codes(
    texts: list[str], values: Floats, kinds: Kinds, names: list[str], first: int, reading: Reading
) -> dict[int, int]:
    """The code of each column from `first` on, given as a number or by its name. Whether a number
    is a valid code is not judged here."""
    columns = range(first, min(len(values), len(names)))
    named = {k: _BY_NAME[fold(texts[k])] for k in columns if fold(texts[k]) in _BY_NAME}
    given = [k for k in columns if kinds[k] > MARKER or k in named]
    if given and all(kinds[k] == WORD and k not in named for k in given):
        reading.note(
            "unknown_transforms",
            f"Transforms such as {quote(texts[given[0]])} are not known, and were not applied. "
            f"To apply them, give {_CHOICES}, there or in the option 'transforms'.",
        )
        return {}
    codes = {}
    for column in given:
        code = named.get(column, values[column])
        if not float(code).is_integer() or abs(code) > LARGEST_CODE:
            raise InputError(
                "invalid_transform",
                f"The transform code of the series {quote(names[column])} is "
                f"{quote(texts[column])}, which is not a whole number or a known name. Give "
                f"{_CHOICES}, or leave it blank.",
            )
        codes[column] = int(code)
    if codes:
        reading.notices.append(codes_notice(len(codes)))
    return codes


def codes_in_row(block: Block, row: int, reading: Reading) -> dict[int, int]:
    """The codes in a row whose first cell is its label."""
    columns = np.arange(len(block.names))
    texts = block.text_at(np.full_like(columns, row), columns).to_pylist()
    return read_codes(texts, block.values[row], block.kinds[row], block.names, 1, reading)


def codes_notice(n_series: int) -> Notice:
    return Notice(
        code="transform_codes",
        message=f"Transform codes for {n_series:,} series were read from the data. "
        "The option 'transforms' overrides them.",
        series=[],
    )
