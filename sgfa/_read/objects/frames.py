"""DataFrames and arrays as blocks."""

import datetime
import decimal
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sgfa._errors import InputError
from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._read.cells.codes import codes_in_row
from sgfa._read.cells.kinds import BLANK, TYPED, WORD, Kinds, Texts, classify, to_texts
from sgfa._read.cells.names import JOINT, clean_name
from sgfa._read.reading import Reading
from sgfa._schema.table import Floats

Column = Any  # a pandas Series or Index, or a NumPy vector
_PERIOD_FORMATS = {"Y": "%Y", "Q": "%Y-Q%q", "M": "%Y-%m"}


def frame_block(frame: pd.DataFrame, reading: Reading) -> Block:
    reading.check_columns(frame.shape[1])
    reading.check_raw_cells(frame.size, "The table")
    index = frame.index
    labels = [index.get_level_values(level) for level in range(index.nlevels)]
    names = ["" if name is None else clean_name(name) for name in index.names]
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.name is None:
        labels, names = [], []
    names += column_names(frame.columns)
    dtypes = frame.dtypes.tolist()
    numeric = {dtype: is_numeric(dtype) for dtype in set(dtypes)}
    others = {k: frame.iloc[:, k] for k, dtype in enumerate(dtypes) if not numeric[dtype]}
    if others:
        plain = [k for k in range(len(dtypes)) if k not in others]
        numbers = np.full(frame.shape, np.nan)
        numbers[:, plain] = _floats(frame.iloc[:, plain])
    else:
        numbers = _floats(frame)
    return build_block(names, labels, numbers, others, reading)


def array_block(array: "np.ndarray[Any, Any]", reading: Reading) -> Block:
    if array.ndim not in (1, 2):
        raise InputError(
            "invalid_table",
            f"The data has {array.ndim} dimensions. Give periods as rows and series as columns.",
        )
    reading.check_raw_cells(array.size, "The array")
    if array.dtype.names:
        return frame_block(pd.DataFrame({n: array[n].tolist() for n in array.dtype.names}), reading)
    array = array[:, None] if array.ndim == 1 else array
    reading.check_columns(array.shape[1])
    if array.dtype.kind in "fiub":
        numbers, others = np.ma.filled(array.astype(np.float64, copy=False), np.nan), {}
    else:
        numbers, others = np.full(array.shape, np.nan), dict(enumerate(np.asarray(array).T))
    return build_block([""] * array.shape[1], [], np.asarray(numbers), others, reading)


def build_block(
    names: list[str],
    index: list[Column],
    numbers: Floats,
    others: dict[int, Column],
    reading: Reading,
    place: Callable[[int], str] = lambda row: f"row {row + 1}",
) -> Block:
    """Put the `index` before the `numbers`, in which `others` replaces some columns."""
    n_rows, shift = len(numbers), len(index)
    values = np.empty((n_rows, shift + numbers.shape[1]))
    values[:, shift:] = numbers
    values[:, :shift] = np.nan
    kinds = np.multiply(~np.isnan(values), TYPED, dtype=np.uint8)
    starts = np.zeros(values.shape[1], np.int64)
    texts: list[Texts] = []
    for k, column in [*enumerate(index), *((k + shift, other) for k, other in others.items())]:
        starts[k] = n_rows * len(texts)
        text, kinds[:, k], values[:, k] = _read_column(column, reading)
        texts.append(text)
    joined = pa.concat_arrays(texts) if texts else to_texts([])
    block = Block(names, kinds, values, joined, np.arange(n_rows), starts, place, indexed=shift > 0)
    return _tidy(block, reading)


def column_names(columns: "pd.Index[Any]") -> list[str]:
    if isinstance(columns, pd.MultiIndex):
        levels = [column_names(columns.get_level_values(k)) for k in range(columns.nlevels)]
        varying = [level for level in levels if len(set(level)) > 1] or levels[-1:]
        return [JOINT.join(filter(None, parts)) for parts in zip(*varying, strict=True)]
    if isinstance(columns, pd.DatetimeIndex | pd.PeriodIndex):
        return list(_date_texts(columns).to_pylist())
    return [clean_name(name) for name in columns.tolist()]


def is_numeric(dtype: Any) -> bool:
    return bool(getattr(dtype, "kind", "O") in "fiub")


