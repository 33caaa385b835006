"""Read a panel from any source, and write one back."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from sgfa._errors import InputError
from sgfa._limits import LOCAL_LIMITS, Limits
from sgfa._read.cells.block import Block
from sgfa._read.cells.sentinels import blank_sentinels
from sgfa._read.files.formats import open_data
from sgfa._read.files.grid import Grid
from sgfa._read.files.unpack import Upload
from sgfa._read.groups.sources import read_groups
from sgfa._read.layouts.choice import read_block
from sgfa._read.locate.table import locate_table
from sgfa._read.objects.attributes import styled_like, to_frame, with_attributes
from sgfa._read.objects.frames import array_block, frame_block
from sgfa._read.objects.json_table import SHAPE, json_block
from sgfa._read.objects.numeric import read_numeric
from sgfa._read.reading import Reading
from sgfa._schema.calendar import Calendar
from sgfa._schema.keywords import spell_out
from sgfa._schema.panel import Panel
from sgfa._schema.preview import Preview
from sgfa._schema.read_options import ReadKeywords, ReadOptions
from sgfa._schema.table import Table

_HEAD_ROWS = 5


# Guessing computes with values that are not yet checked. Infinite ones are then refused by name.
@np.errstate(over="ignore", invalid="ignore")
def read_panel(
    source: object, options: ReadOptions, limits: Limits, calendar: Calendar | None = None
) -> Panel:
    """Read an `Upload`, a path, a DataFrame, an array, nested lists or a JSON table.

    A `str` is never opened. `calendar` is a stored model's, by which newer data is labelled.
    The panel's values share no memory with the source.
    """
    reading = Reading(options, limits, calendar)
    table = open_data(source, reading) if isinstance(source, Upload | os.PathLike) else source
    if isinstance(table, pd.Series):
        table = table.to_frame()
    attributes = table.attrs if isinstance(table, pd.DataFrame) else {}
    panel = read_numeric(table, reading)
    if panel is None:
        block = _to_block(table, reading)
        del table  # a grid's arrays are as large as the block's
        panel = read_block(block, reading)
    blank_sentinels(panel.values, panel.series, reading)
    if not (calendar and calendar.frequency) and isinstance(source, pd.DataFrame | pd.Series):
        panel = replace(panel, calendar=styled_like(panel.calendar, source.index))
    return with_attributes(panel, attributes, fitted=calendar is not None)


def read_grouped_panel(
    data: object, groups: object, options: ReadOptions, limits: Limits
) -> tuple[Panel, list[list[str]]]:
    """The panel, and each grouping as one label for each series."""
    panel = read_panel(data, options, limits)
    groupings, notices = read_groups(groups, panel.series, options, limits, panel.notices)
    return replace(panel, notices=panel.notices + notices), groupings


def _to_block(source: object, reading: Reading) -> Block:
    if isinstance(source, Grid):
        return locate_table(source, reading)
    if isinstance(source, pd.DataFrame):
        return frame_block(source, reading)
    if isinstance(source, np.ndarray):
        return array_block(source, reading)
    if isinstance(source, Table):
        source = dict(source)
    if isinstance(source, Mapping):
        return json_block(source, reading)
    if isinstance(source, list | tuple):
        return json_block({"data": source}, reading)
    raise InputError(
        "invalid_table",
        f"The data must be a table, not {type(source).__name__}. Send a file, a pandas DataFrame, "
        f"or JSON like {SHAPE}.",
    )


@spell_out(ReadOptions)
def read_table(path: "str | os.PathLike[str]", **options: Unpack[ReadKeywords]) -> pd.DataFrame:
    """Read a file as `fit` would: periods by series, oldest first, before any transform.

    The file's transform codes are in `attrs["transforms"]`, where `fit` finds them, and every
    guess is in `attrs["warnings"]`. The options are those of docs/input-files.md.
    """
    source = Path(path) if isinstance(path, str) else path
    return to_frame(read_panel(source, ReadOptions.parse(options), LOCAL_LIMITS))


def panel_to_table(panel: Panel) -> Table:
    """The panel as a table that reads back the same. Its transform codes are not part of it."""
    return Table.of(panel.values, panel.periods, panel.series)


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
        warnings=panel.notices,
    )
