"""A flag for each option, derived from the options' own definition."""

import inspect
import json
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from sgfa._internal import ReadOptions


def flags_of(model: type[ReadOptions]) -> list[inspect.Parameter]:
    """Each is None unless given or required, so that the defaults live in `model` alone."""
    names = sorted(model.model_fields, key=lambda name: name in ReadOptions.model_fields)
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if model.model_fields[name].is_required() else None,
            annotation=_annotation(name, model.model_fields[name]),
        )
        for name in names
    ]


def options_from(flags: Mapping[str, Any], model: type[ReadOptions]) -> dict[str, Any]:
    options = {
        name: _value(name, given, model) if isinstance(given, str) else given
        for name, given in flags.items()
        if given is not None
    }
    model.parse(options)
    return options


def in_flag_terms(message: str, model: type[ReadOptions]) -> str:
    """Turn "the option 'date_order'" into "the option --date-order"."""
    named = rf"([Oo]ption) '({'|'.join(model.model_fields)})'"
    return re.sub(named, lambda found: f"{found[1]} {_flag(found[2])}", message)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _annotation(name: str, field: FieldInfo) -> Any:
    switch, default = field.annotation is bool, None if field.is_required() else field.default
    shown = ",".join(f"{item:g}" for item in default) if isinstance(default, list) else default
    meaning = " ".join((field.description or "").split())
    option = typer.Option(
        f"{_flag(name)}/{_flag(f'no_{name}')}" if switch else _flag(name),
        metavar=None if switch else "VALUE",
        help=meaning if default is None else f"{meaning} Default: {str(shown).lower()}.",
        show_default=False,
        rich_help_panel="Reading the files" if name in ReadOptions.model_fields else "Analysis",
    )
    return Annotated[bool | None, option] if switch else Annotated[str | None, option]


def _value(name: str, text: str, model: type[ReadOptions]) -> Any:
    """The first reading that the option's type admits, or else the plainest, for the message."""
    return next((each for each in _readings(text) if _admits(model, name, each)), _as_json(text))


def _readings(text: str) -> Iterator[Any]:
    whole = _as_json(text)
    items = [item.strip() for item in text.split(",")] if text else []
    if whole is not text:
        yield whole
        yield [whole]
    if len(items) == 1:
        yield text
    yield [_as_json(item) for item in items]
    yield items
    yield text


def _as_json(text: str) -> Any:
    """The same object back if it is no JSON. "null" stays text: an absent flag is the default."""
    try:
        value = json.loads(re.sub(r"^(-?)\.(?=\d)", r"\g<1>0.", text))  # JSON lacks ".05"
    except (ValueError, RecursionError):
        return text
    return text if value is None else value


def _admits(model: type[ReadOptions], name: str, value: Any) -> bool:
    try:
        model.model_validate({name: value})
    except ValidationError as error:
        return all(fault["loc"][:1] != (name,) for fault in error.errors())  # others involve more
    return True
