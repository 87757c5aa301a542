"""Open each file with the options that apply to it: the flags, then the settings, then memory."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.files.options import ReadOptions
from shelfwise.files.reader import TableFile
from shelfwise.files.synonyms import squash
from shelfwise.settings import Settings
from shelfwise.tables import FILE_COLUMNS, INPUT_TABLES
from shelfwise.warehouse.loading.memory import read_habits


def open_files(
    settings: Settings,
    files: Mapping[str, Path | Sequence[Path]],
    flags: ReadOptions,
    add_stores: bool,
) -> list[TableFile]:
    """Every header is checked before any file is read through."""
    opened, habits = [], read_habits(settings, add_stores)
    for name, paths in files.items():
        if name not in INPUT_TABLES:
            raise ShelfwiseError(f"There is no input {name!r}. {did_you_mean(name, INPUT_TABLES)}")
        table, options = INPUT_TABLES[name], _with_settings(flags, settings, name)
        for path in dict.fromkeys([paths] if isinstance(paths, Path | str) else paths):
            file = Path(path).expanduser()
            opened.append(TableFile(file, table, options, settings.layouts, habits.get(name, ())))
    _refuse_idle_flags(opened, flags)
    return opened


def _with_settings(flags: ReadOptions, settings: Settings, table: str) -> ReadOptions:
    options = replace(flags, timezone=flags.timezone or settings.time_zone)
    for saved in filter(None, map(settings.reading.get, (table, "all"))):
        values = saved.model_dump(exclude_defaults=True)
        # A saved column applies where a file has its header, so it is not named for the table.
        columns = {n: h for n, h in values.pop("columns", {}).items() if n in FILE_COLUMNS[table]}
        sheets = {"": values.pop("sheet")} if "sheet" in values else {}
        options = replace(
            options,
            columns={**columns, **options.columns},
            sheets={**sheets, **options.sheets},
            **{key: value for key, value in values.items() if not getattr(options, key)},
        )
    return options


def _refuse_idle_flags(files: list[TableFile], flags: ReadOptions) -> None:
    """A flag that changes nothing is a slip, and the files would be misread without it."""
    idle = []
    for key, header in flags.columns.items():
        table, _, column = key.rpartition(".")
        used = [f.used.get(column, "") for f in files if table in ("", f.table.name)]
        if header and squash(header) not in map(squash, used):
            idle.append(f"--column {key}={header}")
    idle += [f"--where {t}" for t in flags.where if not any(t in f.filter.where for f in files)]
    if idle:
        raise ShelfwiseError(
            f"{idle[0]} applies to none of these files. Check the header's spelling, and which "
            "table the file is for."
        )
    undated = [f for f in files if "date" in f.table.columns and "date" not in f.found.present]
    if flags.date and not undated:
        raise ShelfwiseError(
            "--date is for a file with no date column, and these have one. Leave it out, or pass "
            "--column date= to ignore theirs."
        )
