"""A table with a row for each series and a column for each period."""

from dataclasses import replace

import numpy as np

from sgfa._errors import InputError
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.codes import read_codes
from sgfa._read.cells.descriptions import describe_rows
from sgfa._read.cells.kinds import BLANK, PLAIN, WORD
from sgfa._read.cells.names import check_unique, name_rows
from sgfa._read.cells.numbers import read_numbers
from sgfa._read.layouts.assemble import assemble_rows
from sgfa._read.layouts.repeats import told_apart
from sgfa._read.periods.labels import stamp_labels
from sgfa._read.periods.stamps import Stamps, refuse_date
from sgfa._read.reading import Reading, quote
from sgfa._read.thresholds import MAJORITY
from sgfa._schema.panel import Panel


def read_across(block: Block, columns: list[int], reading: Reading) -> Panel:
    def place(k: int) -> str:
        return f"column {columns[k] + 1 - block.indexed}"

    dated = bool(columns)
    if not dated:
        worded = (block.kinds == WORD).mean(axis=0) > MAJORITY
        worded[0] |= block.indexed or block.names[0] in words.SERIES
        columns = list(range(int(worded.argmin()), len(block.names)))
    labels = [block.names[column] for column in columns]
    beyond = range(columns[-1] + 1, len(block.names))  # names may stand on the right instead
    names = [*range(columns[0])] or [k for k in beyond if (block.kinds[:, k] == WORD).all()]
    if dated:
        _check_undated_columns(block, columns, names, reading)
    reading.check_shape(len(columns), len(block.kinds))
    series, codes = _name_series(block, names, reading)

    def describe(row: int, k: int) -> str:
        return f"series {quote(series[row])}, period {quote(labels[k])}"

    values = read_numbers(block, np.array(columns), describe, reading)
    undated = reading.options.frequency == "none"
    stamps = None if undated else stamp_labels(labels, True, place, reading)
    stamps = stamps or Stamps(np.arange(len(labels)), "count")
    panel = assemble_rows(values.T, series, stamps, place, reading)
    if reading.options.layout is None:
        reading.note(
            "layout",
            "The periods run across the columns, so each row was read as a series. If that is "
            "wrong, set the option 'layout'.",
        )
    about = describe_rows(block, names, np.arange(len(series)), series)
    return replace(panel, codes=codes, descriptions=about)


def _check_undated_columns(
    block: Block, dated: list[int], labels: list[int], reading: Reading
) -> None:
    """Among the periods, a column of numbers with another heading is a mistyped period."""
    others = sorted(set(range(dated[0], len(block.names))) - {*dated, *labels})
    filled = [column for column in others if (block.kinds[:, column] != BLANK).any()]
    for column in filled:
        name = block.names[column]
        among = column < dated[-1] and name not in words.SUMMARY
        if (among or not name[:1].isalpha()) and (block.kinds[:, column] >= PLAIN).any():
            refuse_date(block.names, column, lambda k: f"column {k + 1 - block.indexed}")
    if filled:
        names = block.listed(filled)
        reading.note("columns_skipped", f"Columns that are not periods were left out: {names}.")


def _name_series(
    block: Block, labels: list[int], reading: Reading
) -> tuple[list[str], dict[str, int]]:
    n_rows = len(block.kinds)
    coded = [column for column in labels if block.names[column] in words.CODE_COLUMN]
    candidates = [column for column in labels if column not in coded]
    worded = [column for column in candidates if (block.kinds[:, column] == WORD).any()]
    if not candidates:
        return [str(row) for row in range(n_rows)], {}
    if not (block.kinds[:, candidates] != BLANK).any():
        raise InputError("unnamed_series", "The rows have no names. Name each in the first column.")
    # A first column of numbers beside the names only counts the rows.
    candidates = [column for column in candidates if column or not worded or column in worded]
    rows, names = name_rows(block, candidates, np.zeros(n_rows, np.int64), reading)
    series = told_apart([names[row] for row in rows], block, candidates, reading)
    check_unique(series)
    if not coded:
        return series, {}
    texts = block.column(coded[0]).to_pylist()
    codes = read_codes(
        texts, block.values[:, coded[0]], block.kinds[:, coded[0]], series, 0, reading
    )
    return series, {series[row]: code for row, code in codes.items()}
