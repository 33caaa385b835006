"""What a DataFrame carries beside its values: `attrs`, and the style of its index."""

import contextlib
import zoneinfo
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from sgfa._errors import InputError
from sgfa._panel import Panel
from sgfa._read.cells.names import clean_name
from sgfa._schema.base import Notice
from sgfa._schema.calendar import MONTHS_IN, Calendar


def to_frame(panel: Panel) -> pd.DataFrame:
    index = panel.calendar.to_index(panel.periods)
    frame = pd.DataFrame(panel.values, index, panel.series, copy=False)
    frame.attrs["transforms"] = panel.codes
    frame.attrs["warnings"] = [notice.model_dump() for notice in panel.notices]
    return frame


def with_attributes(panel: Panel, attributes: Mapping[Any, Any]) -> Panel:
    """Add the transform codes and the warnings that `to_frame` left on a frame."""
    if not attributes:
        return panel
    codes = panel.codes | _codes(attributes.get("transforms"), panel.series)
    notices = {notice.message: notice for notice in _notices(attributes) + panel.notices}
    return replace(panel, codes=codes, notices=list(notices.values()))


def _codes(stored: object, series: list[str]) -> dict[str, int]:
    if not isinstance(stored, Mapping):
        return {}
    given = {clean_name(name): code for name, code in stored.items()}
    kept = {name: given[name] for name in series if name in given}
    if not all(isinstance(code, int | np.integer) and -1e9 < code < 1e9 for code in kept.values()):
        raise InputError(
            "invalid_transform",
            "The frame's attrs['transforms'] must map series to whole numbers. Give other "
            "transforms in the option 'transforms'.",
        )
    return {name: int(code) for name, code in kept.items()}


def _notices(attributes: Mapping[Any, Any]) -> list[Notice]:
    stored, notices = attributes.get("warnings"), []
    for item in stored[:100] if isinstance(stored, list) else ():
        with contextlib.suppress(ValidationError):  # other libraries write to attrs too
            notices.append(Notice.model_validate(item))
    return notices


def styled_like(calendar: Calendar, index: "pd.Index[Any]") -> Calendar:
    """The calendar, noting how to give its periods back as an index like this one."""
    if calendar.frequency is None:
        return calendar
    if isinstance(index, pd.PeriodIndex):
        return calendar.model_copy(update={"period_rule": index.freqstr})
    if not isinstance(index, pd.DatetimeIndex):
        return calendar
    style: dict[str, Any] = {}
    if index.tz is not None:
        key = getattr(index.tz, "key", None) if isinstance(index.tz, zoneinfo.ZoneInfo) else None
        style["time_zone"] = key or ("UTC" if str(index.tz) == "UTC" else None)
        index = index.tz_localize(None)
    if calendar.frequency in MONTHS_IN:
        style |= _anchor(index.to_numpy().astype("datetime64[D]"), MONTHS_IN[calendar.frequency])
    return calendar.model_copy(update=style)


def _anchor(days: "np.ndarray[Any, Any]", length: int) -> dict[str, Any]:
    months = days.astype("datetime64[M]")
    within = months.astype(np.int64) % length
    if np.ptp(within):
        return {}
    for anchor in ("start", "end", "business_start", "business_end"):
        if (Calendar.anchored(months, anchor) == days).all():
            return {"anchor": anchor, "anchor_month": int(within[0])}
    return {}
