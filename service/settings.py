"""The `SGFA_*` environment variables of the API: access, webhooks and limits."""

import re
from typing import Annotated

from pydantic import Field, PositiveInt, SecretStr, ValidationInfo, field_validator
from pydantic_settings import NoDecode

from service.webhook_urls import receiver_of
from sgfa._internal import Limits
from worker.settings import JobSettings


class Settings(JobSettings):
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    allow_anonymous: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    root_path: str = ""
    webhook_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    webhook_secret: Annotated[tuple[SecretStr, ...], NoDecode] = Field((), validate_default=True)
    max_body_bytes: PositiveInt = Limits.max_bytes
    max_cells: PositiveInt = Limits.max_cells
    max_series: PositiveInt = Limits.max_series
    max_factors: PositiveInt = Limits.max_factors
    max_horizon: PositiveInt = Limits.max_horizon
    max_grid: PositiveInt = Limits.max_grid
    max_origins: PositiveInt = Limits.max_origins
    max_json_depth: Annotated[int, Field(ge=4, le=200)] = 16

    @field_validator("api_keys", "allowed_hosts", "webhook_hosts", "webhook_secret", mode="before")
    @classmethod
    def _split(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        # A list of only commas must not pass for no keys, which would open the service.
        if not (items := [item.strip() for item in given.split(",") if item.strip()]):
            raise ValueError("It must be a comma-separated list with at least one entry")
        return items

    @field_validator("root_path")
    @classmethod
    def _check_prefix(cls, given: str) -> str:
        prefix = f"/{given.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
            raise ValueError("It must be a path alone, such as /sgfa")
        return prefix

    @field_validator("webhook_hosts")
    @classmethod
    def _check_receivers(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        plain = (each for each in given if re.fullmatch(r"[^/?#*\s]+:[0-9]+", each))
        receivers = tuple(filter(None, (receiver_of(f"http://{each}") for each in plain)))
        if len(receivers) < len(given):
            raise ValueError("Each entry must be HOST:PORT, such as hooks.example.com:443")
        return receivers

    @field_validator("webhook_secret")
    @classmethod
    def _check_secrets(
        cls, given: tuple[SecretStr, ...], others: ValidationInfo
    ) -> tuple[SecretStr, ...]:
        remedy = 'Make one with: echo "whsec_$(openssl rand -base64 32)"'
        if not given and others.data.get("webhook_hosts"):
            raise ValueError(f"SGFA_WEBHOOK_HOSTS needs it, to sign with. {remedy}")
        if not all(_is_signing_secret(each.get_secret_value()) for each in given):
            raise ValueError(f"It must be whsec_ and at least 16 bytes in base64. {remedy}")
        return given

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


def _is_signing_secret(secret: str) -> bool:
    encoded = re.fullmatch(r"whsec_([A-Za-z0-9+/]{22,})=*", secret)
    return bool(encoded and len(encoded[1]) % 4 != 1)
