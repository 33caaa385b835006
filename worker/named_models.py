"""Fits kept under a name until they are deleted. Each belongs to an owner, as a job does."""

import re
from typing import Any

from pydantic import BaseModel

from sgfa._internal import SgfaError
from worker import logs
from worker.jobs import Jobs
from worker.records import Record, is_id, new_id

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"


class ModelVersion(BaseModel):
    """As `lua/named_models.lua` returns it."""

    id: str
    name: str
    version: int
    versions: list[int]
    job: str
    created_at: int
    result_bytes: int

    @property
    def result_key(self) -> str:
        return f"sgfa:version:{self.id}:result"


class NamedModels:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs, self._store = jobs, jobs.store

    def keep(self, name: str, owner: str, job_id: str) -> tuple[ModelVersion, bool]:
        """The version that holds this fit, and whether it is new. A repeat adds none."""
        if not re.fullmatch(NAME_PATTERN, name) or is_id(name):
            raise SgfaError(
                "invalid_name",
                "A model's name is up to 100 letters, digits, dots, dashes and underscores. It "
                "starts with a letter or a digit, and does not look like a job's id.",
            )
        newest = self._store.run("get_model", name=name, owner=owner)
        if not newest or newest["job"] != job_id:
            version_id = new_id()
            newest = self._add(version_id, name, owner, self._jobs.get(job_id, owner).fitted())
            created = newest["id"] == version_id
        else:
            created = False
        self._store.await_replica()
        if created:
            logs.event("model kept", job_id=job_id, version=newest["version"])
        return ModelVersion.model_validate(newest), created

    def get(self, name: str, owner: str, version: int | None = None) -> ModelVersion:
        """By default, the newest version."""
        return ModelVersion.model_validate(self._on_model("get_model", name, owner, version))

    def delete(self, name: str, owner: str, version: int | None = None) -> None:
        """By default, every version."""
        self._on_model("delete_model", name, owner, version)

    def page(self, owner: str, limit: int, after: str) -> tuple[list[ModelVersion], str | None]:
        """The newest version of each name beyond `after`, and where the next page starts."""
        found = self._store.run("page_of_models", owner=owner, after=after, count=limit + 1)
        newest = [ModelVersion.model_validate(each) for each in found]
        return newest[:limit], newest[limit - 1].name if len(newest) > limit else None

    def _add(self, version_id: str, name: str, owner: str, fit: Record) -> Any:
        blobs = self._jobs.blobs
        kept = self._store.run(
            "keep_model",
            id=version_id,
            name=name,
            owner=owner,
            job=fit.id,
            result=blobs.stage(blobs.read(fit.result_key), f"{version_id}.model"),
            max_bytes=self._jobs.settings.max_stored_bytes,
        )
        if not kept:
            raise self._jobs.refusal("storage_full")
        return kept

    def _on_model(self, operation: str, name: str, owner: str, version: int | None) -> object:
        if re.fullmatch(NAME_PATTERN, name) and (
            reply := self._store.run(operation, name=name, owner=owner, version=version)
        ):
            return reply
        which = "model" if version is None else f"version {version} of a model"
        message = f"There is no {which} named {name[:100]!r}. GET /v1/models lists yours."
        raise SgfaError("model_not_found", message)
