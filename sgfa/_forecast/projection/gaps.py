"""Straight lines across the gaps within a series."""

import numpy as np

from sgfa._schema.table import Flags, Floats, Integers


def last_seen(seen: Flags) -> Integers:
    """For each cell, the row of its series' latest value so far; −1 before the first."""
    return np.maximum.accumulate(np.where(seen, np.arange(len(seen))[:, None], -1))


def last_rows(seen: Flags) -> Integers:
    """The row of each series' last value; −1 if it has none."""
    return np.where(seen.any(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0), -1)


def interpolate(values: Floats) -> Floats:
    """The blanks before a series' first value and after its last one stay."""
    seen = ~np.isnan(values)
    if seen.all():
        return values
    result = values.copy()
    starts = seen[0] + (seen[1:] & ~seen[:-1]).sum(axis=0)
    columns = np.flatnonzero(starts > 1)
    seen, n = seen[:, columns], len(values)
    before, after = last_seen(seen), n - 1 - last_seen(seen[::-1])[::-1]
    t, j = np.nonzero(~seen & (before >= 0) & (after < n))
    low, high, j = before[t, j], after[t, j], columns[j]
    result[t, j] = values[low, j] + (values[high, j] - values[low, j]) * (t - low) / (high - low)
    return result
