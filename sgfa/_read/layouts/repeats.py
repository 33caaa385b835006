"""Rows of series that have the same name, told apart by where they stand."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from sgfa._errors import name_some
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import BLANK, PLAIN, WORD
from sgfa._read.cells.names import JOINT, clean_name
from sgfa._read.reading import Reading
from sgfa._read.rules import Stage


@dataclass
class Repeated:
    """A block whose names in `column` repeat."""

    block: Block
    column: int


QUALIFIERS = Stage[Repeated, list[list[str]]]()  # for each row, what may go before its name


@QUALIFIERS.rule(
    ",2019,2020 / In,1,2 /   Oil,3,4 / Out,5,6 /   Oil,7,8", "In, In.Oil, Out, Out.Oil"
)
def indented_under_parents(table: Repeated, reading: Reading) -> list[list[str]] | None:
    """The BEA has "Goods" under both "Exports" and "Imports"."""
    return table.block.parents(table.column) if table.block.parents else None


@QUALIFIERS.rule(",,2019,2020 / N,Oil,1,2 / ,Gas,3,4 / S,Oil,5,6 / ,Gas,7,8", "N.Oil, N.Gas, S.Oil")
def label_written_once(table: Repeated, reading: Reading) -> list[list[str]] | None:
    """A merged cell, or a pivot table, names a country only beside the first of its series."""
    block, above = table.block, []
    for k in range(table.column - 1, -1, -1):
        given = block.kinds[:, k] != BLANK
        if given[0] and not given.all():
            texts = block.column(k).take(np.maximum.accumulate(given * np.arange(len(given))))
            above.append(np.where(given, "", texts.to_pylist()).tolist())
    return [list(filter(None, own)) for own in zip(*above, strict=True)] or None


@QUALIFIERS.rule("Line,,2019,2020 / 1,Oil,1,2 / 2,Oil,3,4", "1.Oil, 2.Oil:")
def numbered_lines(table: Repeated, reading: Reading) -> list[list[str]] | None:
    numbered = table.column > 0 and (table.block.kinds[:, 0] >= PLAIN).all()
    return [[number] for number in table.block.column(0).to_pylist()] if numbered else None


def told_apart(series: list[str], block: Block, labels: list[int], reading: Reading) -> list[str]:
    """Each repeated name with as few qualifiers as make it the only one, if there are any."""
    if len(set(series)) == len(series):
        return series
    column = max(labels, key=lambda k: np.count_nonzero(block.kinds[:, k] == WORD))
    names = list(series)
    for qualifiers in QUALIFIERS.findings(Repeated(block, column), reading):
        for depth in range(max(map(len, qualifiers))):
            counts = Counter(names)
            for row, own in enumerate(qualifiers):
                if counts[names[row]] > 1 and depth < len(own):
                    names[row] = JOINT.join((clean_name(own[depth]), names[row]))
    if len(set(names)) < len(names):
        return series
    changed = [new for new, old in zip(names, series, strict=True) if new != old]
    message = f"Rows of the same name were told apart by their place: {name_some(changed)}."
    reading.note("series_renamed", message, changed)
    return names
