"""How the caller's DataFrame was labelled, so that results can be joined with it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from sgfa._schema.base import Document, key_text
from sgfa._schema.calendar import Calendar
from sgfa._schema.table import Label

if TYPE_CHECKING:
    import pandas as pd

Scalar = str | bool | int | float | None


class FrameStyle(Document):
    """The defaults describe the frames that are made for a file."""

    index_name: Scalar = None
    index_kind: Literal["datetime", "date", "text", "number"] = "datetime"
    index_format: str = ""
    """For texts and numbers: as for `strftime`, with %q for the quarter."""
    unit: Literal["s", "ms", "us", "ns"] = "us"
    day_of_month: int | None = None
    """The day by which months, quarters or years were dated, unless the calendar's anchor is."""
    time_of_day: int = 0
    """The nanoseconds by which the index lay after each period's start, on the local clock."""
    exceptions: dict[str, int] = Field(default_factory=dict)
    """The periods that were dated otherwise, with their nanoseconds after the usual moment."""
    column_levels: list[Scalar] = Field(default_factory=lambda: list[Scalar]([None]))
    """The name of each level of the columns."""
    columns: dict[str, list[Scalar]] = Field(default_factory=dict)
    """Each series' label on each level, where that is not just its name."""
    slower: list[tuple[Calendar, "FrameStyle"]] = Field(default_factory=list)
    """How the slower frames that were joined to it labelled their periods."""

    def index(self, calendar: Calendar, labels: Sequence[Label]) -> "pd.Index[Any]":
        import pandas as pd

        index = calendar.to_index(labels)
        if isinstance(index, pd.DatetimeIndex):
            index = self.moments(index)
            if self.exceptions:
                delays = np.array([self.exceptions.get(str(k), 0) for k in labels], "m8[ns]")
                index = index + delays.astype(f"m8[{self.unit}]")
            index = self.written(index.as_unit(self.unit))
        return index.rename(self.index_name)

    def moments(self, starts: "pd.DatetimeIndex") -> "pd.DatetimeIndex":
        """The usual day and time of the periods that have these starts."""
        if not (self.day_of_month or self.time_of_day):
            return starts
        local: pd.DatetimeIndex = starts.tz_localize(None)
        if self.day_of_month:
            days = np.minimum(self.day_of_month, local.days_in_month) - local.day
            local = local + np.asarray(days).astype("m8[D]")
        local = local + np.timedelta64(self.time_of_day, "ns").astype(f"m8[{self.unit}]")
        zoned: pd.DatetimeIndex = local.tz_localize(
            starts.tz, np.ones(len(local), bool), "shift_forward"
        )
        return zoned

    def written(self, moments: "pd.DatetimeIndex") -> "pd.Index[Any]":
        import pandas as pd

        if self.index_kind == "datetime":
            return moments
        if self.index_kind == "date":
            return pd.Index(moments.date)
        dates = moments.to_period("Q") if "%q" in self.index_format else moments
        texts = dates.strftime(self.index_format)
        return texts.astype(np.int64) if self.index_kind == "number" else texts

    def series(self, names: Sequence[Label]) -> "pd.Index[Any]":
        import pandas as pd

        depth = len(self.column_levels)
        labels = [self.columns.get(str(name)) or [name, *[""] * (depth - 1)] for name in names]
        if depth > 1:
            return pd.MultiIndex.from_tuples(list(map(tuple, labels)), names=self.column_levels)
        flat = [label[0] if len(label) == 1 else tuple(label) for label in labels]
        return pd.Index(flat, name=self.column_levels[0], tupleize_cols=False)

    def names(self) -> dict[str, str]:
        """The name of each series that is labelled otherwise, by the `key_text` of its label."""
        return {
            key_text(label[0] if len(label) == 1 else tuple(label)): name
            for name, label in self.columns.items()
        }
