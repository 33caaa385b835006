"""Dates as counts of days, which Excel, SAS and R each start from another day."""

import numpy as np

from sgfa._errors import InputError
from sgfa._read.periods.stamps import Stamps
from sgfa._read.reading import Reading
from sgfa._read.thresholds import DAYS_IN_MONTH, NEARLY_ALL, SHORT_RUN
from sgfa._schema.calendar import DAY
from sgfa._schema.table import Floats

_ORIGINS = {  # the count of 1 January 1970
    "excel": (25_569, "Excel's serial numbers for dates"),
    "sas": (3_653, "days since 1960, as SAS and Stata count them"),
    "r": (0, "days since 1970, as R counts them"),
}
_FIRST_SERIAL = 61  # Excel's are wrong before March 1900
_LARGE_COUNT = 10_000  # from which the numbers under "date" no longer just count the rows
_MONTH_SLACK = 3.5  # days
_FIRST_DAYS, _LAST_DAYS = 4, 26  # of a month, to which a weekend may move its start or end
_AHEAD = 366  # days by which SAS's or R's dates may lie in the future


def stamp_day_counts(numbers: Floats, named: bool, reading: Reading) -> tuple[Stamps, str] | None:
    """Any count could be days, so it needs a calendar's rhythm, or a name and a size. The origin
    is the one under which the dates fall on one day of the month, or on weekdays."""
    counts, asked = np.unique(np.floor(numbers)).astype(np.int64), reading.options.date_origin
    steps = np.diff(counts)
    months = np.rint(steps / DAYS_IN_MONTH)
    in_step = (months >= 1) & (np.abs(steps - DAYS_IN_MONTH * months) < _MONTH_SLACK)
    monthly = len(steps) > 1 and steps.min() < steps.max() and in_step.mean() >= NEARLY_ALL
    stated = named and (asked is not None or numbers.min() > _LARGE_COUNT)
    scores = {}
    for origin in [asked] if asked else _ORIGINS:
        days = (counts - _ORIGINS[origin][0]).astype("M8[D]")
        day = (days - days.astype("M8[M]")).astype(np.int64) + 1
        ends = (days + np.timedelta64(1, "D")).astype("M8[M]") > days.astype("M8[M]")
        exact = (np.ptp(day) == 0 or ends.all()) and (len(days) > 1 or ends[0] or day[0] == 1)
        near = exact or day.min() >= _LAST_DAYS or day.max() <= _FIRST_DAYS
        weekdays = len(steps) > SHORT_RUN and (steps % 7).any() and np.is_busday(days).all()
        possible = days[-1] < np.datetime64("today") + np.timedelta64(_AHEAD, "D")
        if origin == "excel":
            possible = numbers.min() >= _FIRST_SERIAL
        if (possible or asked) and (stated or (monthly and (near if origin == "excel" else exact))):
            scores[origin] = 2 * bool(exact) + bool(weekdays)
    best = [origin for origin in scores if scores[origin] == max(scores.values())]
    if len(best) > 1:
        dates = (np.datetime64(int(counts[-1]) - _ORIGINS[origin][0], "D") for origin in best)
        ways = " or ".join(f'"{origin}" for {day}' for origin, day in zip(best, dates, strict=True))
        raise InputError(
            "ambiguous_dates",
            f"Periods like {counts[-1]} count days, but nothing tells from when. Set the option "
            f"'date_origin' to {ways}.",
        )
    if not best:
        return None
    offset, meaning = _ORIGINS[best[0]]
    return Stamps(np.rint((numbers - offset) * DAY).astype(np.int64), "moment"), meaning
