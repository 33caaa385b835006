"""Finding all of a panel's seasons, and removing them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sgfa._prepare.seasons.cycles import Cycle, candidate_cycles, counted_cycles, places_in
from sgfa._prepare.seasons.day_effects import (
    N_EFFECTS,
    day_counts,
    estimate_day_effects,
    has_day_effects,
)
from sgfa._prepare.seasons.detection import find_seasonal
from sgfa._prepare.seasons.patterns import estimate_pattern
from sgfa._schema.calendar import Calendar
from sgfa._schema.table import Flags, Floats, Label

LEAST_CYCLES = 2


class Seasons(NamedTuple):
    """On the series' own scales. The last axis of each array runs over the series."""

    cycles: list[Cycle]
    patterns: list[Floats]  # each cycle's latest, by place
    day_effects: Floats  # with no rows if there are none

    def at(self, calendar: Calendar, periods: Sequence[Label]) -> Floats:
        total = np.zeros((len(periods), self.day_effects.shape[1]))
        for cycle, pattern in zip(self.cycles, self.patterns, strict=True):
            total += pattern[places_in(cycle, calendar, periods)]
        if len(self.day_effects):
            total += day_counts(calendar, periods) @ self.day_effects
        return total

    def map(self, change: Callable[[Floats], Floats]) -> "Seasons":
        return Seasons(self.cycles, [*map(change, self.patterns)], change(self.day_effects))

    def by_cycle(self) -> list[tuple[int, Flags]]:
        """Each cycle's length, and which series have it."""
        pairs = zip(self.cycles, self.patterns, strict=True)
        return [(cycle.length, np.abs(pattern).sum(axis=0) > 0) for cycle, pattern in pairs]


def no_seasons(n_series: int) -> Seasons:
    return Seasons([], [], np.zeros((0, n_series)))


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
    seasons, overfit = no_seasons(values.shape[1]), np.zeros(values.shape[1])
    for cycle in cycles:
        if len(periods) < LEAST_CYCLES * cycle.length:
            continue
        places = places_in(cycle, calendar, periods)
        chosen = np.full(len(overfit), True)
        if option == "auto":
            chosen = find_seasonal(values, places, cycle.n_places)
        if chosen.any():
            values, latest = values.copy(), np.zeros((cycle.n_places, len(chosen)))
            if has_day_effects(calendar) and not seasons.cycles:
                counts, effects = day_counts(calendar, periods), np.zeros((N_EFFECTS, len(chosen)))
                effects[:, chosen] = estimate_day_effects(values[:, chosen], counts, cycle.length)
                values -= counts @ effects
                seasons = seasons._replace(day_effects=effects)
            found = estimate_pattern(values[:, chosen], cycle, places)
            values[:, chosen] -= found.history
            latest[:, chosen] = found.latest
            overfit[chosen] += found.overfit
            seasons.cycles.append(cycle)
            seasons.patterns.append(latest)
    return Adjustment(seasons, values, overfit)
