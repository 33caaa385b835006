"""Read a panel from any source, and write one back."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, Unpack

import numpy as np
import orjson
import pandas as pd

from sgfa._limits import LOCAL_LIMITS, Limits
from sgfa._read.groups.sources import read_groups
from sgfa._read.objects.attributes import notes_on_series, to_frame
from sgfa._read.reading import Reading
from sgfa._read.rule_order import RULES
from sgfa._read.sources import on_model_calendar, read_source
from sgfa._schema.calendar import Calendar, Frequency
from sgfa._schema.frame_style import FrameStyle
from sgfa._schema.keywords import spell_out
from sgfa._schema.panel import Panel
from sgfa._schema.preview import Preview
from sgfa._schema.read_options import ReadKeywords, ReadOptions
from sgfa._schema.table import Table

_HEAD_ROWS = 5
AnyOptions = TypeVar("AnyOptions", bound=ReadOptions)
File = str | os.PathLike[str]


# Guessing computes with values that are not yet checked. Infinite ones are then refused by name.
@np.errstate(over="ignore", invalid="ignore")
def read_panel(
    source: object,
    options: ReadOptions,
    limits: Limits,
    calendar: Calendar | None = None,
    slower: Mapping[str, Frequency] | None = None,
    sparse: bool = False,
) -> Panel:
    """Read an `Upload`, a path, a frame, an array, nested lists or a JSON table; or join a list.

    A `str` is never opened. For newer data, `calendar` is the stored model's, and `slower` has the
    frequency of each of its slower series. The panel's values share no memory with the source.
    """
    reading = Reading(options, limits, RULES, calendar, slower or {}, sparse)
    return on_model_calendar(read_source(source, reading), reading)


def read_grouped_panel(
    data: object, groups: object, options: ReadOptions, limits: Limits
) -> tuple[Panel, list[list[str]]]:
    """The panel, and each grouping as one label for each series."""
    return read_groups(groups, read_panel(data, options, limits), options, limits)


def keyed_by_name(options: AnyOptions, style: FrameStyle | None) -> AnyOptions:
    """The options, with each map that is keyed by a frame's column labels keyed by series."""
    names = style.names() if style else {}
    maps = {
        option: {names.get(key, key): item for key, item in value.items()}
        for option, value in options
        if names and isinstance(value, dict)
    }
    return options.model_copy(update=maps) if maps else options


@spell_out(ReadOptions)
def read_table(path: File | Sequence[File], **options: Unpack[ReadKeywords]) -> pd.DataFrame:
    """Read a file as `fit` would: periods by series, oldest first, before any transform.

    Several files are joined. `attrs` has the "transforms", "descriptions" and "frequencies" that
    `fit` will use, and every guess in "warnings". The options are those of docs/input-files.md.
    """
    files: Any = path if isinstance(path, list | tuple) else [path]
    source = [Path(file) if isinstance(file, str) else file for file in files]
    return to_frame(read_panel(source, ReadOptions.parse(options), LOCAL_LIMITS))


def panel_to_json(panel: Panel) -> bytes:
    """The panel as a table that reads back the same. Its transform codes are not part of it."""
    table = Table.of(panel.values, panel.periods, panel.series).model_dump()
    notes = {"attrs": notes} if (notes := notes_on_series(panel)) else {}
    return orjson.dumps(table | notes, option=orjson.OPT_SERIALIZE_NUMPY)


def groups_to_json(panel: Panel, groupings: list[list[str]]) -> bytes:
    """The groupings as a document that reads back the same, with their descriptions."""
    notes = notes_on_series(panel)
    return orjson.dumps(
        {"groupings": groupings, "attrs": notes} if notes or not groupings else groupings
    )


def preview(data: object, groups: object, options: ReadOptions, limits: Limits) -> Preview:
    """Say how a request is read, before any transform."""
    panel, groupings = read_grouped_panel(data, groups, options, limits)
    maps = [dict(zip(panel.series, labels, strict=True)) for labels in groupings]
    return Preview(
        n_periods=len(panel.periods),
        n_series=len(panel.series),
        series=panel.series,
        first_period=panel.periods[0],
        last_period=panel.periods[-1],
        frequency=panel.calendar.frequency,
        n_missing=int(np.isnan(panel.values).sum()),
        head=Table.of(panel.values[:_HEAD_ROWS].copy(), panel.periods[:_HEAD_ROWS], panel.series),
        groups=maps[0] if len(maps) == 1 else maps or None,
        transforms=panel.codes,
        descriptions=panel.descriptions,
        frequencies=dict(panel.frequencies),
        warnings=panel.notices,
    )
