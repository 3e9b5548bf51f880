"""Settings, from LOWPOINT_* variables. docs/operations.md describes each one."""

import os
import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from . import keys
from .cpus import available_cpus
from .schemas.limits import MEGABYTE, Limits
from .spelling import closest

PREFIX = "LOWPOINT_"
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class SettingsError(Exception):
    """One line that names the setting at fault."""


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(default_factory=available_cpus, ge=1, le=1024)
    scheduler: str | None = None
    api_keys: Annotated[list[SecretStr], NoDecode] = []
    named_api_keys: Annotated[list[SecretStr], NoDecode] = []
    api_keys_file: Path | None = None
    cors_origins: Annotated[list[str], NoDecode] = []
    log_level: Literal["info", "warning", "error"] = "info"
    queue_size: PositiveInt = 128
    queue_seconds: Seconds = 30
    transfer_seconds: Seconds = 60
    header_seconds: Seconds = 20
    keep_alive_seconds: Seconds = 75
    heartbeat_seconds: Seconds = 15
    max_header_bytes: int = Field(65_536, ge=1024)
    max_connections: PositiveInt = 4096
    overrun_seconds: Seconds = 5
    drain_seconds: float = Field(0, ge=0, allow_inf_nan=False)
    worker_memory_bytes: int = Field(2048 * MEGABYTE, ge=64 * MEGABYTE)
    max_held_bytes: PositiveInt = 512 * MEGABYTE
    max_batch_answer_bytes: PositiveInt = 128 * MEGABYTE

    @field_validator("api_keys", "named_api_keys", "cors_origins", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        items = [item.strip() for item in value.split(",") if item.strip()]
        if not items or value.lstrip().startswith("["):
            raise ValueError("it must be one or more values with commas between them")
        return items

    @field_validator("named_api_keys")
    @classmethod
    def _each_has_a_name(cls, entries: list[SecretStr]) -> list[SecretStr]:
        for entry in entries:
            keys.named(entry.get_secret_value())
        return entries

    @field_validator("cors_origins")
    @classmethod
    def _origins_only(cls, origins: list[str]) -> list[str]:
        origins = [origin.rstrip("/") for origin in origins]
        if any(origin != "*" and (origin.count("/") != 2 or "://" not in origin) for origin in origins):
            raise ValueError("each must be * or an origin such as https://example.com")
        return origins

    @field_validator("scheduler")
    @classmethod
    def _address_with_port(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"((tcp|tls)://)?[^/\s]+:\d+", address):
            raise ValueError("it must be an address such as tcp://scheduler:8786")
        return address

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return level.lower() if isinstance(level, str) else level

    @cached_property
    def key_names(self) -> dict[str, str]:
        """Each key's name, by the key."""
        entries = [("", key.get_secret_value()) for key in self.api_keys]
        entries += [keys.named(entry.get_secret_value()) for entry in self.named_api_keys]
        try:
            return keys.names_by_key(entries + (keys.in_file(self.api_keys_file) if self.api_keys_file else []))
        except ValueError as error:
            raise SettingsError(
                f"{PREFIX}{'API_KEYS_FILE' if self.api_keys_file else 'NAMED_API_KEYS'}: {error}"
            ) from None

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})


def require_meant_keys() -> None:
    """A secret that failed to arrive, or came under another name, must not leave the service open."""
    for variable, value in os.environ.items():
        name = variable.upper().removeprefix(PREFIX)
        if variable.upper().startswith(PREFIX) and re.search(r"(?:^|_|API)KEYS?(?:_|$|FILE)", name):
            if name.lower() not in Settings.model_fields:
                raise SettingsError(
                    f"{variable} is not a setting; did you mean {PREFIX}API_KEYS{'_FILE' * ('FILE' in name)}?"
                )
            if not value.strip():
                raise SettingsError(f"{variable} is empty; give it a value, or unset it")


def load_settings(**overrides: Any) -> Settings:
    # A misspelt name would leave its default in force unnoticed, which for the keys means an open service.
    for variable in os.environ:
        name = variable.lower().removeprefix(PREFIX.lower())
        unknown = variable.upper().startswith(PREFIX) and name not in Settings.model_fields
        if unknown and (meant := closest(name, Settings.model_fields, 0.8)):
            raise SettingsError(f"{variable} is not a setting; did you mean {PREFIX}{meant.upper()}?")
    try:
        settings = Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as invalid:
        error = invalid.errors()[0]
        name = str(error["loc"][0])
        source = f"--{name}" if overrides.get(name) is not None else PREFIX + name.upper()
        raise SettingsError(f"{source}: {error['msg'].removeprefix('Value error, ')}") from None
    if settings.max_held_bytes < settings.max_body_bytes:
        raise SettingsError(f"{PREFIX}MAX_HELD_BYTES: it must be at least {PREFIX}MAX_BODY_BYTES")
    return settings
