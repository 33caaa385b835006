"""How series are laid out in vector lanes, so that group norms need no loop over groups.

Sort the series by group, cut the list into eight equal runs, and give each run a lane. A stretch
is the part of one group that lies in one lane. A running sum down the lanes, reset at the start of
each stretch, leaves every stretch's sum in its last slot.
"""

from typing import NamedTuple

import numpy as np

from sgfa._compute.simd import WIDTH
from sgfa._schema.table import Floats, Integers


class Lanes(NamedTuple):
    """Row i of each array describes grouping i."""

    slot: Integers  # each series' place
    carry: Floats  # by slot: 0 where a stretch starts, else 1
    stretches: Integers  # (groupings, most stretches, 3): first slot, last slot, group
    n_stretches: Integers
    root_size: Floats  # by group: √(its number of series)
    n_groups: Integers


def lay_out(groupings: list[Integers]) -> Lanes:
    """Each grouping numbers the series' groups from 0, leaving no number out."""
    n_series = len(groupings[0])
    depth = -(-n_series // WIDTH)
    lane, row = np.divmod(np.arange(n_series), depth)
    place = row * WIDTH + lane
    n_groups = np.array([codes.max() + 1 for codes in groupings])
    count, room = len(groupings), int(n_groups.max()) + WIDTH
    lanes = Lanes(
        slot=np.empty((count, n_series), np.int64),
        carry=np.ones((count, depth * WIDTH)),
        stretches=np.zeros((count, room, 3), np.int64),
        n_stretches=np.empty(count, np.int64),
        root_size=np.zeros((count, room)),
        n_groups=n_groups,
    )
    for i, codes in enumerate(groupings):
        order = np.argsort(codes, kind="stable")
        group = codes[order]
        first = np.flatnonzero((row == 0) | (np.diff(group, prepend=-1) != 0))
        last = np.append(first[1:], n_series) - 1
        lanes.slot[i, order] = place
        lanes.carry[i, place[first]] = 0.0
        lanes.stretches[i, : len(first)] = np.stack([place[first], place[last], group[first]], 1)
        lanes.n_stretches[i] = len(first)
        lanes.root_size[i, : n_groups[i]] = np.sqrt(np.bincount(codes))
    return lanes
