"""How series are laid out in vector lanes, so that group norms need no loop over groups.

Sort the series by group, cut the list into eight equal runs, and give each run a lane. A stretch
is the part of one group that lies in one lane. A running sum down the lanes, reset at the start of
each stretch, leaves every stretch's sum in its last slot.
"""

from typing import NamedTuple

import numpy as np

from sgfa._compute.simd import WIDTH, aligned_zeros
from sgfa._schema.table import Floats, Integers


class Lanes(NamedTuple):
    """Row i of each array describes grouping i."""

    slot: Integers  # each series' place
    carry: Floats  # by slot: 0 where a stretch starts, else 1
    stretches: Integers  # (groupings, most stretches, 3): first slot, last slot, group; then −1
    root_size: Floats  # by group, padded to whole vectors: √(its number of series)


def lay_out(groupings: list[Integers]) -> Lanes:
    """Each grouping numbers the series' groups from 0, leaving no number out."""
    n_series = len(groupings[0])
    depth = -(-n_series // WIDTH)
    lane, row = np.divmod(np.arange(n_series), depth)
    place = row * WIDTH + lane
    slot = np.empty((len(groupings), n_series), np.int64)
    carry = aligned_zeros(len(groupings), depth * WIDTH)
    root_size = aligned_zeros(len(groupings), max(codes.max() for codes in groupings) + 1)
    carry[:] = 1.0
    stretches = []
    for i, codes in enumerate(groupings):
        order = np.argsort(codes, kind="stable")
        group = codes[order]
        first = np.flatnonzero((row == 0) | (np.diff(group, prepend=-1) != 0))
        last = np.append(first[1:], n_series) - 1
        slot[i, order] = place
        carry[i, place[first]] = 0.0
        stretches.append(np.stack([place[first], place[last], group[first]], 1))
        root_size[i, : group[-1] + 1] = np.sqrt(np.bincount(codes))
    table = np.full((len(groupings), max(map(len, stretches)), 3), -1)
    for i, rows in enumerate(stretches):
        table[i, : len(rows)] = rows
    return Lanes(slot, carry, table, root_size)
