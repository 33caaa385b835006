"""`?fields=loadings,forecast.mean`: checking the names, and cutting a result down to them.

A path passes through a list to each of its items, and through a map by one of its keys.
"""

import difflib
import functools
from collections.abc import Iterator, Sequence
from typing import Any

import orjson
from pydantic import BaseModel

from sgfa._internal import SgfaError

Schema = dict[str, Any]


def check_fields(paths: Sequence[str], document: type[BaseModel]) -> None:
    for path in paths:
        root = _schema_of(document)
        here, names = [root], path.split(".")
        for depth, name in enumerate(names):
            objects = [each for schema in here for each in _objects_in(schema, root["$defs"])]
            if not (here := [field for each in objects if (field := _field(each, name))]):
                known = [field for each in objects for field in each.get("properties", ())]
                raise _unknown(".".join(names[:depth]), name, known)


def select_fields(result: bytes, paths: Sequence[str]) -> bytes:
    """A field that this result lacks, such as one newer than its format, is null."""
    if not paths:
        return result
    return orjson.dumps(_select(orjson.loads(result), [path.split(".") for path in paths]))


def _select(value: Any, paths: list[list[str]]) -> Any:
    if [] in paths or not isinstance(value, list | dict):
        return value
    if isinstance(value, list):
        return [_select(item, paths) for item in value]
    return {
        name: _select(value.get(name), [path[1:] for path in paths if path[0] == name])
        for name in dict.fromkeys(path[0] for path in paths)
    }


@functools.cache
def _schema_of(document: type[BaseModel]) -> Schema:
    return document.model_json_schema(mode="serialization")


def _objects_in(schema: Schema, definitions: dict[str, Schema]) -> Iterator[Schema]:
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    if schema.get("type") == "object":
        yield schema
    for inner in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
        yield from _objects_in(inner, definitions)


def _field(schema: Schema, name: str) -> Schema | None:
    found = schema.get("properties", {}).get(name, schema.get("additionalProperties"))
    return found if name and isinstance(found, dict) else None


def _unknown(parent: str, name: str, known: list[str]) -> SgfaError:
    if nearest := difflib.get_close_matches(name[:80], known, n=1):
        hint = f"Did you mean {nearest[0]!r}?"
    else:
        hint = f"It has {', '.join(known)}." if known else "It can only be asked for whole."
    whole = repr(parent[:80]) if parent else "the result"
    message = f"The parameter 'fields' names {name[:80]!r}, which is no field of {whole}. {hint}"
    return SgfaError("unknown_field", message)
