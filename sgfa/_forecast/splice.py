"""Lining newer data up with a stored model: its columns by name, its rows by period."""

import bisect
from dataclasses import replace

import numpy as np

from sgfa._errors import InputError, name_some
from sgfa._panel import Panel
from sgfa._schema.base import Notice
from sgfa._schema.fit_result import FitResult


def match_series(sent: Panel, result: FitResult) -> Panel:
    """The model's series in the model's order, matched exactly, then without case and padding."""
    wanted = [str(name) for name in result.history.columns]
    exact = {name: j for j, name in enumerate(sent.series)}
    known = {*wanted, *result.set_aside}
    loose: dict[str, list[int]] = {}
    for name in exact.keys() - known:
        loose.setdefault(_folded(name), []).append(exact[name])
    columns, missing, notices = [], [], list(sent.notices)
    for name in wanted:
        found = [exact[name]] if name in exact else loose.pop(_folded(name), [])
        columns += found[:1]
        missing += [name] * (len(found) != 1)
    if missing:
        raise InputError(
            "missing_series",
            f"The data lacks {len(missing)} of the model's {len(wanted)} series: "
            f"{name_some(missing)}. Send each under its name, blank where it has no values.",
        )
    if renamed := [name for name in wanted if name not in exact]:
        message = f"Matched without regard to case and padding: {name_some(renamed)}."
        notices.append(Notice(code="names_matched_loosely", message=message, series=renamed))
    if extra := [sent.series[j] for j in sorted(j for left in loose.values() for j in left)]:
        message = f"{len(extra)} series are not in the model, and were ignored: {name_some(extra)}."
        notices.append(Notice(code="extra_series", message=message, series=extra))
    return replace(sent, values=sent.values.take(columns, axis=1), series=wanted, notices=notices)


def place_periods(sent: Panel, result: FitResult) -> Panel:
    """Refuse a gap after the model's last period, and number rows that came without numbers."""
    calendar, last = result.calendar, result.history.index[-1]
    if calendar.skipped(last, sent.periods[0]):
        raise InputError(
            "period_gap",
            f"The model's last period is {last}, so {calendar.following(last, 1)[0]} was expected "
            f"next, but the data starts at {sent.periods[0]}. Send the periods between too, "
            "blank if they are unknown.",
        )
    if calendar.position(sent.periods[-1]) >= calendar.position(last):
        return sent
    if calendar.frequency is None and sent.periods[0] == 0:
        periods = calendar.following(last, len(sent.periods))
        message = (
            f"The rows have no dates and are fewer than the fit's, so they were taken as the new "
            f"periods {periods[0]} to {periods[-1]}. Give them an index to place them elsewhere."
        )
        notice = Notice(code="rows_taken_as_new", message=message)
        return replace(sent, periods=periods, notices=[*sent.notices, notice])
    message = (
        f"The data ends at {sent.periods[-1]}, before the model's last period, {last}. The "
        "forecast starts there, with coefficients that have seen the later periods."
    )
    return replace(sent, notices=[*sent.notices, Notice(code="data_ends_early", message=message)])


def after_history(sent: Panel, result: FitResult) -> Panel:
    """`sent`, preceded by those of the model's last periods that are older."""
    history, position = result.history, result.calendar.position
    older = bisect.bisect_left(history.index, position(sent.periods[0]), key=position)
    values = np.vstack([history.data[:older], sent.values])
    return replace(sent, values=values, periods=history.index[:older] + sent.periods)


def _folded(name: str) -> str:
    return " ".join(name.split()).casefold()
