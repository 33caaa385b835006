"""Periods written as bare numbers: 1960, 196001, 1960.25, 01.1960, Excel serials, Unix time."""

import numpy as np

from sgfa._read.periods.stamps import Stamps, counts_quarters, to_seconds
from sgfa._read.periods.zones import settle_zone
from sgfa._read.reading import Reading
from sgfa._schema.calendar import DAY
from sgfa._schema.table import Floats, Integers

_FIRST_YEAR, _LAST_YEAR = 1600, 2200
_EXCEL_1970 = 25_569


def stamp_numbers(numbers: Floats, named: bool, reading: Reading) -> Stamps | None:
    """Read numbers as dates, or give None. Unless the column is `named` as holding periods, the
    numbers must also run like a calendar, for they could as well be a series."""
    if not len(numbers) or not (np.abs(numbers) < 9e18).all():
        return None
    named = named or (reading.frequency is not None and len(numbers) < 3)
    whole = (numbers == np.rint(numbers)).all()
    if whole and _continues_a_count(numbers, reading):
        return None
    found = _from_digits(numbers.astype(np.int64), reading) if whole else None
    found = found or _from_fractions(numbers, reading) or _from_clock(numbers, named, reading)
    found = found or _from_part_and_year(numbers, named, reading)
    if found is None:
        return None
    stamps, meaning = found
    if not named and not _runs_like_a_calendar(stamps.seconds):
        return None
    if meaning:
        shown = format(numbers[0], ".15g" if part_and_year(numbers) is None else ".4f")
        reading.note("date_format", f"Periods like {shown} were read as {meaning}.")
    return stamps


def _continues_a_count(numbers: Floats, reading: Reading) -> bool:
    """An undated model's periods may go on into numbers that look like years or serials."""
    known = reading.calendar
    if known is None or reading.frequency or numbers.max() >= 100 * _FIRST_YEAR:
        return False
    steps = np.diff(np.unique(numbers))
    return not len(steps) or bool((steps == known.step).mean() > 0.8) or _are_years(numbers)


def part_and_year(numbers: Floats) -> tuple[Integers, Integers] | None:
    """The month or quarter, and the year, in numbers like 01.2010, which is also 1.201."""
    if not len(numbers) or not ((numbers >= 1) & (numbers < 13)).all():
        return None
    digits = np.rint(numbers * 10_000)
    part, year = np.divmod(digits.astype(np.int64), 10_000)
    exact = np.abs(numbers * 10_000 - digits).max() < 1e-6
    return (part, year) if exact and _are_years(year) else None


def _from_part_and_year(
    numbers: Floats, named: bool, reading: Reading
) -> tuple[Stamps, str] | None:
    if (found := part_and_year(numbers)) is None:
        return None
    part, year = found
    if not named and (len(part) < 3 or not np.ptp(part)):  # like an exchange rate near 1.2
        return None
    if counts_quarters(year, part, reading):
        return _periods(year, 3 * part - 2, "quarterly"), "a quarter and a year"
    return _periods(year, part, "monthly"), "a month and a year"


def _runs_like_a_calendar(seconds: Integers) -> bool:
    steps = np.diff(seconds)
    if len(steps) < 1 or max((steps > 0).mean(), (steps < 0).mean()) < 0.9:
        return False
    usual = np.median(np.abs(steps))
    return bool(usual > 0 and (np.abs(np.abs(steps) / usual - 1) < 0.15).mean() >= 0.7)


def _are_years(years: Floats | Integers) -> bool:
    return bool(years.min() >= _FIRST_YEAR and years.max() <= _LAST_YEAR)


def _periods(year: Integers, month: Integers, unit: str) -> Stamps:
    return Stamps(to_seconds(year, month, np.ones_like(year))[0], unit)


