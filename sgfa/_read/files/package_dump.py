"""The tables in a Stata, SAS or R file, for `sheet_dump`, in whose bounded process this runs.

Of an R file only vectors and lists are looked at: its functions and environments stay unread.
"""

import io
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

Table = tuple[pd.DataFrame, dict[str, str]]  # with its columns' labels
Vector = tuple[Any, dict[str, Any]]  # an R object's value and attributes
_BATCH_CELLS = 200_000
_XPORT_ZERO = 1e-78  # pandas reads IBM's zero as 5.4e-79
_SAS_EPOCH = pd.Timestamp("1960-01-01")
_DEEPEST_LIST = 2
_PERIODS = {1: "{}", 2: "{}-H{}", 4: "{}-Q{}", 12: "{}-{:02}-01"}  # by their number in a year


def open_tables(content: bytes, kind: str) -> tuple[list[str], list[int], Callable[[int], Any]]:
    if kind == "R":
        tables = _read_r(content)
    else:
        tables = {"data": _read_stata(content) if kind == "Stata" else _read_sas(content)}

    def get(position: int) -> tuple[Any, int, int, list[str]]:
        frame, labels = list(tables.values())[position]
        described = [labels.get(name, "") for name in frame.columns]
        return lambda: _rows(frame), len(frame) + 1, frame.shape[1], described

    return list(tables), list(range(len(tables))), get


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    yield [str(name) for name in frame.columns]
    size = max(_BATCH_CELLS // max(frame.shape[1], 1), 1)
    for start in range(0, len(frame), size):
        part = frame.iloc[start : start + size]
        yield from part.astype(object).where(part.notna(), "").to_numpy().tolist()


def _read_stata(content: bytes) -> Table:
    """Value labels name the series of a long table; in a wide one, the values are the data."""
    read: Any = pd.read_stata
    with read(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader:
        frame, labels = reader.read(), reader.variable_labels()
    times = [k for k in frame if frame[k].dtype.kind == "M" or str(k).lower() in ("year", "time")]
    if times and frame.duplicated(times).any() and reader.value_labels():
        named = pd.read_stata(io.BytesIO(content))
        for name in named.select_dtypes("category"):
            if named[name].cat.categories.inferred_type == "string":
                frame[name] = named[name]
    return frame, labels


def _read_sas(content: bytes) -> Table:
    from pandas.io.sas.sas_constants import sas_date_formats, sas_datetime_formats  # type: ignore[import-not-found]

    form = "xport" if content.startswith(b"HEADER RECORD") else "sas7bdat"
    read: Any = pd.read_sas
    with read(io.BytesIO(content), format=form, iterator=True) as reader:
        frame = reader.read()
        if form == "xport":
            about = [(field["label"], field["nform"]) for field in reader.fields]
        else:
            about = [(column.label, column.format) for column in reader.columns]
    frame.columns = [_text(name) for name in frame.columns]
    for name, (_, written) in zip(frame.columns, about, strict=True):
        unit = "D" if _text(written) in sas_date_formats else "s"
        if frame[name].dtype.kind == "O":
            frame[name] = frame[name].map(_text, na_action="ignore")
        elif frame[name].dtype.kind == "f":
            frame[name] = frame[name].mask(frame[name].abs() < _XPORT_ZERO, 0.0)
            if unit == "D" or _text(written) in sas_datetime_formats:
                frame[name] = _SAS_EPOCH + pd.to_timedelta(frame[name], unit)  # type: ignore[call-overload]
    return frame, {
        name: _text(label) for name, (label, _) in zip(frame.columns, about, strict=True)
    }


def _text(written: bytes | str | None) -> str:
    if not isinstance(written, bytes):
        return written or ""
    try:
        return written.decode().strip()
    except UnicodeDecodeError:
        return written.decode("cp1252", "replace").strip()


def _read_r(content: bytes) -> dict[str, Table]:
    from rdata.parser import parse_data

    root = parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds").object
    objects = _pairs(root) if content.startswith(b"RD") else {"data": _vector(root)}
    return dict(table for name, value in objects.items() for table in _tables(name, value, 0))


def _pairs(cell: Any) -> dict[str, Vector]:
    """The items of a linked list, by their tags."""
    items = {}
    while cell is not None and cell.info.type.name == "LIST":
        tag = cell.tag.referenced_object or cell.tag
        items[_text(tag.value.value)], cell = _vector(cell.value[0]), cell.value[1]
    return items


def _vector(item: Any) -> Vector:
    kind = item.info.type.name
    value: Any = None
    if kind in ("LGL", "INT", "REAL"):
        value = np.ma.filled(np.ma.asarray(item.value).astype(np.float64), np.nan)
    elif kind == "STR":
        value = np.array([_text(text.value) for text in item.value], object)
    elif kind == "VEC":
        value = [_vector(part) for part in item.value]
    return value, {} if value is None else _pairs(item.attributes)


def _attribute(vector: Vector, name: str) -> Any:
    value = vector[1].get(name, (None,))[0]
    return () if value is None else value


def _tables(name: str, vector: Vector, depth: int) -> Iterator[tuple[str, Table]]:
    value, names = vector[0], list(_attribute(vector, "names"))
    if "data.frame" in list(_attribute(vector, "class")):
        columns = dict(enumerate(map(_column, value)))
        labels = {n: "".join(_attribute(k, "label")[:1]) for n, k in zip(names, value, strict=True)}
        yield (
            name,
            (_indexed(pd.DataFrame(columns), names, _attribute(vector, "row.names")), labels),
        )
    elif isinstance(value, list) and depth < _DEEPEST_LIST:
        for k, part in enumerate(value):
            yield from _tables(f"{name}${names[k] if names else k + 1}", part, depth + 1)
    elif isinstance(value, np.ndarray) and vector[1].keys() & {"dim", "tsp", "index"}:
        shape = [int(length) for length in _attribute(vector, "dim")] or [len(value), 1]
        if len(shape) == 2:
            rows, headings = (k[0] for k in _attribute(vector, "dimnames") or [(None,), (None,)])
            numbered = [name] if shape[1] == 1 else [f"V{k + 1}" for k in range(shape[1])]
            frame = pd.DataFrame(value.reshape(shape, order="F"))
            names = numbered if headings is None else list(headings)
            yield name, (_indexed(frame, names, _times(vector, shape[0], rows)), {})


def _indexed(frame: pd.DataFrame, names: list[str], index: Any) -> pd.DataFrame:
    """Rows that are merely numbered get no column of labels."""
    frame.columns = pd.Index(names)
    if index is not None and len(index) == len(frame) and np.asarray(index).dtype.kind != "f":
        frame.insert(0, "", index, allow_duplicates=True)
    return frame


def _times(vector: Vector, count: int, row_names: Any) -> Any:
    """The periods of a ts, zoo or xts object."""
    if "index" in vector[1]:
        index, about = vector[1]["index"]
        if "xts" in list(_attribute(vector, "class")):  # always in seconds
            zone = {name: item for name, item in vector[1].items() if name == "tzone"}
            about = zone | about | {"class": (["POSIXct"], {})}
        return _column((index, about))
    start, _, per_year = _attribute(vector, "tsp") if "tsp" in vector[1] else (0, 0, 0)
    if per_year in _PERIODS and start > 1000:
        return _years(start + np.arange(count) / per_year, int(per_year))
    return row_names


def _years(years: Any, per_year: int) -> list[str]:
    parts = (divmod(round(year * per_year), per_year) for year in years)
    return [_PERIODS[per_year].format(year, part + 1) for year, part in parts]


def _column(vector: Vector) -> Any:
    value, classes = vector[0], set(_attribute(vector, "class"))
    if not isinstance(value, np.ndarray) or len(_attribute(vector, "dim")) > 1:
        raise ValueError("a column holds lists or a matrix")
    if "factor" in classes:
        return np.append(_attribute(vector, "levels"), "")[np.nan_to_num(value).astype(int) - 1]
    if classes & {"Date", "yearmonth", "yearquarter"}:
        return pd.to_datetime(value, unit="D")
    if "POSIXct" in classes:
        zone = "".join(_attribute(vector, "tzone")[:1]) or "UTC"
        return pd.to_datetime(value, unit="s", utc=True).tz_convert(zone)
    if per_year := 12 * ("yearmon" in classes) or 4 * ("yearqtr" in classes):
        return _years(value, per_year)
    return value
