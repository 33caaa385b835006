"""The scale on which a series is seasonally adjusted and forecast: x, or log(x + shift)."""

from typing import NamedTuple

import numpy as np

from sgfa._schema.table import Flags, Floats, Integers

_SHIFTS = (0.0, 0.05, 0.5)  # of the series' mean
_MOST_ZEROS = 0.2  # with more, the values are counts of rare events, and their mean is wanted
_SMALLEST_UNSHIFTED = 0.25  # of the value before: a log would make too much of a deeper fall
_PRICE_OF_NO_LOG, _PRICE_OF_SHIFT = 0.3, 0.05  # in log likelihood a period
_SMOOTH = 0.1  # a mean absolute change in logs under which no shift is needed
_PERIODS_COMPARED = 600
_RATE_CEILING = 30.0  # percent. In shape alone, a rate is like the price of oil, which needs a log
_RATE_RANGE = 0.15  # a rate's lowest value over its highest
_RATE_PACE = 0.3  # its mean change over its mean distance from its mean
_STEADY_GROWTH = 0.85  # the R² of a straight line through the logs
_LARGEST_LOG = 600.0


class Scales(NamedTuple):
    logged: Flags
    shift: Floats

    def of(self, columns: Integers) -> "Scales":
        return Scales(self.logged[columns], self.shift[columns])

    def apply(self, values: Floats) -> Floats:
        """A value that has no log becomes blank."""
        result = values + self.shift
        result[(result <= 0) & self.logged] = np.nan
        return np.asarray(np.log(result, out=result, where=self.logged))

    def undo(self, scaled: Floats) -> Floats:
        result = np.where(self.logged, np.minimum(scaled, _LARGEST_LOG), scaled)
        return np.asarray(np.exp(result, out=result, where=self.logged) - self.shift)


def choose_scales(values: Floats) -> Scales:
    """Box and Cox's comparison: the scale on which the changes are most alike in size."""
    n_series = values.shape[1]
    logged, shift = np.zeros(n_series, bool), np.zeros(n_series)
    seen = (~np.isnan(values)).sum(axis=0)
    possible = (np.fmin.reduce(values) >= 0) & ((values == 0).sum(axis=0) <= _MOST_ZEROS * seen)
    columns = np.flatnonzero(possible & (seen > 2))
    if not len(columns):
        return Scales(logged, shift)
    x = values[-_PERIODS_COMPARED:, columns]
    mean = column_means(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        costs = [_roughness(x) + _PRICE_OF_NO_LOG]
        for share in _SHIFTS:
            logs = np.log(x + share * mean)
            roughness = _roughness(logs)
            cost = roughness + column_means(logs) + _PRICE_OF_SHIFT * (share > 0)
            if not share:
                smooth = roughness < np.log(_SMOOTH)
                falls = np.fmin.reduce(np.diff(logs, axis=0)) < np.log(_SMALLEST_UNSHIFTED)
                cost[falls | (np.fmin.reduce(values)[columns] <= 0)] = np.nan
            else:
                cost[smooth & ~np.isnan(costs[1])] = np.nan
            costs.append(cost)
    best = np.nan_to_num(np.array(costs), nan=np.inf).argmin(axis=0)
    best[_looks_like_rate(x)] = 0
    logged[columns], shift[columns] = best > 0, np.array([0.0, *_SHIFTS])[best] * mean
    return Scales(logged, shift)


def _looks_like_rate(values: Floats) -> Flags:
    """Small numbers that swing slowly down to near zero with no steady growth."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    result: Flags = (high <= _RATE_CEILING) & (low < _RATE_RANGE * high)
    x = values[:, result]
    distance = column_means(np.abs(x - column_means(x)))
    result[result] = column_means(np.abs(np.diff(x, axis=0))) < _RATE_PACE * distance
    x = values[:, result]
    logs = np.log(x + 1e-3 * high[result])
    time = np.where(np.isnan(x), np.nan, np.arange(len(x))[:, None])
    logs, time = logs - column_means(logs), time - column_means(time)
    whole = column_means(logs**2) * column_means(time**2)
    result[result] = column_means(logs * time) ** 2 <= _STEADY_GROWTH * whole
    return result


def column_means(values: Floats) -> Floats:
    """Of each column's values; 0 for a column with none."""
    seen = ~np.isnan(values)
    if seen.all():
        return np.asarray(values.sum(axis=0) / max(len(values), 1))
    # Multiplying the bits zeroes the blanks with no branch, in half the time of `nansum`.
    zeroed = (values.view(f"i{values.itemsize}") * seen).view(values.dtype)
    return np.asarray(zeroed.sum(axis=0) / np.maximum(seen.sum(axis=0, dtype=np.int32), 1))


def _roughness(values: Floats) -> Floats:
    changes = np.diff(values, axis=0)
    changes -= column_means(changes)
    return np.asarray(np.log(column_means(np.abs(changes, out=changes))))
