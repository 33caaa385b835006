"""The short way for a table that is all numbers, with nothing in it to guess: one copy."""

from typing import Any

import numpy as np
import pandas as pd

from sgfa._read import vocabulary as words
from sgfa._read.cells.names import check_unique
from sgfa._read.layouts.assemble import assemble_rows
from sgfa._read.objects.frames import column_names, is_numeric
from sgfa._read.periods.headings import dated_headings
from sgfa._read.periods.numeric_dates import stamp_numbers
from sgfa._read.periods.stamps import Stamps
from sgfa._read.reading import Reading
from sgfa._read.thresholds import LABEL_COLUMNS
from sgfa._schema.panel import Panel
from sgfa._schema.table import Floats

_MOST_SECONDS = 50_000_000_000  # from 1970, for a year of four digits


def read_numeric(source: object, reading: Reading) -> Panel | None:
    """The panel that the general way would give, or None where that way is needed."""
    options = reading.options
    if options.layout not in (None, "down") or options.frequency == "none":
        return None
    if options.date_column or options.series_column or options.value_column:
        return None
    if isinstance(source, pd.DataFrame) and source.size:
        return _read_frame(source, reading)
    if type(source) is np.ndarray and source.ndim == 2 and source.size and is_numeric(source.dtype):
        reading.check_shape(*source.shape)
        series = [str(k) for k in range(source.shape[1])]
        return _to_panel(source, series, Stamps(np.arange(len(source)), "count"), reading)
    return None


def _read_frame(frame: pd.DataFrame, reading: Reading) -> Panel | None:
    stamps = _stamp_index(frame.index)
    if stamps is None or not all(map(is_numeric, set(frame.dtypes.tolist()))):
        return None
    reading.check_columns(frame.shape[1])
    series = column_names(frame.columns)
    if "" in series or words.NO_SERIES.any_in(series[:LABEL_COLUMNS]):
        return None
    if stamps.unit == "count" and dated_headings(series, reading):
        return None
    reading.check_shape(*frame.shape)
    numbers = frame.to_numpy(dtype=np.float64)
    if stamps.unit == "count" and _may_be_periods(numbers[:, 0], reading):
        return None
    check_unique(series)
    return _to_panel(numbers, series, stamps, reading)


def _stamp_index(index: "pd.Index[Any]") -> Stamps | None:
    if isinstance(index, pd.RangeIndex) and (index.start, index.step, index.name) == (0, 1, None):
        return Stamps(np.arange(len(index)), "count")
    if isinstance(index, pd.DatetimeIndex) and index.tz is None and not index.hasnans:
        seconds = index.to_numpy().astype("datetime64[s]").astype(np.int64)
        in_range = abs(seconds).max() < _MOST_SECONDS
        return Stamps(seconds, "moment") if in_range and index.is_unique else None
    return None


def _may_be_periods(numbers: Floats, reading: Reading) -> bool:
    counting = bool((numbers[1:] > numbers[:-1]).all()) and float(numbers[0]).is_integer()
    return counting or stamp_numbers(numbers, False, reading.trial()) is not None


def _to_panel(numbers: Floats, series: list[str], stamps: Stamps, reading: Reading) -> Panel | None:
    values = np.array(numbers, dtype=np.float64, order="C")
    if np.isinf([np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)]).any():
        return None  # the general way names the cell
    return assemble_rows(values, series, stamps, lambda row: f"row {row + 1}", reading)
