"""Between the caller's objects and the library's."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sgfa._schema.calendar import Calendar
from sgfa._schema.input_style import InputStyle
from sgfa._schema.table import Label, Table


def as_source(given: Any) -> Any:
    """A string from a Python caller names a file. The reader never assumes so itself."""
    return Path(given).expanduser() if isinstance(given, str) else given


def as_rows(given: Any) -> Any:
    """Newer data for a model, which has several series: so one dimension is one period."""
    if isinstance(given, pd.Series):
        return pd.DataFrame([given])
    return given[None] if isinstance(given, np.ndarray) and given.ndim == 1 else as_source(given)


class Frames:
    """Makes tables into DataFrames that are labelled like the caller's input.

    Each is a copy, so that the caller cannot change the model.
    """

    def __init__(self, style: InputStyle) -> None:
        self._style = style

    def series(self, names: Sequence[Label]) -> "pd.Index[Any]":
        """The caller's labels for these series."""
        return pd.Index(names)

    def name_of(self, label: object) -> str:
        """The name of the series that the caller labels so."""
        return str(label)

    def periods(self, labels: Sequence[Label], calendar: Calendar | None = None) -> "pd.Index[Any]":
        """`calendar` is that of slower series, if the periods are theirs."""
        return (calendar or self._style.calendar).to_index(labels)

    def periods_by_series(self, table: Table, calendar: Calendar | None = None) -> pd.DataFrame:
        index = self.periods(table.index, calendar)
        return pd.DataFrame(table.data, index, self.series(table.columns), copy=True)

    def by_period(self, table: Table) -> pd.DataFrame:
        """The columns are not series."""
        return pd.DataFrame(table.data, self.periods(table.index), table.columns, copy=True)

    def by_series(self, table: Table) -> pd.DataFrame:
        return pd.DataFrame(table.data, self.series(table.index), table.columns, copy=True)

    def plain(self, table: Table) -> pd.DataFrame:
        return pd.DataFrame(table.data, table.index, table.columns, copy=True)
