"""Monash's .tsf: a header, then a line for each series with its attributes and its values."""

import re

import numpy as np
import pandas as pd

from sgfa._errors import InputError
from sgfa._read.cells.kinds import FORMATTED, PLAIN, WORD, classify, to_texts
from sgfa._read.files.decode import to_utf8
from sgfa._read.reading import Reading, quote
from sgfa._schema.table import Floats

_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:(?:#[^\n]*|\r?)\n)*+@(?:relation|attribute) ")
_STEPS = {  # a unit of NumPy's, and how many of them a period has
    **{"yearly": ("M", 12), "quarterly": ("M", 3), "monthly": ("M", 1), "weekly": ("D", 7)},
    **{"daily": ("D", 1), "hourly": ("h", 1), "half_hourly": ("m", 30), "minutely": ("m", 1)},
}


def is_tsf(content: bytes) -> bool:
    return _START.match(content) is not None


def read_tsf(content: bytes, reading: Reading) -> pd.DataFrame:
    reading.check_raw_cells(content.count(b",") + content.count(b"\n"))
    head, _, body = to_utf8(content, reading).decode().partition("\n@data")
    attributes = re.findall(r"^@attribute +\S+ +(\w+)", head, re.MULTILINE)
    lines = [line for line in body.split("\n")[1:] if line.strip() and not line.startswith("#")]
    reading.check_shape(1, len(lines))
    rows = [line.split(":") for line in lines]
    if not attributes or not rows or any(len(row) != len(attributes) + 1 for row in rows):
        raise _invalid(
            "each line after @data needs every @attribute and the values, between colons"
        )
    series = [_values(row[0], row[-1], reading) for row in rows]
    lengths = np.array([len(values) for values in series])
    frequency = re.search(r"^@frequency +(?:(\d{1,4})_([smh])\w+|(\w+))", head, re.MULTILINE)
    count, unit, name = frequency.groups() if frequency else (None, None, None)
    unit, step = (unit, max(int(count), 1)) if unit and count else _STEPS.get(name or "", (None, 1))
    dated = unit is not None and "date" in attributes
    if dated:
        starts = _starts([row[attributes.index("date")] for row in rows]).astype(f"M8[{unit}]")
        offsets = np.rint((starts - starts.min()).astype(np.int64) / step).astype(np.int64)
    elif (offsets := lengths.max() - lengths).any():
        reading.note("series_aligned", "The series have no dates, and were aligned at their ends.")
    n_periods = int((offsets + lengths).max())
    reading.check_shape(n_periods, len(rows))
    values = np.full((n_periods, len(rows)), np.nan)
    for column, (offset, own) in enumerate(zip(offsets, series, strict=True)):
        values[offset : offset + len(own), column] = own
    frame = pd.DataFrame(values, columns=[row[0] for row in rows], copy=False)
    if dated:
        moments = starts.min() + (step * np.arange(n_periods)).astype(f"m8[{unit}]")
        frame.index = pd.DatetimeIndex(moments.astype("M8[s]"))
    texts = [k for k, kind in enumerate(attributes) if k and kind == "string"]
    frame.attrs["descriptions"] = {row[0]: ", ".join(row[k] for k in texts) for row in rows}
    return frame


def _values(name: str, text: str, reading: Reading) -> Floats:
    cells = text.replace(" ", "").replace("?", "").split(",")
    kinds, values = classify(to_texts(cells), reading)
    if (odd := (kinds == WORD) | (kinds == FORMATTED)).any():
        raise _invalid(f"the series {quote(name)} has the value {quote(cells[odd.argmax()])}")
    return np.where(kinds == PLAIN, values, np.nan)


def _starts(texts: list[str]) -> "np.ndarray[tuple[int], np.dtype[np.datetime64]]":
    for text in texts:
        if not re.fullmatch(r"\d{4}-\d\d-\d\d \d\d-\d\d-\d\d", text):
            raise _invalid(f"{quote(text)} is not a start like 2020-01-31 00-00-00")
    try:
        return np.array([text[:10] + text[10:].replace("-", ":") for text in texts], "M8[s]")
    except ValueError as error:
        raise _invalid(str(error)) from None


def _invalid(cause: str) -> InputError:
    return InputError("unreadable_file", f"The .tsf file is not valid: {cause}. Correct it.")
