"""Read settings from shelfwise.toml, then SHELFWISE_* variables, then flags. The last wins."""

import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.settings import Settings
from shelfwise.settings.inputs import pattern_from
from shelfwise.settings.operations import PATHS
from shelfwise.tables import INPUT_TABLES

FILE = Path("shelfwise.toml")
PREFIX = "SHELFWISE_"
FILE_VARIABLE = f"{PREFIX}CONFIG"


def load_settings(flags: Mapping[str, Any] | None = None, file: Path | None = None) -> Settings:
    """`file` defaults to the one that SHELFWISE_CONFIG names, or ./shelfwise.toml if it exists."""
    if file is None and os.environ.get(FILE_VARIABLE):
        file = Path(os.environ[FILE_VARIABLE])
    from_file = _read_file(file or FILE) if file or FILE.exists() else {}
    return Settings.parse({**from_file, **_read_variables(), **(flags or {})})


def settings_file(file: Path | None = None) -> Path:
    """The file that `load_settings` reads, or would if it existed."""
    return (file or Path(os.environ.get(FILE_VARIABLE) or FILE)).absolute()


def parse_text(text: str) -> Any:
    """A variable's or a flag's value. Nothing unsets it, and a list or a table is JSON."""
    if not text.lstrip().startswith(("{", "[")):
        return text or None
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        # Only its start, since it may hold a query.
        shown = text if "query" not in text else f"{text.partition('query')[0]}..."
        raise ShelfwiseError(f"The setting {shown!r} is not valid JSON: {error}.") from None


def _read_file(file: Path) -> dict[str, Any]:
    try:
        values = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise ShelfwiseError(
            f"Cannot read {file}: {error.strerror}. `shelfwise init` writes a settings file."
        ) from None
    except ValueError as error:
        raise ShelfwiseError(
            f"{file} is not valid TOML in UTF-8: {error}. Text values need quotes."
        ) from None
    for key in values:
        if key not in Settings.model_fields:
            hint = did_you_mean(key, Settings.model_fields)
            raise ShelfwiseError(f"{file}: there is no setting {key!r}. {hint}")
    # A path in the file means the same thing from any working directory.
    _anchor(values, PATHS, file.parent)
    _anchor(values.get("suites"), INPUT_TABLES, file.parent)
    for source in values["inputs"].values() if isinstance(values.get("inputs"), dict) else ():
        _anchor(source, ["sqlite"], file.parent)
        if isinstance(source, dict) and isinstance(source.get("parquet"), str):
            source["parquet"] = pattern_from(file.parent, source["parquet"])
    return values


def _anchor(values: object, keys: Iterable[str], folder: Path) -> None:
    for key in keys:
        if isinstance(values, dict) and isinstance(values.get(key), str):
            values[key] = folder / Path(values[key]).expanduser()


def _read_variables() -> dict[str, Any]:
    values = {}
    for name, text in os.environ.items():
        if not name.startswith(PREFIX) or name == FILE_VARIABLE or not text:
            continue
        key = name.removeprefix(PREFIX).lower()
        if key not in Settings.model_fields:
            hint = did_you_mean(key, Settings.model_fields)
            raise ShelfwiseError(f"The variable {name} names no setting. {hint}")
        values[key] = parse_text(text)
    return values
