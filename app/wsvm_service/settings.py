"""The service's settings, each read from a WSVM_* environment variable."""

import re
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import (
    ByteSize,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wsvm.errors import InputError
from wsvm.options import DEFAULT_ENCODERS, DEFAULT_LIMITS, Limits

CommaSeparated = Annotated[tuple[str, ...], NoDecode]
Size = Annotated[ByteSize, Field(gt=0)]
Seconds = Annotated[float, Field(gt=0, le=24 * 3600)]

DATABASE_TIMEOUT_SECONDS = 10


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="WSVM_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    database_url: str = Field("sqlite:///wsvm.db", repr=False)
    database_timeout_seconds: Seconds = DATABASE_TIMEOUT_SECONDS
    outage_seconds: NonNegativeFloat = 3600
    keep_answers_days: PositiveFloat = 731

    api_keys: CommaSeparated = Field((), repr=False)
    predict_keys: CommaSeparated = Field((), repr=False)
    allow_anonymous: bool = False
    allowed_hosts: CommaSeparated = ("localhost", "127.0.0.1", "[::1]")
    root_path: str = ""

    read_timeout_seconds: Seconds = 30
    keep_alive_seconds: PositiveInt = 75
    shutdown_seconds: PositiveInt = 25

    max_body_bytes: Size = ByteSize(DEFAULT_LIMITS.body_bytes)
    max_model_bytes: Size = ByteSize(4 * 2**30)
    max_spooled_bytes: Size = ByteSize(2 * 2**30)
    max_answer_bytes: Size = ByteSize(2**29)
    max_work_seconds: PositiveFloat = 600
    max_wait_seconds: Seconds = 10
    max_rows: PositiveInt = DEFAULT_LIMITS.rows
    max_columns: PositiveInt = DEFAULT_LIMITS.columns
    max_cells: PositiveInt = DEFAULT_LIMITS.cells
    max_classes: PositiveInt = DEFAULT_LIMITS.classes
    max_json_depth: PositiveInt = DEFAULT_LIMITS.json_depth
    max_grid_points: PositiveInt = DEFAULT_LIMITS.grid_points
    max_text_length: PositiveInt = DEFAULT_LIMITS.text_length
    max_pictures: PositiveInt = DEFAULT_LIMITS.pictures
    # Pillow itself refuses a little more than this.
    max_pixels: Annotated[int, Field(gt=0, le=DEFAULT_LIMITS.pixels)] = DEFAULT_LIMITS.pixels
    max_queued_jobs: PositiveInt = 1_000
    max_job_seconds: PositiveFloat = 6 * 3600
    max_job_memory_bytes: Size | None = None
    model_cache_bytes: Size = ByteSize(2**30)
    encoders: CommaSeparated = tuple(DEFAULT_ENCODERS.values())

    worker_threads: PositiveInt | None = None
    worker_timeout_seconds: Annotated[float, Field(ge=1)] = 10
    queue_ageing_seconds: PositiveFloat = 30

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @field_validator("api_keys", "predict_keys", "allowed_hosts", "encoders", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if isinstance(value, str):
            return tuple(filter(None, map(str.strip, value.split(","))))
        return value

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _lower(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("root_path")
    @classmethod
    def _read_prefix(cls, value: str) -> str:
        prefix = f"/{value.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/\w[\w.~-]*)*", prefix, re.ASCII):
            raise ValueError("give a path of letters, digits and . _ ~ -, such as /ml/wsvm")
        return prefix

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.predict_keys)

    @property
    def limits(self) -> Limits:
        sizes = {
            each.name: int(getattr(self, f"max_{each.name}"))
            for each in fields(Limits)
            if each.name != "encoders"
        }
        return Limits(**sizes, encoders=tuple(name for name in self.encoders if name.lower() != "none"))


def read_settings(**overrides: Any) -> Settings:
    """The settings of this environment, or an InputError that names each variable at fault."""
    try:
        return Settings(**overrides)
    except ValidationError as error:
        faults = (
            f"WSVM_{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        raise InputError("; ".join(faults)) from None
