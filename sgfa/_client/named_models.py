"""Named models on a server."""

import re
from typing import Any

from pydantic import AwareDatetime

from sgfa._client.connection import Connection
from sgfa._errors import InputError
from sgfa._schema.base import Document

NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")
MODEL_FIELDS = frozenset({"name", "version", "versions", "job", "created_at"})


class ModelVersion(Document):
    """What a server tells of one version of a named model."""

    name: str
    version: int
    versions: list[int]
    """Every version that the name has now."""
    job: str
    """The id of the fit that was kept. That job may have expired since."""
    created_at: AwareDatetime


def ask_model(
    connection: Connection, method: str, name: str, version: int | None = None, **parts: Any
) -> Any:
    if not isinstance(name, str) or not NAME.fullmatch(name):
        message = (
            f"{name!r:.80} cannot name a model. Use up to 100 letters, digits, '.', '-' or '_'."
        )
        raise InputError("invalid_name", message)
    query = {} if version is None else {"version": version}
    return connection.ask(method, f"/v1/models/{name}", MODEL_FIELDS, params=query, **parts)


def list_models(connection: Connection) -> list[ModelVersion]:
    models: list[ModelVersion] = []
    cursor = ""
    while cursor is not None:
        query = {"limit": 1000, "cursor": cursor}
        page = connection.ask("GET", "/v1/models", {"models", "next_cursor"}, params=query)
        models += map(ModelVersion.model_validate, page["models"])
        cursor = page["next_cursor"]
    return models
