"""Series whose newer values are the older ones times a constant."""

import bisect

import numpy as np

from sgfa._schema.panel import Panel
from sgfa._schema.table import Floats

_LEAST_VALUES = 3
_LEAST_CHANGE = 0.005
_SCATTER = 0.25  # the most by which a ratio may differ from their mean, as a share of the change


def rebasing_ratios(history: Panel, newer: Panel) -> Floats:
    """By series: newer over older where they overlap, or 1 if it was not rebased."""
    result = np.ones(len(history.series))
    if newer is history:
        return result
    place = history.calendar.position
    start = bisect.bisect_left(newer.periods, place(history.periods[0]), key=place)
    rows = {
        label: t
        for t, label in enumerate(newer.periods[start : start + 2 * len(history.periods)], start)
    }
    pairs = [(t, rows[label]) for t, label in enumerate(history.periods) if label in rows]
    if len(pairs) < _LEAST_VALUES:
        return result
    old, new = np.transpose(pairs)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = newer.values[new] / history.values[old]
        count = (~np.isnan(ratios)).sum(axis=0)
        mean = np.nansum(ratios, axis=0) / count
        change = np.abs(mean - 1) / np.maximum(mean, 1)
        scatter = np.fmax.reduce(np.abs(ratios / mean - 1))
    rebased = (
        (count >= _LEAST_VALUES)
        & (mean > 0)
        & (change > _LEAST_CHANGE)
        & (scatter < _SCATTER * np.minimum(change, 0.4))
    )
    return np.where(rebased, mean, result)