def _floats(table: Any) -> Floats:
    return np.asarray(table.to_numpy(dtype=np.float64, na_value=np.nan))


def _read_column(column: Column, reading: Reading) -> tuple[Texts, Kinds, Floats]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        categorical = pd.Categorical(column)
        texts, kinds, values = _read_column(categorical.categories, reading)
        codes = categorical.codes  # -1 is a blank
        texts = texts.take(pa.array(codes, mask=codes < 0)).fill_null("")
        return texts, np.append(kinds, np.uint8(BLANK))[codes], np.append(values, np.nan)[codes]
    numbers = np.full(len(column), np.nan)
    if is_numeric(column.dtype):
        numbers, texts = _floats(pd.Series(column)), pa.repeat(to_texts([""])[0], len(column))
        return texts, np.multiply(~np.isnan(numbers), TYPED, dtype=np.uint8), numbers
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        texts = _date_texts(column)
    elif isinstance(column.dtype, pd.StringDtype):
        texts = pa.array(column.array, pa.large_string())
        texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    else:
        texts, numbers = split_objects(np.asarray(column, dtype=object).tolist())
    texts = pc.utf8_trim_whitespace(texts.fill_null(""))
    kinds, values = classify(texts, reading)
    typed = ~np.isnan(numbers)
    kinds[typed], values[typed] = TYPED, numbers[typed]
    return texts, kinds, values


def _date_texts(column: Column) -> Texts:
    rows, dates = pd.factorize(pd.Index(column))
    if isinstance(dates, pd.PeriodIndex):
        kind = dates.freqstr[0] if dates.freqstr[:3] != "min" else ""
        if kind in _PERIOD_FORMATS:
            form = _PERIOD_FORMATS[kind].replace("%Y-Q", "%F-Q")
            return (
                to_texts(dates.strftime(form).tolist())
                .take(pa.array(rows, mask=rows < 0))
                .fill_null("")
            )
        dates = dates.to_timestamp(how="end").normalize() if kind == "W" else dates.to_timestamp()
    moments = pd.DatetimeIndex(dates)
    if moments.tz is not None:
        texts = to_texts([moment.isoformat() for moment in moments])
    else:
        seconds = moments.to_numpy().astype("datetime64[s]")
        texts = pc.cast(pa.array(seconds), pa.large_string())
        if not (seconds.astype(np.int64) % 86_400).any():
            texts = pc.utf8_slice_codeunits(texts, 0, -9)
    return texts.take(pa.array(rows, mask=rows < 0)).fill_null("")


def split_objects(items: list[Any]) -> tuple[Texts, Floats]:
    """The texts and the numbers among Python objects; each has a blank where the other is."""
    texts, numbers = [""] * len(items), [np.nan] * len(items)
    for k, item in enumerate(items):
        kind = type(item)
        if kind is float:
            numbers[k] = item
        elif kind is str:
            texts[k] = item if item.isascii() else clean_name(item)
        elif item is None or item is pd.NA or item is pd.NaT:
            continue
        elif isinstance(item, bool | np.bool_):
            texts[k] = str(item).lower()
        elif isinstance(item, int | float | np.integer | np.floating | decimal.Decimal):
            numbers[k] = _to_float(item)
        elif isinstance(item, datetime.date):
            texts[k] = item.isoformat()
        elif isinstance(item, list | dict | tuple):
            texts[k] = "{…}" if isinstance(item, dict) else "[…]"
        else:
            texts[k] = clean_name(item)
    return to_texts(texts), np.array(numbers, dtype=np.float64)


def _to_float(number: Any) -> float:
    try:
        return float(number)
    except (OverflowError, ValueError):  # a huge whole number, or a signalling NaN
        return np.inf


def _tidy(block: Block, reading: Reading) -> Block:
    """`pandas.read_csv` leaves FRED's rows of codes at a frame's top, and blank rows at its end."""
    if not block.kinds.size or block.kinds[0, 0] != WORD:
        return block
    kept = np.asarray(block.kinds.any(axis=1))
    for row, label in enumerate(block.column(0, 2).to_pylist()[: len(kept) - 1]):
        if label in words.CODES:
            block.codes = codes_in_row(block, row, reading)
        elif words.fold(label) != "factors":
            break
        kept[row] = False
    return block if kept.all() else block.select(np.flatnonzero(kept))
