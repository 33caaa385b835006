"""Dates like 01/02/03: which number is the day, and which century is meant."""

import datetime

import numpy as np

from sgfa._errors import InputError
from sgfa._read.periods.dates import Written
from sgfa._read.reading import Reading, quote
from sgfa._schema.calendar import MONTHS_IN
from sgfa._schema.table import Integers

_YEARS_AHEAD = 10  # to which a year in two digits may reach
_FIRST_DAYS = 5  # among which a month's first business day lies
_OPEN = ("either", "dotted")
_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year"}


def settle_day_order(dates: list[Written], labels: list[str], reading: Reading) -> list[Written]:
    """Give every date whose day and month could be swapped the form "day"."""
    rows = [row for row, date in enumerate(dates) if date.form in _OPEN]
    if not rows:
        return dates
    order = reading.options.date_order or _infer(
        [dates[row] for row in rows], [labels[row] for row in rows], reading
    )
    return [_reorder(date, order) if date.form in _OPEN else date for date in dates]


def _reorder(date: Written, order: str) -> Written:
    a, b, c = date.first, date.second, date.year
    year, month, day = {"mdy": (c, a, b), "dmy": (c, b, a), "ymd": (a, b, c)}[order]
    return Written("day", year, month, day, date.clock, date.offset)


def _infer(dates: list[Written], labels: list[str], reading: Reading) -> str:
    year, a, b = np.array([date[1:4] for date in dates]).T
    if year.max() <= 31 and b.max() <= 12 and _year_may_lead(a, b, year):
        raise _ambiguous(f"In dates like {quote(labels[0])} the year may be first or last.")
    if a.max() > 12 and b.max() > 12:
        raise InputError(
            "invalid_period",
            f"The dates {quote(labels[a.argmax()])} and {quote(labels[b.argmax()])} cannot both "
            "have their day and month in the same order. Write all dates alike, or set the "
            "option 'date_order'.",
        )
    if a.max() > 12 or (a == b).all():
        return "dmy"
    if b.max() > 12:
        return "mdy"
    order = _by_rhythm(year, a, b, reading) or ("dmy" if dates[0].form == "dotted" else None)
    example = quote(labels[(a != b).argmax()])
    if order is None:
        raise _ambiguous(f"In dates like {example} the day may come before or after the month.")
    reading.note(
        "date_order",
        f"Dates like {example} were read as {_NAMES[order]}. If that is wrong, set the option "
        "'date_order'.",
    )
    return order


def _year_may_lead(a: Integers, b: Integers, c: Integers) -> bool:
    """Whether the rows are in order with the year first, and less plausibly with it last."""
    leading = np.diff(a * 372 + b * 31 + c)
    if not len(leading) or not ((leading >= 0).all() or (leading <= 0).all()):
        return False
    strides = [np.abs(np.diff(c * 372 + month * 31 + day)).sum() for month, day in ((a, b), (b, a))]
    return bool(np.abs(leading).sum() < min(strides))


def _by_rhythm(year: Integers, a: Integers, b: Integers, reading: Reading) -> str | None:
    """Months, quarters and years fall on one day of the month, and days within one month."""
    fixed_a, fixed_b = a.min() == a.max(), b.min() == b.max()
    slow = reading.frequency in MONTHS_IN or (year.min() < year.max() and not reading.frequency)
    if fixed_a and fixed_b:
        return {int(a[0]): "dmy", int(b[0]): "mdy"}.get(1) if slow else None
    if fixed_a or fixed_b:
        if slow:
            return "dmy" if fixed_a else "mdy"
        if reading.frequency not in (None, "irregular"):
            return "mdy" if fixed_a else "dmy"
    elif slow and year.min() < year.max():  # the first business day of each month
        counts = len(set(a)), len(set(b))
        if max(counts) == 12 and min(counts) <= _FIRST_DAYS:
            return "mdy" if counts[0] == 12 else "dmy"
    return None


def _ambiguous(cause: str) -> InputError:
    return InputError(
        "ambiguous_dates", f'{cause} Set the option \'date_order\' to "dmy", "mdy" or "ymd".'
    )


def full_years(years: Integers, example: str, reading: Reading) -> Integers:
    """Give two-digit years the century that keeps them together and out of the far future."""
    short = years < 100
    if not short.any():
        return years
    seen = np.unique(years[short])
    latest = int(seen[np.diff(seen, append=seen[0] + 100).argmax()])
    end = 2000 + latest
    if end > datetime.date.today().year + _YEARS_AHEAD:
        end -= 100
    years = np.where(short, end - (latest - years) % 100, years)
    reading.note(
        "two_digit_years",
        f"The two-digit years in dates like {quote(example)} were read as {years[short].min()} "
        f"to {end}. Write them in full if that is wrong.",
    )
    return years
