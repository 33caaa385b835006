"""What the days that fall in a month or a quarter add to it: weekdays, a leap day and Easter."""

from collections.abc import Sequence

import numpy as np
from dateutil.easter import easter

from sgfa._prepare.frequencies import starts_of
from sgfa._prepare.scales import column_means
from sgfa._schema.calendar import DAY, MONTHS_IN, Calendar
from sgfa._schema.table import Floats, Label

N_EFFECTS = 9  # seven weekdays, the leap day and Easter
_EASTER_DAYS = np.arange(-3, 2)  # from the Thursday before to the Monday after
_USUAL_EASTER_IN_MARCH = 0.25
_GREGORIAN_YEARS = 1583, 4099
_CLIP = 4.0  # mean absolute differences
_DEPENDENCE = 2.5  # by how much differencing makes least squares understate a slope's variance
_SIGNIFICANCE = 2.0  # the ratio of a kind of effect's squares to those of noise, for it to count
_LEAST_PERIODS, _PERIODS_USED = 80, 240  # with fewer, noise that the series share passes for them


def has_day_effects(calendar: Calendar) -> bool:
    return calendar.frequency in ("monthly", "quarterly") and calendar.step == 1


def day_counts(calendar: Calendar, periods: Sequence[Label]) -> Floats:
    """Periods by effects. Each has a mean of about zero in every month of the year."""
    months = MONTHS_IN[calendar.frequency or ""]
    first = (starts_of(calendar, periods) // DAY).astype("datetime64[D]")
    month = first.astype("datetime64[M]")
    start, length = (
        first.astype(np.int64),
        ((month + months).astype("datetime64[D]") - first).astype(np.int64),
    )
    weekdays = (length[:, None] + 6 - (np.arange(7) - start[:, None]) % 7) // 7 - length[
        :, None
    ] / 7
    of_year, year = month.astype(np.int64) % 12, month.astype(np.int64) // 12 + 1970
    holds = [(of_year <= k) & (k < of_year + months) for k in (1, 2, 3)]
    leap = holds[0] * (length - {1: 28, 3: 90}[months] - 0.25)
    years, place = np.unique(year.clip(*_GREGORIAN_YEARS), return_inverse=True)
    sundays = [easter(k) for k in years.tolist()]
    in_march = np.array(
        [np.mean(day.day + 31 * (day.month - 3) + _EASTER_DAYS <= 31) for day in sundays]
    )
    moved = (holds[1] * 1.0 - holds[2]) * (in_march[place] - _USUAL_EASTER_IN_MARCH)
    return np.column_stack([weekdays, leap, moved])


def estimate_day_effects(values: Floats, counts: Floats, length: int) -> Floats:
    """Effects by series, from changes with the season of `length` periods differenced out.

    Each kind of effect is shrunk towards the panel's, and that towards none, by empirical Bayes.
    """
    y, x = (np.diff(a[length:] - a[:-length], axis=0)[-_PERIODS_USED:] for a in (values, counts))
    size = column_means(np.abs(y)) + 1e-150
    share = np.maximum((~np.isnan(y)).mean(axis=0), 1e-3)
    y = np.nan_to_num(y / size).clip(-_CLIP, _CLIP)
    # Whitened regressors give slopes that are independent, with errors of one size.
    turn = np.zeros((N_EFFECTS, 0))
    kinds = list[int]()
    for kind, columns in enumerate([slice(7), slice(7, 8), slice(8, 9)]):
        _, sizes, vectors = np.linalg.svd(x[:, columns], full_matrices=False)
        part = np.zeros((N_EFFECTS, int((sizes > 0.5).sum())))
        part[columns] = (vectors[sizes > 0.5] / sizes[sizes > 0.5, None]).T
        turn, kinds = np.hstack([turn, part]), kinds + [kind] * part.shape[1]
    if len(y) < _LEAST_PERIODS or not kinds:
        return np.zeros((N_EFFECTS, values.shape[1]))
    slopes = np.linalg.lstsq(x @ turn, y)[0]
    error = np.sqrt(
        _DEPENDENCE * ((y - x @ turn @ slopes) ** 2).sum(axis=0) / (len(y) - len(kinds)) + 1e-12
    )
    scores, common = slopes / error, y.mean(axis=1) - x @ turn @ slopes.mean(axis=1)
    common_noise = _DEPENDENCE * (common**2).mean() / np.mean(error**2) + 1e-12
    for kind in set(kinds):
        mine = scores[np.equal(kinds, kind)]
        mean = mine.mean(axis=1, keepdims=True)
        shared = mean * max(1 - _SIGNIFICANCE * common_noise / max((mean**2).mean(), 1e-12), 0.0)
        power = ((mine - shared) ** 2).sum(axis=0)
        prior = (power + 4 * power.mean() / len(mine)) / (len(mine) + 4)
        scores[np.equal(kinds, kind)] = shared + (mine - shared) * (1 - 1 / np.maximum(prior, 1.0))
    return np.asarray(turn @ scores * error * size / np.maximum(share, 0.5))
