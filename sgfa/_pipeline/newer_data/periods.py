"""Placing the rows of newer data among a stored model's periods."""

from dataclasses import replace

import numpy as np

from sgfa._errors import InputError
from sgfa._prepare.transforms import DIFFERENCES
from sgfa._schema.base import Notice
from sgfa._schema.fit_result import FitResult
from sgfa._schema.panel import Panel
from sgfa._schema.table import Floats

_USUAL_CLOSURE = 3  # weekdays


def place_periods(sent: Panel, result: FitResult) -> Panel:
    """Label rows that came without usable labels, and refuse a gap after the last period."""
    calendar, last = result.calendar, result.history.index[-1]
    dated = calendar.frequency is not None
    if dated != (sent.calendar.frequency is not None) or sent.periods[0] == 0:
        sent = _label(sent, result)
    first = sent.periods[0]
    between = calendar.position(first) - calendar.position(last) - 1
    if between > 0 and calendar.frequency != "irregular":
        gap = (
            f"The model's last period is {last}, so {calendar.following(last, 1)[0]} was expected "
            f"next, but the data starts at {first}."
        )
        if calendar.frequency != "business":
            remedy = "Send the periods between too, blank if they are unknown."
            raise InputError("period_gap", f"{gap} {remedy}")
        if between > _USUAL_CLOSURE:
            remedy = f"Send the days between too or, if markets were closed, start at {last}."
            raise InputError("period_gap", f"{gap} {remedy}")
        sent = _noted(sent, "holidays", f"{gap} The days between were taken as holidays.")
    if calendar.position(sent.periods[-1]) >= calendar.position(last):
        return sent
    message = (
        f"The data ends at {sent.periods[-1]}, before the model's last period, {last}. The "
        "forecast starts there, with coefficients that have seen the later periods."
    )
    return _noted(sent, "data_ends_early", message)


def _label(sent: Panel, result: FitResult) -> Panel:
    """By a row that the model knows. Failing that, few rows are new, and many are the history."""
    calendar, known, count = result.calendar, result.factors.index, len(sent.periods)
    consumed = int(DIFFERENCES[result.state.codes].min())
    n_known = _count_known(sent.values, result.history.data)
    why = "Some of them repeat the model's own"
    if n_known is None:
        whole = count >= len(known) + consumed
        n_known = len(known) + consumed if whole else 0
        why = (
            f"None repeats the model's last ones, and they are {'no ' * whole}fewer than the fit's"
        )
    earlier = calendar.preceding(known[0], max(n_known - len(known), 0))
    later = calendar.following(known[-1], max(count - n_known, 0))
    periods = (earlier + known[max(len(known) - n_known, 0) :] + later)[:count]
    if periods == sent.periods:
        return sent
    message = (
        f"The rows are not labelled like the model's periods. {why}, so they were taken as "
        f"{periods[0]} to {periods[-1]}. Label them to place them elsewhere."
    )
    return _noted(replace(sent, periods=periods, calendar=calendar), "rows_placed", message)


def _count_known(rows: Floats, history: Floats) -> int | None:
    """How many periods lie from the first of `rows` to the end of `history`, if they overlap."""
    for back, row in enumerate(history[::-1]):
        seen = np.flatnonzero(~np.isnan(row))[:50]
        here, there = (
            np.flatnonzero(np.isclose(table[:, seen], row[seen], rtol=1e-9, atol=0).all(axis=1))
            for table in (rows, history)
        )
        if len(here) == len(there) == 1 and len(seen) > 1:
            return int(here[0]) + back + 1
    return None


def _noted(panel: Panel, code: str, message: str) -> Panel:
    return replace(panel, notices=[*panel.notices, Notice(code=code, message=message)])
