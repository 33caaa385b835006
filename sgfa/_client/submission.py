"""A caller's data, groups and options as a form that the server reads as a local call would."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import orjson

from sgfa._errors import InputError
from sgfa._limits import LOCAL_LIMITS
from sgfa._prepare.transforms import resolve_codes
from sgfa._python.frames import as_data, as_source
from sgfa._read import (
    groups_to_json,
    is_several,
    keyed_by_name,
    panel_to_json,
    read_groups,
    read_panel,
)
from sgfa._schema.backtest_result import BacktestResult
from sgfa._schema.base import Notice
from sgfa._schema.fit_result import FitResult
from sgfa._schema.input_style import InputStyle, style_of
from sgfa._schema.options import FitOptions
from sgfa._schema.panel import Panel
from sgfa._schema.read_options import ReadOptions

Result = TypeVar("Result", FitResult, BacktestResult)
Form = list[tuple[str, tuple[str, bytes]]]  # a field may be repeated

# Once a frame has been read, the other reading options would misread the table that is sent.
_STILL_TRUE = {"missing", "frequency", "encoding", "group_column", "ungrouped"}


@dataclass
class LocalReading:
    """What reading on this side found, and the server's result therefore lacks."""

    notices: list[Notice] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    style: InputStyle | None = None

    def complete(self, result: Result) -> Result:
        theirs = [notice for notice in result.warnings if notice not in self.notices]
        update = {
            "warnings": self.notices + theirs,
            "options": result.options.model_copy(update=self.options),
            **dict(self.style or {}),
        }
        return result.model_copy(update=update)


def build_form(data: Any, groups: Any, options: FitOptions) -> tuple[Form, LocalReading]:
    """Files go as they are. Anything else is read here, and goes as JSON."""
    data, groups = as_data(data), as_source(groups)
    files = data if is_several(data) else [data]
    sent, local, panel = options.model_dump(exclude_unset=True), LocalReading(), None
    if all(isinstance(file, os.PathLike) for file in files):
        form = [("data", _file(file)) for file in files]
    else:
        panel = read_panel(data, options, LOCAL_LIMITS)
        options = keyed_by_name(options, panel.frame_style)
        sent = options.model_dump(exclude_unset=True)
        form = [("data", ("data.json", panel_to_json(panel)))]
        spent = (ReadOptions.model_fields.keys() - _STILL_TRUE) & sent.keys()
        local = LocalReading([*panel.notices], {n: sent.pop(n) for n in spent}, style_of(panel))
        sent |= _codes_as_option(panel, options)
    if isinstance(groups, os.PathLike):
        form.append(("groups", _file(groups)))
    elif groups is not None:
        panel = panel or read_panel(data, options, LOCAL_LIMITS)
        grouped, groupings = read_groups(groups, panel, options, LOCAL_LIMITS)
        local.notices += grouped.notices[len(panel.notices) :]
        form.append(("groups", ("groups.json", groups_to_json(grouped, groupings))))
    return [*form, ("options", ("options.json", orjson.dumps(sent)))], local


def _codes_as_option(panel: Panel, options: FitOptions) -> dict[str, Any]:
    """A table has no place for a frame's own transform codes."""
    if not panel.codes or not isinstance(options.transforms, dict | None):
        return {}
    resolve_codes(panel, options)  # an invalid code gets the message of a local fit
    return {"transforms": panel.codes | (options.transforms or {})}


def _file(path: "os.PathLike[str]") -> tuple[str, bytes]:
    try:
        content = Path(path).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        message = f"The file {os.fspath(path)!r} cannot be opened: {cause}. Check its path."
        raise InputError("unreadable_file", message) from None
    return Path(path).name.encode(errors="replace").decode(), content
