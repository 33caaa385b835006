"""The `SGFA_*` environment variables of the API: access and limits."""

from typing import Annotated

from pydantic import Field, PositiveInt, SecretStr, field_validator
from pydantic_settings import NoDecode

from sgfa._internal import Limits
from worker.settings import JobSettings


class Settings(JobSettings):
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    allow_anonymous: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    max_body_bytes: PositiveInt = Limits.max_bytes
    max_cells: PositiveInt = Limits.max_cells
    max_series: PositiveInt = Limits.max_series
    max_factors: PositiveInt = Limits.max_factors
    max_horizon: PositiveInt = Limits.max_horizon
    max_grid: PositiveInt = Limits.max_grid
    max_origins: PositiveInt = Limits.max_origins
    max_json_depth: Annotated[int, Field(ge=4, le=200)] = 16

    @field_validator("api_keys", "allowed_hosts", mode="before")
    @classmethod
    def _split(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        # A list of only commas must not pass for no keys, which would open the service.
        if not (items := [item.strip() for item in given.split(",") if item.strip()]):
            raise ValueError("It must be a comma-separated list with at least one entry")
        return items

    @property
    def limits(self) -> Limits:
        return Limits(
            max_bytes=self.max_body_bytes,
            max_cells=self.max_cells,
            max_series=self.max_series,
            max_factors=self.max_factors,
            max_horizon=self.max_horizon,
            max_grid=self.max_grid,
            max_origins=self.max_origins,
        )
