"""The part `previous` of a fit: a job's id, a model's name, or the earlier model itself."""

import re
from typing import Any

from sgfa._internal import FitResult, earlier_result, open_result
from worker.jobs import Jobs
from worker.named_models import NamedModels
from worker.records import is_id

_WITH_VERSION = re.compile(r"(.+)@([0-9]{1,9})")


def read_previous(given: str | dict[str, Any] | None, owner: str, jobs: Jobs) -> FitResult | None:
    if given is None:
        return None
    if isinstance(given, str):
        return FitResult.from_json(jobs.blobs.read(_result_key(given, owner, jobs)))
    model: Any = open_result(given.get("result", given), "Field 'previous'")
    return earlier_result(model)


def _result_key(reference: str, owner: str, jobs: Jobs) -> str:
    if is_id(reference):
        return jobs.get(reference, owner).fitted().result_key
    pinned = _WITH_VERSION.fullmatch(reference)
    name, version = (pinned[1], int(pinned[2])) if pinned else (reference, None)
    return NamedModels(jobs).get(name, owner, version).result_key
