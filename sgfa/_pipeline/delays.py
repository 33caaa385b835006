"""Replaying publication lags: what was known at each origin."""

from dataclasses import replace

import numpy as np

from sgfa._errors import refuse_unknown_series
from sgfa._prepare.frequencies import find_frequencies, own_periods
from sgfa._schema.options import BacktestOptions
from sgfa._schema.panel import Panel
from sgfa._schema.table import Integers

_MOST_LATE = 12  # of its own periods: a series that is further behind has ended


def resolve_delays(panel: Panel, options: BacktestOptions) -> dict[str, int] | None:
    """For "auto", the periods from each series' last value to the panel's."""
    if options.delays != "auto":
        refuse_unknown_series("The option delays", options.delays or {}, panel.series)
        return options.delays
    present = np.flatnonzero(~np.isnan(panel.values).all(axis=1)).max(initial=0)
    delays: dict[str, int] = {}
    for calendar, columns in find_frequencies(panel):
        periods = own_periods(panel.calendar, panel.periods, calendar)
        seen = ~np.isnan(periods.values_of(panel.values[:, columns]))
        last = len(seen) - 1 - seen[::-1].argmax(axis=0)
        late = (present - periods.last[last]).clip(0)
        late[np.searchsorted(periods.last, present) - last > _MOST_LATE] = 0
        delays |= {
            panel.series[j]: int(rows) for j, rows in zip(columns, late, strict=True) if rows
        }
    return delays


def release_rows(panel: Panel, options: BacktestOptions) -> Integers | None:
    """For each cell, the last origin at which it is unknown; None without delays.

    A slower value is late from the end of its own period, wherever it stands.
    """
    if not isinstance(options.delays, dict):
        return None
    rows = np.empty(panel.values.shape, np.int64)
    for calendar, columns in find_frequencies(panel):
        periods = own_periods(panel.calendar, panel.periods, calendar)
        late = np.array([options.delays.get(panel.series[j], 0) for j in columns])
        rows[:, columns] = (
            np.repeat(periods.last, periods.last - periods.first + 1)[: len(rows), None] + late
        )
    return rows


def known_at(panel: Panel, origin: int, released: Integers | None) -> Panel:
    values = panel.values[:origin]
    if released is not None:
        values = np.where(released[:origin] < origin, values, np.nan)
    return replace(panel, values=values, periods=panel.periods[:origin])
