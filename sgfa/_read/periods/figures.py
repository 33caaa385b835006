"""Dates in figures that only a whole column gives away: 2010.1 to 2010.12, 01122014, 01/10."""

import re

import numpy as np

from sgfa._read.periods.dates import Written
from sgfa._read.reading import Reading, quote

_YEAR = r"(1[89]\d\d|2[01]\d\d)"
_UNPADDED = re.compile(_YEAR + r"\.([1-9]|1[0-2])", re.ASCII)
_DAY_FIRST = re.compile(r"([0-3]?\d)([0-3]\d)" + _YEAR, re.ASCII)
_MONTH_FIRST = re.compile(r"(0?[1-9]|1[0-2])" + _YEAR, re.ASCII)
_TWO_PAIRS = re.compile(r"(\d\d?)[/-](\d\d)", re.ASCII)


def dates_in_figures(labels: list[str], named: bool, reading: Reading) -> list[Written] | None:
    """A date for each label, or None. Unless the column is `named` as holding periods, only forms
    that no series would take are read."""
    if found := _split(_UNPADDED, labels):
        # As numbers, January and October would be the same.
        months = {month for _, month in found}
        if max(months) < 10 or not months & set(range(2, 10)) or not (named or _steady(found)):
            return None
        _note(labels, "a year and a month", reading)
        return [Written("monthly", *date) for date in found]
    if found := _split(_TWO_PAIRS, labels):
        return _short_months(found, labels, reading)
    if not labels or not (named or any(label[:1] == "0" for label in labels)):
        return None
    if found := _split(_DAY_FIRST, labels):
        return [Written("either", year, first, second) for first, second, year in found]
    # With five digits throughout, they are rather Excel's serial numbers.
    if (found := _split(_MONTH_FIRST, labels)) and max(map(len, labels)) == 6:
        _note(labels, "a month and a year", reading)
        return [Written("part", year, month) for month, year in found]
    return None


def _split(pattern: re.Pattern[str], labels: list[str]) -> list[tuple[int, ...]]:
    """The numbers in each label; empty unless all have the pattern."""
    found = []
    for label in labels:
        if not (match := pattern.fullmatch(label)):
            return []
        found.append(tuple(map(int, match.groups())))
    return found


def _steady(dates: list[tuple[int, ...]]) -> bool:
    """Whether years and months mostly go by one month or one quarter, in either direction."""
    steps = np.diff([12 * year + month for year, month in dates])
    return len(steps) > 1 and any((steps == step).mean() >= 0.8 for step in (1, -1, 3, -3))


def _short_months(
    pairs: list[tuple[int, ...]], labels: list[str], reading: Reading
) -> list[Written] | None:
    """01/10 may be January 2010 or October 2001, or a day with no year."""
    orders = {"a month and a year": [pair[::-1] for pair in pairs], "a year and a month": pairs}
    if asked := reading.options.date_order:
        del orders["a month and a year" if asked == "ymd" else "a year and a month"]
    valid = [way for way, dates in orders.items() if all(1 <= month <= 12 for _, month in dates)]
    if len(valid) > 1 or not (asked or reading.frequency in ("monthly", "quarterly")):
        valid = [way for way in valid if _steady(orders[way])]
    if len(valid) != 1:
        return None
    _note(labels, valid[0], reading)
    return [Written("monthly", *date) for date in orders[valid[0]]]


def _note(labels: list[str], meaning: str, reading: Reading) -> None:
    reading.note("date_format", f"Periods like {quote(labels[0])} were read as {meaning}.")
