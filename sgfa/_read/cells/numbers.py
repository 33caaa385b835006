"""The values of a block: decimal and thousands marks, signs, flags and markers of missing."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgfa._errors import InputError, name_some
from sgfa._read.cells.block import Block
from sgfa._read.cells.kinds import (
    DRESSED,
    DRESSED_NUMBER,
    MARKER,
    OBVIOUS_MARKERS,
    PLAIN,
    WORD,
    Kinds,
    Texts,
    matches,
    narrow,
)
from sgfa._read.reading import Reading, quote
from sgfa._schema.table import Flags, Floats, Integers

_EITHER = r"^[1-9]\d{0,2}[.,]\d{3}$"
_WELL_FORMED = {
    ".": r"^(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$",
    ",": r"^(?:\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d*)?$",
}
_INFINITY = re.compile(r"[+\-−]?(inf(inity)?|∞|1\.#inf)", re.IGNORECASE)


@dataclass
class _Region:
    """The value columns of a block. Cells are addressed by their flat position in `kinds`."""

    block: Block
    columns: Integers
    kinds: Kinds
    describe: Callable[[int, int], str]

    def texts(self, places: Integers) -> Texts:
        rows, columns = np.divmod(places, len(self.columns))
        return self.block.text_at(rows, self.columns[columns])

    def show(self, place: int) -> str:
        row, column = divmod(int(place), len(self.columns))
        text = quote(self.block.cell(row, int(self.columns[column])))
        return f"{text} ({self.describe(row, column)}, {self.block.place(row)})"


def read_numbers(
    block: Block, columns: Integers, describe: Callable[[int, int], str], reading: Reading
) -> Floats:
    """The values in `columns`. `describe(row, k)` names the series and period of a cell."""
    region = _Region(block, columns, block.kinds.take(columns, axis=1), describe)
    values = block.values.take(columns, axis=1)
    if (region.kinds == WORD).any():
        _refuse_words(region, np.flatnonzero(region.kinds == WORD))
    _note_markers(region, reading)
    dressed = np.flatnonzero(region.kinds == DRESSED)
    if dressed.size or block.separator == ";" or reading.options.decimal == ",":
        _read_dressed(region, dressed, values.reshape(-1), reading)
    if np.isinf(values).any():
        _refuse_infinity(region.show(int(np.isinf(values).argmax())))
    return values


def _refuse_infinity(shown: str) -> NoReturn:
    raise InputError(
        "infinite_value", f"The value {shown} is infinite. Give a finite number or leave it blank."
    )


def _refuse_words(region: _Region, places: Integers) -> NoReturn:
    if _INFINITY.fullmatch(str(region.texts(places[:1])[0])):
        _refuse_infinity(region.show(places[0]))
    others = f", and neither are {len(places) - 1:,} more cells" if len(places) > 1 else ""
    raise InputError(
        "not_a_number",
        f"The text {region.show(places[0])} is not a number{others}. Correct it, leave it blank, "
        "or list it in the option 'missing' if it means a missing value.",
    )


def _note_markers(region: _Region, reading: Reading) -> None:
    places = np.flatnonzero(region.kinds == MARKER)
    if not places.size:
        return
    known = OBVIOUS_MARKERS | {str(own).lower() for own in reading.options.missing or ()}
    found = pc.unique(region.texts(places)).to_pylist()
    if guessed := [marker for marker in found if marker.lower() not in known]:
        reading.note("missing_markers", f"Cells holding {name_some(guessed)} were read as missing.")


def _read_dressed(region: _Region, places: Integers, values: Floats, reading: Reading) -> None:
    """Fill in `values`, which is flat, for every number whose reading depends on the marks."""
    parts = _split(region, places)
    suspect = region.block.separator == ";" or reading.options.decimal == ","
    if suspect or matches(parts["digits"], r",|\..*\.").any():
        # Here a plain 1.234 may be a thousand and more, so it is weighed with the others.
        plain = np.flatnonzero(region.kinds == PLAIN)
        pointed = plain[np.asarray(pc.match_substring(region.texts(plain), "."))]
        if not places.size and reading.options.decimal != ",":
            sample = _split(region, pointed[:1000])["digits"]
            if not matches(sample, _EITHER).all():
                return
        places = np.sort(np.concatenate([places, pointed]))
        parts = _split(region, places)
    if not places.size:
        return
    decimal = reading.options.decimal or _decimal_mark(region, places, parts["digits"], reading)
    opened, closed = matches(parts["before"], r"\("), matches(parts["after"], r"\)")
    minus, trailing = matches(parts["before"], "[-−–]"), matches(parts["after"], "-")
    if (odd := (opened != closed) | (trailing & (minus | opened))).any():
        _refuse_words(region, places[odd])
    if not (sound := matches(parts["digits"], _WELL_FORMED[decimal])).all():
        raise InputError(
            "not_a_number",
            f"The text {region.show(places[sound.argmin()])} is not a number when the decimal "
            f"mark is {decimal!r}, as in the rest of the data. Correct it, or set the option "
            "'decimal'.",
        )
    bare = pc.replace_substring_regex(parts["digits"], f"[^0-9{decimal}]", "")
    bare = pc.replace_substring(bare, ",", ".")
    exponents = pc.replace_substring_regex(parts["exponent"], "[dD]", "e")  # Fortran's
    written = pc.binary_join_element_wise(bare, exponents, pa.scalar("", bare.type))
    sizes = np.asarray(pc.cast(written, pa.float64()))
    values[places] = np.where(minus | trailing | opened, -sizes, sizes)
    _note_dress(region, places, parts, opened | trailing, reading)


def _split(region: _Region, places: Integers) -> dict[str, Texts]:
    parts = pc.extract_regex(narrow(region.texts(places)), DRESSED_NUMBER)
    return {field.name: parts.field(field.name) for field in parts.type}


def _decimal_mark(region: _Region, places: Integers, digits: Texts, reading: Reading) -> str:
    point, comma = (matches(digits, _WELL_FORMED[mark]) for mark in ".,")
    for_point, for_comma = int((point & ~comma).sum()), int((comma & ~point).sum())
    doubtful = matches(digits, _EITHER)
    if for_comma > for_point:
        example = region.show(places[(comma & ~point).argmax()])
        reading.note("decimal_comma", f"The comma was read as the decimal mark, as in {example}.")
        return ","
    commas = matches(digits, ",")
    separator = region.block.separator
    unsettled = separator == ";" or (commas.any() and separator != ",")
    if not for_point and doubtful.any() and unsettled:
        raise InputError(
            "ambiguous_decimal",
            f"The mark in {region.show(places[doubtful.argmax()])} may be a decimal mark or a "
            "thousands mark, and no other number settles it. Set the option 'decimal' to "
            '"." or ",".',
        )
    if commas.any():
        reading.note(
            "thousands_marks",
            f"Commas were read as thousands marks, as in {region.show(places[commas.argmax()])}. "
            "If they are decimal marks, set the option 'decimal'.",
        )
    return "."


def _note_dress(
    region: _Region, places: Integers, parts: dict[str, Texts], negated: Flags, reading: Reading
) -> None:
    money = matches(parts["before"], "[$€£¥]") | matches(parts["after"], "[$€£¥]")
    for code, found, what in (
        ("percent_signs", matches(parts["after"], "%"), "Percent signs were dropped (5% is 5)"),
        ("currency_signs", money, "Currency signs were dropped"),
        ("flags", matches(parts["flag"], "."), "Flags after numbers were dropped"),
        ("negative_numbers", negated, "Brackets or a trailing minus were read as negative"),
    ):
        if found.any():
            example = region.show(places[found.argmax()])
            reading.note(code, f"{what} in {found.sum():,} cells, such as {example}.")
