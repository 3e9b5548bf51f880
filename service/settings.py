"""Settings, from LOWPOINT_* variables. docs/operations.md describes each one."""

import math
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from .schemas.limits import MEGABYTE, Limits
from .spelling import closest

PREFIX = "LOWPOINT_"
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class SettingsError(Exception):
    """One line that names the setting at fault."""


def available_cpus(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The CPUs that this process may use: a container's quota where there is one."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = (int(word) for name in files for word in (cgroup / name).read_text().split())
        except (OSError, ValueError):  # no such controller, or a quota of "max"
            continue
        if quota > 0:
            return max(1, min(count, math.ceil(quota / period)))
    return count


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(default_factory=available_cpus, ge=1, le=1024)
    scheduler: str | None = None
    api_keys: Annotated[list[SecretStr], NoDecode] = []
    cors_origins: Annotated[list[str], NoDecode] = []
    log_level: Literal["info", "warning", "error"] = "info"
    queue_size: PositiveInt = 128
    queue_seconds: Seconds = 30
    transfer_seconds: Seconds = 60
    overrun_seconds: Seconds = 5
    drain_seconds: float = Field(0, ge=0, allow_inf_nan=False)
    worker_memory_bytes: int = Field(2048 * MEGABYTE, ge=64 * MEGABYTE)
    max_held_bytes: PositiveInt = 512 * MEGABYTE
    max_batch_answer_bytes: PositiveInt = 128 * MEGABYTE

    @field_validator("api_keys", "cors_origins", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        items = [item.strip() for item in value.split(",") if item.strip()]
        if not items or value.lstrip().startswith("["):
            raise ValueError("it must be one or more values with commas between them")
        return items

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

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})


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
