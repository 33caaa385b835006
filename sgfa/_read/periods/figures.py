"""Dates in figures that only a whole column gives away: 2010.1 to 2010.12, 01122014, 01/10."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from sgfa._read.periods.dates import MONTHS, Written
from sgfa._read.reading import Reading, quote
from sgfa._read.rules import Stage
from sgfa._read.thresholds import STEADY

_YEAR = r"(1[89]\d\d|2[01]\d\d)"
_MONTH_OR_QUARTER = (1, -1, 3, -3)  # the steps in months, either way
_MONTH_SPAN = re.compile(r"([a-z]+) ?[-–] ?([a-z]+) (\d{4})")
_ERAS = {"T": 1911, "S": 1925, "H": 1988, "R": 2018}  # the year before each one's first
_LONGEST_COMPOSITE = 16  # days, in satellites' series


@dataclass
class Figures:
    """Unless the column is `named` as holding periods, only forms that no series has are read."""

    labels: list[str]
    named: bool

    def split(self, pattern: str) -> list[tuple[int, ...]]:
        """The numbers in each label; empty unless all have the pattern."""
        found, compiled = [], re.compile(pattern, re.ASCII)
        for label in self.labels:
            if not (match := compiled.fullmatch(label)):
                return []
            found.append(tuple(map(int, match.groups())))
        return found

    @property
    def no_numbers(self) -> bool:
        return self.named or any(label[:1] == "0" for label in self.labels)

    def note(self, meaning: str, reading: Reading) -> None:
        reading.note("date_format", f"Periods like {quote(self.labels[0])} were read as {meaning}.")


DATES_IN_FIGURES = Stage[Figures, list[Written]]()


@DATES_IN_FIGURES.rule("date,a / 2010.9,1 / 2010.10,2 / 2010.11,3", "a: 3 to 2010-11")
def year_dot_unpadded_month(column: Figures, reading: Reading) -> list[Written] | None:
    """As numbers, January and October would be the same."""
    found = column.split(_YEAR + r"\.([1-9]|1[0-2])")
    months = {month for _, month in found}
    if not (
        months & {10, 11, 12} and months & {*range(2, 10)} and (column.named or _steady(found))
    ):
        return None
    column.note("a year and a month", reading)
    return [Written("monthly", *date) for date in found]


@DATES_IN_FIGURES.rule("date,a / 11/19,1 / 12/19,2 / 01/20,3", "a: 3 to 2020-01")
def month_and_short_year(column: Figures, reading: Reading) -> list[Written] | None:
    """01/10 may be January 2010 or October 2001, or a day with no year."""
    if not (pairs := column.split(r"(\d\d?)[/-](\d\d)")):
        return None
    orders = {"a month and a year": [pair[::-1] for pair in pairs], "a year and a month": pairs}
    if asked := reading.options.date_order:
        del orders["a month and a year" if asked == "ymd" else "a year and a month"]
    valid = [way for way, dates in orders.items() if all(1 <= month <= 12 for _, month in dates)]
    if len(valid) > 1 or not (asked or reading.frequency in ("monthly", "quarterly")):
        valid = [way for way in valid if _steady(orders[way])]
    if len(valid) != 1:
        return None
    column.note(valid[0], reading)
    return [Written("monthly", *date) for date in orders[valid[0]]]


@DATES_IN_FIGURES.rule("date,a / 9911,1 / 9912,2 / 0001,3", "a: 3 to 2000-01")
def short_year_and_month(column: Figures, reading: Reading) -> list[Written] | None:
    """Only a turn of the year, or a model's calendar, tells 2011, 2012, 2101 from years."""
    found = column.split(r"(\d\d)(0[1-9]|1[0-2])")
    if not found and column.named and all(label.isdecimal() for label in column.labels[:1]):
        padded = Figures([label.zfill(4) for label in column.labels], True)  # zeros were lost
        found = padded.split(r"(\d\d)(0[1-9]|1[0-2])")
    turns = len({year for year, _ in found}) > 1 and _steady(found)
    expected = column.named and reading.frequency == "monthly" and len(column.labels[0]) == 4
    if not found or not (turns or expected):
        return None
    column.note("a year in two digits and a month", reading)
    return [Written("monthly", *date) for date in found]


