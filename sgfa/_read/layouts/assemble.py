"""The last step of every layout: its values on their calendar, as a panel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sgfa._errors import name_some
from sgfa._read.join.tables import join_tables, select_series
from sgfa._read.periods.frequency import is_slower
from sgfa._read.periods.stamps import Stamps
from sgfa._read.periods.timeline import Timeline, build_timeline
from sgfa._read.reading import Reading
from sgfa._schema.panel import Panel
from sgfa._schema.table import Flags, Floats

Arrange = Callable[[Timeline, Reading], Floats]


def assemble_rows(
    values: Floats, series: list[str], stamps: Stamps, place: Callable[[int], str], reading: Reading
) -> Panel:
    """`values` has a row for each label."""

    def arrange(timeline: Timeline, reading: Reading) -> Floats:
        return timeline.arrange(values, place, reading)

    def filled() -> Flags:
        return np.asarray(~np.isnan(values).all(axis=1))

    return assemble(series, stamps, arrange, filled, reading)


def assemble(
    series: list[str],
    stamps: Stamps,
    arrange: Arrange,
    filled: Callable[[], Flags],
    reading: Reading,
) -> Panel:
    """`arrange` gives the values on a timeline. Where the labels are of several frequencies, a
    series with no values at the chosen one is taken from the quickest at which it has some."""

    def build(stamps: Stamps, reading: Reading) -> Panel:
        timeline = build_timeline(stamps, series, filled, reading)
        values = arrange(timeline, reading)
        return Panel(values, series, timeline.periods, timeline.calendar, {}, reading.notices)

    panel, parts = build(stamps, reading), []
    if not stamps.others:
        return panel
    empty = np.isnan(panel.values).all(axis=0)
    for other in stamps.others:
        if not empty.any():
            break
        part = build(other, reading.with_no_frequency())
        found = empty & ~np.isnan(part.values).all(axis=0)
        if found.any() and (not reading.frequency or is_slower(part.calendar, panel.calendar)):
            parts.append(select_series(part, np.flatnonzero(found)))
            empty &= ~found
            reading.note(
                "mixed_frequencies",
                f"Series that have only {part.calendar.frequency} values were read at that "
                f"frequency: {name_some(parts[-1].series)}.",
                parts[-1].series,
            )
    if not parts:
        return panel
    taken = {name for part in parts for name in part.series}
    parts.insert(0, select_series(panel, (k for k, n in enumerate(series) if n not in taken)))
    joined = join_tables(parts, [""] * len(parts), replace(reading, calendar=None))
    places = {name: column for column, name in enumerate(joined.series)}
    return select_series(joined, (places[name] for name in series))
