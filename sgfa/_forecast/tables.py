"""An outlook's forecasts and nowcasts as tables."""

from collections.abc import Sequence

import numpy as np

from sgfa._forecast.outlook import NOWCAST_PERIODS, Path
from sgfa._forecast.projection.gaps import last_rows
from sgfa._schema.forecasts import Interval, Prediction
from sgfa._schema.table import Floats, Integers, Label, Table


def bands_of(path: Path, first: int) -> Floats:
    """From period `first` on: the mean, then each interval's lower and upper end."""
    ends = (end for k in range(len(path.below)) for end in path.interval(k, first))
    return np.array([path.in_input_units(first=first), *ends])


def on_rows(paths: Sequence[Path], bands: Sequence[Floats], rows: Integers) -> Floats:
    """`bands` end with their paths. A slower series stands in the last row of each own period."""
    n_series = sum(len(path.columns) for path in paths)
    result = np.full((len(bands[0]), len(rows), n_series), np.nan)
    for path, values in zip(paths, bands, strict=True):
        ends = path.periods.last[len(path.periods.last) - values.shape[1] :]
        _, here, there = np.intersect1d(rows, ends, return_indices=True)
        result[:, here[:, None], path.columns] = values[:, there]
    return result


def bands_on_rows(paths: Sequence[Path], rows: Integers) -> Floats:
    firsts = [int(np.searchsorted(path.periods.last, rows[0])) for path in paths]
    return on_rows(paths, [bands_of(*pair) for pair in zip(paths, firsts, strict=True)], rows)


def prediction(
    bands: Floats, periods: list[Label], series: list[str], levels: list[float]
) -> Prediction:
    mean, *ends = (Table.of(values, periods, series) for values in bands)
    intervals = [
        Interval(level=plain_level(level), lower=lower, upper=upper)
        for level, lower, upper in zip(levels, ends[::2], ends[1::2], strict=True)
    ]
    return Prediction(mean=mean, intervals=intervals)


def slower_predictions(
    paths: Sequence[Path],
    plain: Sequence[Path],
    n_rows: int,
    series: list[str],
    levels: list[float],
) -> dict[str, Prediction]:
    """From the first period that one of the series lacks, to the one that holds the last row.

    `plain` are the paths without a scenario.
    """
    result = {}
    for path, given in zip(paths[1:], plain[1:], strict=True):
        lacking = int(last_rows(~np.isnan(given.published)).min()) + 1
        estimated = np.flatnonzero(np.isnan(path.adjusted).any(axis=1)).max(initial=-1) + 1
        stop = int(np.searchsorted(path.periods.last, n_rows - 1)) + 1
        first, names = min(max(lacking, estimated), stop - 1), [series[j] for j in path.columns]
        found = prediction(
            bands_of(path, first)[:, : stop - first], path.periods.labels[first:stop], names, levels
        )
        result[str(path.calendar.frequency)] = found
    return result


def nowcast_prediction(
    paths: Sequence[Path], n_past: int, series: list[str], levels: list[float]
) -> Prediction | None:
    """Those of the last periods that had blanks."""
    blank = np.concatenate(
        [path.periods.last[np.isnan(path.published).any(axis=1)] for path in paths]
    )
    rows = np.intersect1d(blank, np.arange(n_past)[-NOWCAST_PERIODS:])
    if not len(rows):
        return None
    return prediction(
        bands_on_rows(paths, rows), [paths[0].periods.labels[t] for t in rows], series, levels
    )


def plain_level(level: float) -> int | float:
    """80 and not 80.0."""
    return int(level) if level == int(level) else level
