"""The cycles that a calendar may have, and each period's place in them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from sgfa._schema.calendar import DAY, MONTHS_IN, SECONDS_IN, Calendar
from sgfa._schema.table import Floats, Integers, Label

Kind = Literal["day", "week", "year", "count"]

_YEAR_DAYS = 365
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_UNDATED_LENGTHS = (4, 7, 12, 24)
_MOST_PLACES = 2016  # a week of five-minute periods
_EPOCH_WEEKDAY = 3


class Cycle(NamedTuple):
    """A "count" repeats every `length` periods, and the other kinds follow the dates."""

    kind: Kind
    length: int  # in periods, to the nearest
    n_places: int


def candidate_cycles(calendar: Calendar, periods: Sequence[Label]) -> list[Cycle]:
    """The shortest first."""
    if calendar.frequency in (None, "irregular"):
        return counted_cycles(_UNDATED_LENGTHS)
    if calendar.frequency in MONTHS_IN:
        length, rest = divmod(12, MONTHS_IN[calendar.frequency] * calendar.step)
        return counted_cycles([length] if length > 1 and not rest else [])
    step = calendar.step * SECONDS_IN.get(calendar.frequency or "", DAY)
    moments = seconds_of(calendar, periods)
    cycles = []
    spans: dict[Kind, int] = {"day": DAY, "week": 7 * DAY, "year": _YEAR_DAYS * DAY}
    for kind, span in spans.items():
        if kind == "year":
            n_places = min(_YEAR_DAYS, span // step)
            length = round(span * (len(periods) - 1) / max(moments[-1] - moments[0], 1))
        else:
            n_places = 0 if span % step else span // step
            length = len(np.unique(moments % span))
        if 1 < n_places <= _MOST_PLACES and length > 1:
            cycles.append(Cycle(kind, length, n_places))
    return cycles


def counted_cycles(lengths: Sequence[int]) -> list[Cycle]:
    return [Cycle("count", length, length) for length in sorted(set(lengths))]


def places_in(cycle: Cycle, calendar: Calendar, periods: Sequence[Label]) -> Integers:
    if cycle.kind == "count":
        if calendar.frequency == "business":  # holidays leave gaps
            positions = calendar.ticks(calendar.starts(periods)) // calendar.step
        elif calendar.frequency == "irregular":
            positions = np.rint(seconds_of(calendar, periods) / calendar.step).astype(np.int64)
        else:
            positions = calendar.position(periods[0]) + np.arange(len(periods))
        return np.asarray(positions % cycle.length)
    moments = seconds_of(calendar, periods)
    if cycle.kind == "year":
        days = (moments // DAY).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        day = _MONTH_STARTS[months.astype(np.int64) % 12] + (days - months).astype(np.int64)
        return np.asarray(day * cycle.n_places // _YEAR_DAYS)
    span = DAY if cycle.kind == "day" else 7 * DAY
    return (moments + _EPOCH_WEEKDAY * DAY) % span * cycle.n_places // span


def seconds_of(calendar: Calendar, periods: Sequence[Label]) -> Integers:
    """Each period's first moment, in seconds from 1970 by the local clock."""
    if calendar.time_zone and "T" in str(periods[0]):
        local = pd.DatetimeIndex(calendar.to_index(periods)).tz_localize(None)
        return local.to_numpy("datetime64[s]").astype(np.int64)
    return calendar.starts(periods)


def sum_by(values: Floats, keys: Integers, n_keys: int) -> Floats:
    """The sums of the rows that share a key."""
    if (np.diff(keys) > 0).all():
        sums = np.zeros((n_keys, values.shape[1]))
        sums[keys] = values
        return sums
    order = np.argsort(keys, kind="stable")
    present, starts = np.unique(keys[order], return_index=True)
    sums, rows = np.zeros((n_keys, values.shape[1])), values[order]
    sums[present] = rows if len(present) == len(keys) else np.add.reduceat(rows, starts)
    return sums
