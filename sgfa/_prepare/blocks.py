"""The series of one frequency, on their own calendar and scales, with their seasons found."""

from dataclasses import dataclass, replace

import numpy as np

from sgfa._errors import InputError, counted, name_some
from sgfa._prepare.frequencies import LEAST_OWN_PERIODS, OwnPeriods, find_frequencies, own_periods
from sgfa._prepare.scales import Scales, choose_scales
from sgfa._prepare.seasons.adjustment import LEAST_CYCLES, Seasons, no_seasons, remove_seasons
from sgfa._schema.base import Notice
from sgfa._schema.calendar import Calendar
from sgfa._schema.options import FitOptions
from sgfa._schema.panel import Panel
from sgfa._schema.table import Floats, Integers

_LEAST_SHARE = 0.01  # of a positive value, that is left once its season is removed


@dataclass(frozen=True)
class Block:
    """Its arrays are its own periods by its own series."""

    calendar: Calendar
    columns: Integers  # of the panel
    periods: OwnPeriods
    values: Floats  # as published
    scales: Scales
    seasons: Seasons
    adjusted: Floats  # on the scales, without seasons
    overfit: Floats  # by series: the share of its noise that went into its seasons

    def among(self, kept: Integers) -> "Block":
        """Only the `kept` columns of the panel, numbered by their place among those."""
        inside = np.flatnonzero(np.isin(self.columns, kept))
        renumbered = replace(self, columns=np.searchsorted(kept, self.columns[inside]))
        if len(inside) == len(self.columns):
            return renumbered
        return replace(
            renumbered,
            values=self.values[:, inside],
            scales=self.scales.of(inside),
            seasons=self.seasons.map(lambda effects: effects[:, inside]),
            adjusted=self.adjusted[:, inside],
            overfit=self.overfit[inside],
        )


def split_blocks(panel: Panel, options: FitOptions) -> list[Block]:
    """The panel's own frequency comes first. The forecaster "var" takes the panel as it stands."""
    base, p = panel.calendar, len(panel.series)
    if options.forecaster == "var":
        periods, scales = (
            own_periods(base, panel.periods, base),
            Scales(np.zeros(p, bool), np.zeros(p)),
        )
        values = panel.values
        return [
            Block(base, np.arange(p), periods, values, scales, no_seasons(p), values, np.zeros(p))
        ]
    _check_seasons(options.seasons, len(panel.periods))
    blocks = list[Block]()
    for calendar, columns in find_frequencies(panel):
        periods = own_periods(base, panel.periods, calendar)
        values = panel.values if len(columns) == p else panel.values[:, columns]
        option = options.seasons
        if blocks:
            values, option = periods.values_of(values), "none" if option == "none" else "auto"
        scales = choose_scales(values)
        found = remove_seasons(scales.apply(values), calendar, periods.labels, option)
        blocks.append(Block(calendar, columns, periods, values, scales, *found))
    return blocks


def without_seasons(values: Floats, scales: Scales, seasons: Seasons, adjusted: Floats) -> Floats:
    """In input units. A positive value stays positive, so that its log can be taken."""
    if not seasons.cycles:
        return values
    seasonal = np.any([has for _, has in seasons.by_cycle()], axis=0)
    result = np.where(seasonal, scales.undo(adjusted), values)
    positive = np.fmin.reduce(values) > 0
    return np.asarray(np.maximum(result, _LEAST_SHARE * values, out=result, where=positive))


def has_too_few_values(block: Block) -> Integers:
    """The columns of slower series that are too short to be learned from."""
    return np.compress((~np.isnan(block.values)).sum(axis=0) < LEAST_OWN_PERIODS, block.columns)


def describe_blocks(blocks: list[Block], series: list[str]) -> list[Notice]:
    notices = []
    for block in blocks[1:]:
        names = [series[j] for j in block.columns]
        message = (
            f"{counted(len(names), 'series is', 'series are')} {block.calendar.frequency}: "
            f"{name_some(names, 3)}. Such forecasts are in by_frequency."
        )
        notices.append(Notice(code="slower_series", message=message, series=names))
    for block in blocks:
        for length, has in block.seasons.by_cycle():
            if names := [series[j] for j in block.columns[has]]:
                message = (
                    f"A season of {length:,} periods was removed from {len(names):,} series "
                    f"({name_some(names, 3)}) for the loadings, and is in their forecasts."
                )
                notices.append(Notice(code="seasons_removed", message=message, series=names))
    return notices


def _check_seasons(option: str | list[int], n_periods: int) -> None:
    if isinstance(option, list) and LEAST_CYCLES * max(option, default=0) > n_periods:
        raise InputError(
            "too_few_periods",
            f"A season of {max(option):,} periods needs {LEAST_CYCLES} whole cycles, and the data "
            f"has {n_periods:,} periods. Send a longer history, or take it out of seasons.",
        )
