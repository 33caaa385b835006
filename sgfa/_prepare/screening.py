"""Finding the series that carry no information of their own."""

from typing import NamedTuple

import numpy as np

from sgfa._errors import counted, name_some
from sgfa._schema.base import Notice
from sgfa._schema.table import Flags, Floats, Integers

LEAST_VALUES = 10
_REASONS = {
    "empty": "for having no values",
    "nearly_empty": "for having too few values, or too few in adjacent periods for a difference",
    "constant": "as constant, after any transform",
}


class Spread(NamedTuple):
    """Of each series' observed values."""

    size: Integers
    low: Floats
    lower_quartile: Floats
    median: Floats
    upper_quartile: Floats
    high: Floats

    def of(self, columns: Integers) -> "Spread":
        return Spread._make(field[columns] for field in self)


def measure_spread(values: Floats) -> Spread:
    ordered = values.T.copy()
    ordered.sort(axis=1)  # blanks go last
    rows, size = np.arange(len(ordered)), (~np.isnan(ordered)).sum(axis=1)
    position = np.array([0, 0.25, 0.5, 0.75, 1])[:, None] * np.maximum(size - 1, 0)
    below, above = (ordered[rows, side(position).astype(int)] for side in (np.floor, np.ceil))
    return Spread(size, *(below + (above - below) * (position % 1)))


def screen(
    spread: Spread, rounding: Floats, empty: Flags, series: list[str], n_periods: int
) -> tuple[Integers, dict[str, str], list[Notice]]:
    """The columns to keep, and the reason for each series that is set aside."""
    faults = [
        empty,
        spread.size < min(LEAST_VALUES, n_periods / 2),
        spread.high - spread.low <= rounding,
    ]
    verdict = np.select(faults, range(len(faults)), -1)
    set_aside: dict[str, str] = {}
    notices = []
    for i, (reason, words) in enumerate(_REASONS.items()):
        if names := [series[j] for j in np.flatnonzero(verdict == i)]:
            set_aside |= dict.fromkeys(names, reason)
            message = f"{counted(len(names), 'series was', 'series were')} set aside {words}: "
            message += f"{name_some(names)}."
            notices.append(Notice(code=f"{reason}_series", message=message, series=names))
    return np.flatnonzero(verdict < 0), set_aside, notices


def find_originals(
    values: Floats, spread: Spread, series: list[str]
) -> tuple[Integers, list[Notice]]:
    """For each series, the one that stands for all its exact copies: the first by name."""
    original = np.arange(len(series))
    summary = spread.low + spread.median * np.e + spread.high * np.pi
    _, kind, count = np.unique(summary, return_inverse=True, return_counts=True)
    seen: dict[bytes, int] = {}
    for j in sorted(np.flatnonzero(count[kind] > 1), key=series.__getitem__):
        column = np.where(np.isnan(values[:, j]), np.inf, values[:, j] + 0.0)  # one NaN, one zero
        original[j] = seen.setdefault(column.tobytes(), int(j))
    copies = np.flatnonzero(original != np.arange(len(series)))
    if not len(copies):
        return original, []
    pairs = name_some([f"{series[j]} = {series[original[j]]}" for j in copies])
    message = (
        f"{counted(len(copies), 'series repeats', 'series repeat')} another exactly: {pairs}. "
        "Each was counted once in the fit, and the copies share their original's loadings."
    )
    names = [series[j] for j in np.union1d(copies, original[copies])]
    return original, [Notice(code="duplicate_series", message=message, series=names)]
