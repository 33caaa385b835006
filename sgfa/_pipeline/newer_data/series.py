"""Reading newer data for a stored model, and matching its columns to the model's series."""

import contextlib
import os
from dataclasses import replace
from typing import Any

import numpy as np

from sgfa._errors import InputError, name_some
from sgfa._limits import Limits
from sgfa._pipeline.predictors import Predictor
from sgfa._read import Upload, fold_name, read_panel
from sgfa._schema.base import Notice
from sgfa._schema.calendar import Frequency
from sgfa._schema.fit_result import FitResult
from sgfa._schema.panel import Panel
from sgfa._schema.read_options import ReadOptions

_ABOUT_FILES = ReadOptions.model_fields.keys() - {"frequency", "group_column", "ungrouped"}


def slower_frequencies(predictor: Predictor) -> dict[str, Frequency]:
    names = predictor.history.series
    return {
        names[j]: own.frequency
        for own, columns in predictor.blocks[1:]
        for j in columns
        if own.frequency
    }


def read_new_data(
    data: Any, result: FitResult, predictor: Predictor, options: ReadOptions, limits: Limits
) -> tuple[Panel, bool]:
    """A file is read with the fit's options, where those suit it and no others were given.

    The series of a whole frequency may be left out. Also say whether only slower ones were sent.
    """
    slower = slower_frequencies(predictor)

    def read(names: set[str]) -> tuple[Panel, bool]:
        unset = sorted(name for name in names if getattr(options, name) is None)
        kept = {name: v for name in unset if (v := getattr(result.options, name)) is not None}
        panel = read_panel(data, options.model_copy(update=kept), limits, result.calendar, slower)
        if kept:
            message = f"The data was read with the fit's options {name_some([*kept], 20)}."
            notices = [*panel.notices, Notice(code="options_reused", message=message)]
            panel = replace(panel, notices=notices)
        sent = {fold_name(name) for name in panel.series}
        blocks = [[predictor.history.series[j] for j in columns] for _, columns in predictor.blocks]
        absent = [block for block in blocks if not sent & {*map(fold_name, block)}]
        if 0 < len(absent) < len(blocks):
            added = [name for block in absent for name in block]
            values = np.pad(panel.values, ((0, 0), (0, len(added))), constant_values=np.nan)
            panel = replace(panel, values=values, series=panel.series + added)
        return _check_codes(_match_series(panel, result), result), blocks[0] in absent and len(
            absent
        ) < len(blocks)

    settled = {name for name in _ABOUT_FILES if getattr(result.options, name) is not None}
    if isinstance(data, Upload | os.PathLike) and settled - {"missing"}:
        with contextlib.suppress(InputError):
            return read(settled)
    return read({"missing"})


def _match_series(sent: Panel, result: FitResult) -> Panel:
    """The model's series in the model's order, matched exactly, then without case and padding."""
    wanted = [str(name) for name in result.history.columns]
    numbered = [str(j) for j in range(len(wanted))]
    if sent.series == numbered and not result.set_aside and not {*wanted} & {*numbered}:
        message = "The columns have no names, and were taken in the order of the model's series."
        notices = [*sent.notices, Notice(code="columns_by_position", message=message)]
        return replace(sent, series=wanted, notices=notices)
    exact = {name: j for j, name in enumerate(sent.series)}
    loose: dict[str, list[int]] = {}
    for name in exact.keys() - {*wanted, *result.set_aside}:
        loose.setdefault(fold_name(name), []).append(exact[name])
    columns, missing, notices = list[int](), list[str](), list(sent.notices)
    for name in wanted:
        found = [exact[name]] if name in exact else loose.pop(fold_name(name), [])
        columns += found[:1]
        missing += [name] * (len(found) != 1)
    if missing:
        raise InputError(
            "missing_series",
            f"The data lacks {len(missing)} of the model's {len(wanted)} series: "
            f"{name_some(missing)}. Send each under its name, blank where it has no values.",
        )
    if renamed := [name for name in wanted if name not in exact]:
        message = f"Matched without regard to case and padding: {name_some(renamed)}."
        notices.append(Notice(code="names_matched_loosely", message=message, series=renamed))
    if extra := [sent.series[j] for j in sorted(j for left in loose.values() for j in left)]:
        message = f"Not in the model, and ignored: {name_some(extra)}."
        notices.append(Notice(code="extra_series", message=message, series=extra))
    return replace(sent, values=sent.values.take(columns, axis=1), series=wanted, notices=notices)


def _check_codes(sent: Panel, result: FitResult) -> Panel:
    notices = [notice for notice in sent.notices if notice.code != "transform_codes"]
    pairs = zip(sent.series, result.state.codes, strict=True)
    if changed := [name for name, code in pairs if sent.codes.get(name, code) != code]:
        message = (
            f"The data gives other transform codes than the model has for {name_some(changed)}. "
            "The model's were used. Refit to change them."
        )
        notices.append(Notice(code="transform_codes_differ", message=message, series=changed))
    return replace(sent, notices=notices)
