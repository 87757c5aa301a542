"""Settings for where the data lives and how the flows run. None of them changes an order."""

import datetime as dt
from pathlib import Path
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field, field_validator, model_validator

from shelfwise.errors import did_you_mean
from shelfwise.settings.inputs import Source
from shelfwise.tables import INPUT_TABLES

PATHS = ("db", "output_db", "publish_dir", "inbox", "outbox", "data_docs")


class OperationSettings(BaseModel):
    db: Path = Field(
        default=Path("shelfwise.duckdb"), description="The DuckDB file that holds the inputs."
    )
    output_db: Path | None = Field(
        default=None, description="The DuckDB file for Shelfwise's own tables. Unset: `db`."
    )
    output_schema: str = Field(
        default="main", min_length=1, description="The schema for Shelfwise's own tables."
    )
    inputs: dict[str, Source] = Field(
        default={}, description="Your own table, query, files or database for an input."
    )
    inbox: Path | None = Field(
        default=None,
        description="A folder with one for each table, as in `inbox/sales/`. A daily run first "
        "loads what is new there.",
    )
    inbox_quiet_seconds: float = Field(
        default=3, ge=0, description="A file in the inbox waits until it is this long unchanged."
    )
    approve: Literal["manual", "auto"] = Field(
        default="manual", description="Whether a daily run approves its own orders."
    )
    approve_stale_days: int = Field(
        default=2,
        ge=0,
        description="A store whose sales miss more open days than this is left for a buyer to "
        "approve.",
    )
    outbox: Path | None = Field(
        default=None, description="A folder that gets one file for each approved order."
    )
    suites: dict[str, Path] = Field(
        default={}, description="Your own Great Expectations suite for an input, as a JSON file."
    )
    suite_days: int = Field(
        default=28, ge=1, description="Days of history that your own suites see."
    )
    data_docs: Path | None = Field(
        default=None, description="A folder that gets each run's Data Docs. Unset: none are made."
    )
    keep_days: int | None = Field(
        default=None,
        ge=1,
        le=36_600,
        description="Days for which plans and the records of runs are kept. Unset: for ever.",
    )
    publish: bool = Field(default=True, description="Copy each run's outputs to Parquet files.")
    publish_dir: Path | None = Field(
        default=None, description="Where the Parquet goes. Unset: `NAME_parquet`, beside the file."
    )
    lock_wait_seconds: float = Field(
        default=60, ge=0, description="How long to wait for another process to release the file."
    )
    time_limit_minutes: float = Field(
        default=120,
        ge=0,
        le=100_000,
        description="A run fails after this long for each date that it plans. 0: no limit.",
    )
    time_zone: str | None = Field(
        default=None, description="The shop's time zone, as in `Europe/Berlin`. Unset: this host's."
    )
    shard_size: int = Field(
        default=2000, ge=1, description="Series planned at a time. Memory follows this."
    )
    workers: int | None = Field(
        default=None,
        ge=1,
        description="Processes that plan shards. Unset: one, or one a core for a large chain.",
    )
    dask: str | None = Field(
        default=None, description="Plan on Dask: `local`, or the address of a scheduler."
    )
    dask_wait_seconds: float = Field(
        default=60,
        gt=0,
        description="A run fails when its Dask cluster is this long without workers.",
    )
    duckdb_memory_mb: int = Field(
        default=512, ge=128, description="Memory that DuckDB may use before it spills to disk."
    )

    @field_validator(*PATHS)
    @classmethod
    def _absolute(cls, path: Path | None) -> Path | None:
        """Flows may run in another process, with another working directory."""
        return path and path.expanduser().resolve()

    @field_validator("suites")
    @classmethod
    def _suites_of_inputs(cls, suites: dict[str, Path]) -> dict[str, Path]:
        for name in suites.keys() - INPUT_TABLES.keys():
            raise ValueError(f"There is no input {name!r}. {did_you_mean(name, INPUT_TABLES)}")
        return {name: path.expanduser().resolve() for name, path in suites.items()}

    @model_validator(mode="after")
    def _boxes_apart(self) -> Self:
        if self.inbox and self.outbox and self.outbox.is_relative_to(self.inbox):
            raise ValueError("The outbox lies in the inbox. Give each a folder of its own.")
        return self

    @field_validator("inputs")
    @classmethod
    def _known_inputs(cls, inputs: dict[str, Source]) -> dict[str, Source]:
        for name, source in inputs.items():
            if name not in INPUT_TABLES:
                raise ValueError(f"There is no input {name!r}. {did_you_mean(name, INPUT_TABLES)}")
            known = INPUT_TABLES[name].readable
            for column in source.columns:
                if column not in known:
                    raise ValueError(
                        f"{name} has no column {column!r}. {did_you_mean(column, known)} "
                        "Shelfwise's name goes on the left, and yours on the right."
                    )
        return inputs

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError("Name an IANA time zone, such as Europe/Berlin.") from None

    @property
    def output_file(self) -> Path:
        return (self.output_db or self.db).resolve()

    @property
    def parquet_dir(self) -> Path:
        return self.publish_dir or self.output_file.with_name(f"{self.output_file.stem}_parquet")

    @property
    def zone(self) -> dt.tzinfo:
        from tzlocal import get_localzone

        return ZoneInfo(self.time_zone) if self.time_zone else get_localzone()

    def today(self) -> dt.date:
        """The date in the shop."""
        return dt.datetime.now(self.zone).date()
