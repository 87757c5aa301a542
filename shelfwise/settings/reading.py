"""Settings for how `load` reads files: saved flags, and layouts of a shop's own."""

import codecs
import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from shelfwise.errors import did_you_mean
from shelfwise.tables import FILE_COLUMNS, INPUT_TABLES


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: object) -> object:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"It has no key {key!r}. {did_you_mean(key, cls.model_fields)}")
        return values

    @field_validator("columns", "unknown_if_zero", check_fields=False)
    @classmethod
    def _known_columns(cls, columns: Any) -> Any:
        known = {name for names in FILE_COLUMNS.values() for name in names}
        for name in columns:
            if name not in known:
                raise ValueError(
                    f"There is no column {name!r}. {did_you_mean(name, known)} Shelfwise's name "
                    "goes on the left, and the file's on the right."
                )
        return columns


class Reading(_Section):
    """The flags of `shelfwise load` that can hold for every file."""

    columns: dict[str, str] = {}
    where: list[str] = []
    sheet: str | None = None
    date_order: Literal["day", "month", "year"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    store: str | None = None
    inventory_values: Literal["stock", "on_hand", "in_stock"] | None = None
    product_columns: bool = False
    mode: Literal["add", "replace", "patch"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "ascii")
        except LookupError:
            raise ValueError("Name a code page, such as cp1252.") from None
        return name and codecs.lookup(name).name


class Layout(_Section):
    """One system's export, known by its `headers`. docs/layouts.md describes each key."""

    inputs: list[str]
    headers: list[str | list[str]] = Field(min_length=1)
    columns: dict[str, str | list[str]] = {}
    carry: list[str] = []
    keep: dict[str, list[str]] = {}
    skip: dict[str, list[str]] = {}
    unknown_if_zero: list[str] = []
    date_order: Literal["day", "month", "year"] | None = None

    @field_validator("inputs")
    @classmethod
    def _known_inputs(cls, names: list[str]) -> list[str]:
        for name in names:
            if name not in INPUT_TABLES:
                raise ValueError(f"There is no input {name!r}. {did_you_mean(name, INPUT_TABLES)}")
        return names


class LoadingSettings(BaseModel):
    day_starts_at: dt.time | None = Field(
        default=None,
        description="When the trading day turns over, as in `04:00`. `load` counts an earlier "
        "time on the day before. Unset: midnight.",
    )
    undo_loads: int = Field(
        default=20, ge=0, description="How many of the latest loads `unload` can undo."
    )
    reading: dict[str, Reading] = Field(
        default={}, description="Flags of `load`, saved for every file or for one input's."
    )
    layouts: dict[str, Layout] = Field(
        default={}, description="Layouts of your own exports, beside those that `load` knows."
    )

    @field_validator("day_starts_at", mode="before")
    @classmethod
    def _time_of_day(cls, value: object) -> object:
        if isinstance(value, int | float):
            raise ValueError('Write a time of day, as in "04:00".')
        return value.zfill(5) if isinstance(value, str) else value

    @field_validator("reading", mode="before")
    @classmethod
    def _by_input(cls, values: object) -> object:
        """The keys of `[reading]` itself are filed under `all`."""
        if not isinstance(values, dict):
            return values
        sections = {key: value for key, value in values.items() if key in (*INPUT_TABLES, "all")}
        overall = {key: value for key, value in values.items() if key not in sections}
        return sections | ({"all": overall} if overall else {})
