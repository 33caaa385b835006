"""Turn a block into a panel, whether its periods run down, across, or in long form."""

from dataclasses import replace

import numpy as np

from sgfa._errors import InputError
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import WORD
from sgfa._read.layouts.across import read_across
from sgfa._read.layouts.down import read_down
from sgfa._read.layouts.folded import unfold
from sgfa._read.layouts.long import looks_long, read_long
from sgfa._read.periods.columns import find_periods
from sgfa._read.periods.headings import dated_headings
from sgfa._read.reading import Reading, quote
from sgfa._schema.panel import Panel


def read_block(block: Block, reading: Reading) -> Panel:
    if not block.kinds.size or len(block.names) <= block.indexed:
        raise InputError(
            "no_data", "The data has no values. Give periods as rows, series as columns."
        )
    block = unfold(block, reading) or block
    layout = reading.options.layout
    headings = dated_headings(block.names, reading) if layout in (None, "across") else []
    if layout == "across" or (headings and not _dated_rows(block, headings, reading)):
        return read_across(block, headings, reading)
    periods = find_periods(block, reading)
    if layout == "long" or (layout is None and periods and looks_long(block, periods, reading)):
        return read_long(block, periods, reading)
    if periods is None and block.from_file and np.all(block.kinds[:, 0] == WORD):
        raise InputError(
            "ambiguous_layout",
            f"No dates were found, and labels like {quote(block.cell(0, 0))} in the first column "
            "may name periods or series. Set the option 'layout' to \"down\" if each row is a "
            'period, or to "across" if each row is a series.',
        )
    return read_down(block, periods, reading)


def _dated_rows(block: Block, headings: list[int], reading: Reading) -> bool:
    """Whether the rows have dates too, as when the series are vintages or maturities."""
    if not headings[0]:
        return False
    labels = replace(block, names=[""], kinds=block.kinds[:, :1])
    periods = find_periods(labels, reading.trial())
    if periods is None or periods.stamps.unit == "count":
        return False
    if block.kinds[0, 0] == WORD or block.names[0] in words.DATE or reading.options.date_column:
        return True
    # Bare numbers such as 2001 may as well be the codes of series. The longer side is time.
    if len(headings) > len(block.kinds) or block.names[0] in words.SERIES:
        return False
    reading.note(
        "layout",
        "Both the rows and the columns are labelled like periods, and each column was read as a "
        "series. If each row is one, set the option 'layout' to \"across\".",
    )
    return True
