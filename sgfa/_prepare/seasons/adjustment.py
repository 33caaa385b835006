"""Finding all of a panel's seasons, and removing them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgfa._prepare.seasons.cycles import Cycle, candidate_cycles, counted_cycles, places_in
from sgfa._prepare.seasons.detection import find_seasonal
from sgfa._prepare.seasons.patterns import estimate_pattern
from sgfa._schema.calendar import Calendar
from sgfa._schema.table import Floats, Label

LEAST_CYCLES = 2


class Seasons(NamedTuple):
    """The latest pattern of each cycle, places by series, on the series' own scales."""

    cycles: list[Cycle]
    patterns: list[Floats]

    def at(self, calendar: Calendar, periods: Sequence[Label], n_series: int) -> Floats:
        total = np.zeros((len(periods), n_series))
        for cycle, pattern in zip(self.cycles, self.patterns, strict=True):
            total += pattern[places_in(cycle, calendar, periods)] if len(periods) else 0.0
        return total


class Adjustment(NamedTuple):
    seasons: Seasons
    adjusted: Floats  # periods by series
    overfit: Floats  # by series: the share of its noise that went into its patterns


def remove_seasons(
    values: Floats, calendar: Calendar, periods: Sequence[Label], option: str | list[int]
) -> Adjustment:
    """`values` are on their scales. Lengths that the option lists are not tested."""
    if isinstance(option, list):
        cycles = counted_cycles(option)
    else:
        cycles = candidate_cycles(calendar, periods) if option == "auto" else []
    seasons, overfit = Seasons([], []), np.zeros(values.shape[1])
    for cycle in cycles:
        if len(periods) < LEAST_CYCLES * cycle.length:
            continue
        places = places_in(cycle, calendar, periods)
        chosen = np.full(len(overfit), True)
        if option == "auto":
            chosen = find_seasonal(values, places, cycle.n_places)
        if chosen.any():
            found = estimate_pattern(values[:, chosen], cycle, places)
            values, latest = values.copy(), np.zeros((cycle.n_places, len(chosen)))
            values[:, chosen] -= found.history
            latest[:, chosen] = found.latest
            overfit[chosen] += found.overfit
            seasons.cycles.append(cycle)
            seasons.patterns.append(latest)
    return Adjustment(seasons, values, overfit)
