"""What a DataFrame, or a JSON table, carries beside its values in `attrs`."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import ValidationError

from sgfa._errors import InputError, name_some
from sgfa._read.cells.codes import codes_notice
from sgfa._read.cells.descriptions import described
from sgfa._read.cells.names import clean_name
from sgfa._read.objects.fingerprints import Fingerprint, find_origins
from sgfa._read.periods.frequency import is_slower
from sgfa._read.thresholds import LARGEST_CODE
from sgfa._schema.base import Notice
from sgfa._schema.calendar import Calendar, Frequency
from sgfa._schema.panel import Panel

_MOST_WARNINGS = 100


def to_frame(panel: Panel) -> pd.DataFrame:
    index = panel.calendar.to_index(panel.periods)
    frame = pd.DataFrame(panel.values, index, panel.series, copy=False)
    frame.attrs["transforms"] = panel.codes
    frame.attrs["warnings"] = [notice.model_dump() for notice in panel.notices]
    frame.attrs.update(notes_on_series(panel))
    if panel.codes:
        frame.attrs["fingerprints"] = {
            name: f"{panel.codes[name]} {Fingerprint.of(values).to_text()}"
            for name, values in zip(panel.series, panel.values.T, strict=True)
            if name in panel.codes
        }
    return frame


def notes_on_series(panel: Panel) -> dict[str, Any]:
    notes = {
        "descriptions": panel.descriptions,
        "group_descriptions": panel.group_descriptions,
        "frequencies": panel.frequencies,
    }
    return {key: note for key, note in notes.items() if note}


def with_attributes(panel: Panel, attributes: Mapping[Any, Any], *, fitted: bool) -> Panel:
    """Add the transform codes and the warnings that `to_frame` left on a frame. Data for a model
    that is already `fitted` takes that model's transforms, so its own are not missed."""
    if not attributes:
        return panel
    codes, doubts = _follow_codes(panel, attributes)
    codes = panel.codes | codes
    notices = [
        codes_notice(len(codes)) if notice.code == "transform_codes" else notice
        for notice in _notices(attributes) + panel.notices + ([] if fitted else doubts)
        if codes or notice.code != "transform_codes"
    ]
    return replace(
        with_descriptions(panel, attributes),
        codes=codes,
        notices=list({n.message: n for n in notices}.values()),
        frequencies=panel.frequencies | _still_slower(panel, attributes),
    )


def with_descriptions(panel: Panel, attributes: Mapping[Any, Any]) -> Panel:
    about = described(_by_name(attributes, "descriptions", panel).items())
    labels = attributes.get("group_descriptions")
    pairs = [(str(k), text) for k, text in labels.items()] if isinstance(labels, Mapping) else []
    return replace(
        panel, descriptions=panel.descriptions | about, group_descriptions=described(pairs)
    )


def _by_name(attributes: Mapping[Any, Any], key: str, panel: Panel) -> dict[str, Any]:
    stored = attributes.get(key)
    given = {clean_name(n): v for n, v in stored.items()} if isinstance(stored, Mapping) else {}
    return {name: given[name] for name in panel.series if name in given}


def _still_slower(panel: Panel, attributes: Mapping[Any, Any]) -> dict[str, Frequency]:
    """The series that were marked as slower, unless their blanks have since been filled."""
    marked, slower = _by_name(attributes, "frequencies", panel), {}
    if not marked or panel.calendar.frequency is None:
        return {}
    starts = panel.calendar.starts(panel.periods)
    for name, values in zip(panel.series, panel.values.T, strict=True):
        if marked.get(name) in get_args(Frequency):
            own = Calendar(frequency=marked[name], step=7 if marked[name] == "weekly" else 1)
            apart = np.diff(own.ticks(starts[~np.isnan(values)])) > own.step // 2
            if is_slower(own, panel.calendar) and apart.all():
                slower[name] = marked[name]
    return slower


def _follow_codes(
    panel: Panel, attributes: Mapping[Any, Any]
) -> tuple[dict[str, int], list[Notice]]:
    """A file's code goes with the values that it was given for, whatever they are now called.
    A code that the user wrote into `attrs` goes with its name."""
    stored = attributes.get("transforms")
    if not isinstance(stored, Mapping):
        return {}, []
    given = {clean_name(name): code for name, code in stored.items()}
    files = _fingerprints(attributes.get("fingerprints"), given)
    codes = _checked({n: given[n] for n in panel.series if n in given and n not in files})
    if not files:
        return codes, []
    columns = zip(panel.series, panel.values.T, strict=True)
    origins = find_origins(files, {n: Fingerprint.of(v) for n, v in columns if n not in codes})
    codes |= {name: int(given[origin]) for name, origin in origins.items()}
    uncoded = [name for name in panel.series if name not in codes]
    lost = files.keys() - origins.values()
    notices = []
    if doubtful := [name for name in uncoded if name in files] or (uncoded if lost else []):
        message = (
            f"The file's transform codes were not applied to {name_some(doubtful)}, whose values "
            "are not those that were read with a code. If they still need transforms, give them "
            "in the option 'transforms'."
        )
        notices.append(Notice(code="transform_codes_dropped", message=message, series=doubtful))
    return {name: codes[name] for name in panel.series if name in codes}, notices


def _fingerprints(stored: object, codes: dict[str, Any]) -> dict[str, Fingerprint]:
    """The fingerprints of the series whose codes are still the file's."""
    found = {}
    for name, text in stored.items() if isinstance(stored, Mapping) else ():
        code, _, rest = str(text).partition(" ")
        if name in codes and str(codes[name]) == code:
            with contextlib.suppress(ValueError):
                found[name] = Fingerprint.from_text(rest)
    return found


def _checked(codes: dict[str, Any]) -> dict[str, int]:
    if not all(
        isinstance(code, int | np.integer) and abs(int(code)) < LARGEST_CODE
        for code in codes.values()
    ):
        raise InputError(
            "invalid_transform",
            "The frame's attrs['transforms'] must map series to whole numbers. Give other "
            "transforms in the option 'transforms'.",
        )
    return {name: int(code) for name, code in codes.items()}


def _notices(attributes: Mapping[Any, Any]) -> list[Notice]:
    stored, notices = attributes.get("warnings"), []
    for item in stored[:_MOST_WARNINGS] if isinstance(stored, list) else ():
        with contextlib.suppress(ValidationError):  # other libraries write to attrs too
            notices.append(Notice.model_validate(item))
    return notices
