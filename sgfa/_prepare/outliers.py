"""Stock and Watson's outlier rule."""

import numpy as np

from sgfa._errors import counted, name_some
from sgfa._prepare.screening import Spread
from sgfa._schema.base import Notice
from sgfa._schema.table import Floats

_RANGES_OUT = 6
_WINDOW = 5


def replace_outliers(
    values: Floats, spread: Spread, rounding: Floats, series: list[str]
) -> list[Notice]:
    """In place, give each value over 6 interquartile ranges from its series' median the median of
    the five before it, or the series' median if those are blank.

    A series whose interquartile range is zero, to within `rounding`, is left alone.
    """
    width = spread.upper_quartile - spread.lower_quartile
    bound = np.where(width > rounding, _RANGES_OUT * width, np.inf)
    low, high = spread.median - bound, spread.median + bound
    suspects = np.flatnonzero((spread.low < low) | (spread.high > high))
    if not len(suspects):
        return []
    block = values[:, suspects]
    t, j = np.nonzero((block < low[suspects]) | (block > high[suspects]))
    j = suspects[j]
    earlier = t[:, None] - np.arange(1, _WINDOW + 1)
    window = np.where(earlier >= 0, values[earlier.clip(0), j[:, None]], np.nan)
    window.sort(axis=1)
    size, rows = (~np.isnan(window)).sum(axis=1), np.arange(len(t))
    median = (window[rows, (size - 1) // 2] + window[rows, size // 2]) / 2
    values[t, j] = np.where(size > 0, median, spread.median[j])
    names = [series[k] for k in suspects]
    message = (
        f"{counted(len(t), 'value', 'values')} in {len(names)} series ({name_some(names, 3)}) lay "
        f"over {_RANGES_OUT} interquartile ranges from the median. Such values are replaced for "
        "estimation only. "
        'Set outliers to "keep" to use them.'
    )
    return [Notice(code="outliers_replaced", message=message, series=names)]