def _from_digits(numbers: Integers, reading: Reading) -> tuple[Stamps, str] | None:
    if _are_years(numbers):
        return _periods(numbers, np.ones_like(numbers), "annual"), ""
    year, part = np.divmod(numbers, 10)
    if _are_years(year) and part.min() >= 1 and counts_quarters(year, part, reading):
        return _periods(year, 3 * part - 2, "quarterly"), "a year and a quarter"
    year, part = np.divmod(numbers, 100)
    if _are_years(year) and part.min() >= 1 and part.max() <= 12:
        if counts_quarters(year, part, reading):
            return _periods(year, 3 * part - 2, "quarterly"), "a year and a quarter"
        return _periods(year, part, "monthly"), ""
    if _are_years(numbers // 10_000):
        seconds, valid = to_seconds(numbers // 10_000, year % 100, part)
        return (Stamps(seconds, "moment"), "") if valid.all() else None
    return None


def _from_fractions(numbers: Floats, reading: Reading) -> tuple[Stamps, str] | None:
    if not _are_years(numbers):
        return None
    year = np.floor(numbers).astype(np.int64)
    fraction = numbers - year
    tenths, hundredths = (np.rint(fraction * scale).astype(np.int64) for scale in (10, 100))
    exact = np.abs(fraction * 100 - hundredths).max() < 1e-6
    if exact and set(hundredths) <= {10, 20, 30, 40} and hundredths.max() > 10:
        return _periods(year, 3 * tenths - 2, "quarterly"), "a year and a quarter"
    if exact and hundredths.min() >= 1 and hundredths.max() <= 12:
        return _periods(year, hundredths, "monthly"), "a year and a month"
    for shift in (0.0, 0.5):  # the start or the middle of a month
        months = np.rint(fraction * 12 - shift).astype(np.int64)
        if np.abs(fraction * 12 - shift - months).max() < 0.07 and months.max() < 12:
            return _periods(year, months + 1, "monthly"), "years with a decimal fraction"
    return None


def _from_clock(numbers: Floats, named: bool, reading: Reading) -> tuple[Stamps, str] | None:
    size = np.abs(numbers).max()
    if size < 110_000:
        return _from_serials(numbers, named)
    for scale, unit in ((1, ""), (1e3, "milli"), (1e6, "micro"), (1e9, "nano")):
        seconds = np.rint(numbers / scale).astype(np.int64)
        if 1e6 * scale < size < 8e9 * scale and (size > 1e8 * scale or not (seconds % DAY).any()):
            # Daily milliseconds of early 1970 are also seconds, but a thousand days apart.
            if scale == 1 and not (seconds % (1000 * DAY)).any():
                continue
            if not named and np.gcd.reduce(seconds) % 60:
                return None
            seconds = settle_zone(seconds, np.zeros_like(seconds), reading)
            return Stamps(seconds, "moment"), f"{unit}seconds since 1970"
    return None


def _from_serials(numbers: Floats, named: bool) -> tuple[Stamps, str] | None:
    """Any count could be a serial number, so it needs a calendar's rhythm, or a name and a size."""
    steps = np.abs(np.diff(np.unique(numbers)))
    uneven = len(steps) > 1 and steps.min() < steps.max()
    months = np.rint(steps / 30.44)
    monthly = uneven and ((months >= 1) & (np.abs(steps - 30.44 * months) < 3.5)).mean() >= 0.9
    days = np.floor(numbers).astype(np.int64) - _EXCEL_1970
    dates = days.astype("datetime64[D]")
    day_of_month = (dates - dates.astype("datetime64[M]")).astype(np.int64) + 1
    aligned = np.ptp(day_of_month) == 0 or day_of_month.min() >= 26 or day_of_month.max() <= 4
    if numbers.min() < 61 or not ((monthly and aligned) or (named and numbers.min() > 10_000)):
        return None
    seconds = np.rint((numbers - _EXCEL_1970) * DAY).astype(np.int64)
    return Stamps(seconds, "moment"), "Excel's serial numbers for dates"
