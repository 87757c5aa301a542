"""Where an input is read from, and what of that may be shown."""

import glob
import re
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, SecretStr, field_validator, model_validator

from shelfwise.errors import did_you_mean

HIDDEN = "(hidden)"


class Source(BaseModel):
    """Where one input is read from. `columns` maps Shelfwise's names to the source's.

    `table` or `query` is in `db`, unless `sqlite` or `postgres` names another database.
    """

    model_config = ConfigDict(frozen=True, hide_input_in_errors=True)

    table: str | None = None
    query: str | None = None
    columns: dict[str, str] = {}
    parquet: str | None = None
    sqlite: Path | None = None
    postgres: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: object) -> object:
        if isinstance(values, str):
            return {"table": values}
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"It has no key {key!r}. {did_you_mean(key, cls.model_fields)}")
        return values

    @field_validator("query", mode="before")
    @classmethod
    def _revealed(cls, query: Any) -> Any:
        return query.get_secret_value() if isinstance(query, SecretStr) else query

    @field_validator("parquet", mode="before")
    @classmethod
    def _absolute_pattern(cls, pattern: Any) -> Any:
        return pattern_from(Path.cwd(), pattern) if isinstance(pattern, str | Path) else pattern

    @field_validator("sqlite")
    @classmethod
    def _absolute(cls, path: Path | None) -> Path | None:
        return path and path.expanduser().resolve()

    @field_validator("postgres")
    @classmethod
    def _only_a_name(cls, where: str | None) -> str | None:
        if where is not None and not re.fullmatch(r"env:\w+|secret:[\w-]+", where):
            raise ValueError(
                'Keep the connection string out of the settings. Write "env:NAME" for a variable '
                'that holds it, or "secret:NAME" for a Prefect secret.'
            )
        return where

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.table is not None and self.query is not None:
            raise ValueError("Give a table or a query, not both.")
        if sum(map(bool, (self.parquet, self.sqlite, self.postgres))) > 1:
            raise ValueError("Give only one of parquet, sqlite and postgres.")
        if self.parquet and (self.table is not None or self.query is not None):
            raise ValueError("Parquet files take no table or query.")
        if self.is_fetched and not (self.table or self.query):
            raise ValueError("Name the table to read there, or give a query.")
        return self

    @property
    def is_fetched(self) -> bool:
        """Whether its rows come through another database's driver."""
        return bool(self.sqlite or self.postgres)

    def without_query(self, message: str) -> str:
        """The first line of an error, less the query and the strings in it."""
        if self.query:
            message = message.replace(self.query.strip().rstrip(";"), HIDDEN)
        message = re.split(r"\n\n|\nLINE \d|\nQuery was", message)[0]
        # A string that was never closed runs to the end of the query.
        for text in re.findall(r"'((?:[^']|'')+)(?:'|$)", (self.query or "").strip().rstrip(";")):
            for part in filter(str.strip, (text, *text.splitlines())):
                message = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)", HIDDEN, message)
        return " ".join(message.split())


def pattern_from(folder: Path, pattern: str | Path) -> str:
    """An absolute pattern, in which only the user's own part has wildcards."""
    return str(Path(glob.escape(str(folder.absolute())), Path(pattern).expanduser()))
