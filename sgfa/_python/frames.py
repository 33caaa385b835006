"""Between the caller's objects and the library's."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sgfa._schema.calendar import Calendar
from sgfa._schema.table import Table


def as_source(given: Any) -> Any:
    """A string from a Python caller names a file. The reader never assumes so itself."""
    return Path(given).expanduser() if isinstance(given, str) else given


def as_rows(given: Any) -> Any:
    """Newer data for a model, which has several series: so one dimension is one period."""
    if isinstance(given, pd.Series):
        return pd.DataFrame([given])
    return given[None] if isinstance(given, np.ndarray) and given.ndim == 1 else as_source(given)


def to_frame(table: Table, calendar: Calendar | None = None) -> pd.DataFrame:
    """A copy, so that the caller cannot change the model. Given a calendar, rows are periods."""
    index = table.index if calendar is None else calendar.to_index(table.index)
    return pd.DataFrame(table.data, index, table.columns, copy=True)


def to_optional_frame(table: Table | None, calendar: Calendar | None = None) -> pd.DataFrame | None:
    return None if table is None else to_frame(table, calendar)