@DATES_IN_FIGURES.rule("date,a / 201913,9 / 202011,1 / 202012,2 / 202013,9 / 202101,3", "a: 3")
def month_13_is_the_year(column: Figures, reading: Reading) -> list[Written] | None:
    """The EIA lists each year's total so. One stray 13 after a few months is rather a slip."""
    found = column.split(_YEAR + r"(0[1-9]|1[0-3])(?:\.0)?")
    months, years = {month for _, month in found}, {year for year, month in found if month == 13}
    if len(years) < 2 and len(months) < 13:
        return None
    return [Written("annual", y) if m == 13 else Written("monthly", y, m) for y, m in found]


@DATES_IN_FIGURES.rule("date,a / 2020365,1 / 2020366,2 / 2021001,3", "a: 3 to 2021-01-01")
def day_of_the_year(column: Figures, reading: Reading) -> list[Written] | None:
    found = column.split(_YEAR + r"[-:/]?(?!000)([0-2]\d\d|3[0-5]\d|36[0-6])")
    days = [datetime.date(year, 1, 1) + datetime.timedelta(day - 1) for year, day in found]
    if not found or any(day.year != year for day, (year, _) in zip(days, found, strict=True)):
        return None
    steps = np.abs(np.diff([day.toordinal() for day in days]))
    turns = days[0].year != days[-1].year and (steps <= _LONGEST_COMPOSITE).all()
    lone = len(days) == 1 and not reading.frequency  # as likely a mistyped month
    if lone or not (column.named or turns or not column.labels[0].isdecimal()):
        return None
    column.note("a year and the day in it", reading)
    return [Written("day", day.year, day.month, day.day) for day in days]


@DATES_IN_FIGURES.rule("date,a / 30012020,1 / 31012020,2", "a: 2 to 2020-01-31")
def day_month_and_year(column: Figures, reading: Reading) -> list[Written] | None:
    found = column.split(r"([0-3]?\d)([0-3]\d)" + _YEAR)
    dates = [Written("either", year, first, second) for first, second, year in found]
    return dates if found and column.no_numbers else None


@DATES_IN_FIGURES.rule("date,a / 112019,1 / 122019,2 / 12020,3", "a: 3 to 2020-01")
def month_and_year(column: Figures, reading: Reading) -> list[Written] | None:
    """With five digits throughout, they are rather Excel's serial numbers."""
    found = column.split(r"(0?[1-9]|1[0-2])" + _YEAR)
    if not found or not column.no_numbers or max(map(len, column.labels)) < len("mmyyyy"):
        return None
    column.note("a month and a year", reading)
    return [Written("part", year, month) for month, year in found]


@DATES_IN_FIGURES.rule("date,a / H31.4.30,1 / R1.5.1,2", "a: 2 to 2019-05-01")
def year_of_a_japanese_era(column: Figures, reading: Reading) -> list[Written] | None:
    if not (found := column.split(r"[TSHR](\d\d?)[./](\d\d?)[./](\d\d?)")):
        return None
    column.note("dates in Japanese eras", reading)
    pairs = zip(column.labels, found, strict=True)
    return [Written("day", _ERAS[label[0]] + date[0], *date[1:]) for label, date in pairs]


@DATES_IN_FIGURES.rule("date,a / Oct-Dec 2019,1 / Nov-Jan 2020,2", "a: 2 to 2020-01")
def rolling_three_months(column: Figures, reading: Reading) -> list[Written] | None:
    """Labour force surveys overlap so. Dated by the last month, none holds later data."""
    dates = []
    for label in column.labels:
        span = _MONTH_SPAN.fullmatch(label.lower())
        first, last = (MONTHS.get(span[k], 0) if span else 0 for k in (1, 2))
        if not (span and first and last and (last - first) % 12 == 2):
            return None
        dates.append(Written("monthly", int(span[3]), last))
    if not any(date.first % 3 for date in dates):
        return None
    column.note("their last month", reading)
    return dates


def dates_in_figures(labels: list[str], named: bool, reading: Reading) -> list[Written] | None:
    """A date for each label, or None."""
    return DATES_IN_FIGURES.first(Figures(labels, named), reading) if labels else None


def _steady(dates: list[tuple[int, ...]]) -> bool:
    """Whether years and months mostly go by one month or one quarter, in either direction."""
    steps = (np.diff([12 * year + month for year, month in dates]) + 600) % 1200 - 600  # 99 to 00
    return len(steps) > 1 and any((steps == step).mean() >= STEADY for step in _MONTH_OR_QUARTER)
