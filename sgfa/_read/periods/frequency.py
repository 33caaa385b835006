"""Infer the calendar on which a set of moments lies."""

from typing import cast

import numpy as np

from sgfa._errors import InputError, name_some
from sgfa._read.periods.stamps import Stamps
from sgfa._read.reading import Reading, fold_name
from sgfa._schema.calendar import DAY, MONTHS_IN, SECONDS_IN, Calendar, Frequency
from sgfa._schema.table import Integers

DAYS_IN_MONTH = 30.44
_TOO_FEW_TO_TELL = 3  # periods, to infer a frequency that contradicts a model's
_BY_MONTHS = {months: name for name, months in MONTHS_IN.items()}


def choose_calendar(stamps: Stamps, series: list[str], reading: Reading) -> Calendar:
    """The stored model's calendar, the frequency that was asked for, or else the data's own."""
    moments = distinct(stamps.seconds)
    known = reading.calendar
    if stamps.unit == "count":
        if known and known.frequency is None:
            return known
        return _on_grid(None, moments, _common_step(moments))
    if known and known.frequency:
        return _for_model(stamps.unit, moments, series, known, reading)
    if reading.options.frequency not in (None, "none"):
        return _as_asked(reading.options.frequency, moments)
    return _infer(stamps.unit, moments)


def period_length(calendar: Calendar) -> int:
    """About how many seconds a period lasts."""
    frequency = calendar.frequency or ""
    tick = DAY if frequency == "business" else SECONDS_IN.get(frequency, 1)
    return calendar.step * (MONTHS_IN.get(frequency, 0) * int(DAYS_IN_MONTH * DAY) or tick)


def is_slower(calendar: Calendar, base: Calendar) -> bool:
    """Whether each period of a calendar spans several of the `base`."""
    differ = calendar.frequency not in (None, base.frequency)
    return differ and period_length(calendar) > period_length(base)


def distinct(numbers: Integers) -> Integers:
    """Sorted and without repeats, as periods nearly always are already."""
    return numbers if (numbers[1:] > numbers[:-1]).all() else np.unique(numbers)


def _for_model(
    unit: str, moments: Integers, series: list[str], known: Calendar, reading: Reading
) -> Calendar:
    """The model's calendar, or that of a table of its slower series."""
    slower = {fold_name(name): frequency for name, frequency in reading.slower.items()}
    theirs = (
        {slower[key] for name in series if (key := fold_name(name)) in slower} if slower else ()
    )
    stated = MONTHS_IN.get(unit, 0) > MONTHS_IN.get(known.frequency or "", 0)
    own = _infer(unit, moments) if len(moments) > _TOO_FEW_TO_TELL or stated else known
    if not stated and len(theirs) == 1 and all(fold_name(name) in slower for name in series):
        expected = _as_asked(next(iter(theirs)), moments)
        spaced = np.diff(expected.ticks(moments)) >= expected.step
        if spaced.all() and not is_slower(own, expected):
            return expected
    if own.frequency in theirs and is_slower(own, known):
        return own
    if known.frequency != "irregular" and own.frequency in MONTHS_IN.keys() - {known.frequency}:
        raise InputError(
            "frequency_mismatch",
            f"The new data is {own.frequency}, but the model has no {own.frequency} series among "
            f"{name_some(series)}: it was fitted to {known.frequency} data. Send such data.",
        )
    return known


def _common_step(ticks: Integers) -> int:
    return max(int(np.gcd.reduce(np.diff(ticks))), 1)


def _on_grid(frequency: Frequency | None, moments: Integers, step: int) -> Calendar:
    if step == 1:
        return Calendar(frequency=frequency)
    phases = Calendar(frequency=frequency).ticks(moments) % step
    values, counts = np.unique(phases, return_counts=True)
    return Calendar(frequency=frequency, step=step, phase=int(values[counts.argmax()]))


def _irregular(moments: Integers) -> Calendar:
    usual = int(np.median(np.diff(moments))) if len(moments) > 1 else DAY
    return Calendar(
        frequency="irregular", step=usual if (moments % DAY).any() else usual // DAY * DAY
    )


def _as_asked(frequency: Frequency, moments: Integers) -> Calendar:
    if frequency == "irregular":
        return _irregular(moments)
    return _on_grid(frequency, moments, 7 if frequency == "weekly" else 1)


def _infer(unit: str, moments: Integers) -> Calendar:
    months = Calendar(frequency="monthly").ticks(moments)
    if unit in MONTHS_IN:
        return _by_months(moments, _common_step(months) if len(months) > 2 else MONTHS_IN[unit])
    if len(moments) == 1:
        return _as_asked("weekly" if unit == "weekly" else "daily", moments)
    if 2 * np.count_nonzero(np.diff(moments) < DAY - 4 * 3600) >= len(moments):
        return _within_days(moments)
    days = distinct(moments // DAY)
    steps, month_steps = np.diff(days), np.diff(months)
    four_weekly = len(steps) > 2 and (steps % 28 == 0).all() and np.median(steps) == 28
    if unit != "weekly" and len(days) == len(moments) and not four_weekly:
        in_step = (month_steps > 0) & (np.abs(steps - DAYS_IN_MONTH * month_steps) <= 7)
        # One stray date among months is an error to be named, not another frequency.
        strays = len(steps) - int(in_step.sum())
        if in_step.any() and strays <= max(len(steps) // 5, 2 * (len(steps) > 4)):
            return _by_months(moments, _common_step(months))
    return _by_days(moments, days)


def _by_months(moments: Integers, step: int) -> Calendar:
    months = next(length for length in _BY_MONTHS if step % length == 0)
    return _on_grid(cast(Frequency, _BY_MONTHS[months]), moments, step // months)


def _by_days(moments: Integers, days: Integers) -> Calendar:
    steps = np.diff(days)
    if not len(steps):
        return _irregular(moments)
    weeks = max(round(float(np.sort(steps)[(len(steps) - 1) // 2]) / 7), 1)
    if (steps == 7 * weeks).mean() >= 0.5:
        weekly = _on_grid("weekly", days * DAY, 7 * weeks)
        away = (days - weekly.phase + 3) % weekly.step - 3
        if (away == 0).mean() >= 0.75 and away.max() <= 3:  # holidays move a few of the days
            return weekly
    if np.is_busday(days.astype("datetime64[D]")).all():
        weekdays = Calendar(frequency="business").ticks(days * DAY)
        if (np.diff(weekdays) == 1).mean() >= 0.5 and steps.max() > 1:
            return Calendar(frequency="business")
    step = _common_step(days)
    if (steps == step).mean() >= 0.5:
        return _on_grid("daily", moments, step)
    return _irregular(moments)


def _within_days(moments: Integers) -> Calendar:
    step = _common_step(moments)
    # Trading hours leave most of the clock empty, and are better taken as they come.
    if (moments[-1] - moments[0]) // step + 1 > 1.5 * len(moments):
        return _irregular(moments)
    shared = int(np.gcd(step, moments[0]))
    if shared % 3600 == 0:
        return _on_grid("hourly", moments, step // 3600)
    if shared % 60 == 0:
        return _on_grid("minutely", moments, step // 60)
    return _on_grid("secondly", moments, step)
