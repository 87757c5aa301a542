"""Put files into the input tables: all of a command's files, or none of them.

Each file is first converted to temporary Parquet, so the database is locked only for the merge,
and an unreadable file does not even create it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow.parquet
from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.files.headers import squash
from shelfwise.files.options import ReadOptions
from shelfwise.files.reader import TableFile
from shelfwise.settings import Settings
from shelfwise.sql import FOLDER, literal
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.inputs import connect_for_load
from shelfwise.warehouse.loading.record import content_hash, next_load, record_load
from shelfwise.warehouse.order_progress import refresh_orders

MAX_SPAN_YEARS = 30
# Lines merged by one statement, which bounds DuckDB's memory.
CHUNK_LINES = 1_500_000

# What a new row replaces. Sales and inventory go by coverage, and open orders go whole.
_KEYS = {
    "inventory": ("date", "store", "sku"),
    "items": ("store", "sku"),
    "calendar": ("date", "store", "sku"),
    "external_demand": ("source", "store", "sku"),
    "overrides": ("plan_date", "store", "sku"),
    "order_lines": ("order_id", "store", "sku"),
    "movements": ("date", "store", "sku", "kind", "order_id"),
}
_ONE_ROW_A_KEY = ("inventory", "items", "overrides", "order_lines")


@dataclass
class Loaded:
    """What one file did. `used` maps the table's columns to the file's headers."""

    table: str
    path: Path
    used: dict[str, str]
    ignored: list[str]
    notes: list[str] = field(default_factory=list)
    read: int = 0
    written: int = 0
    replaced: int = 0
    series: int | None = None
    span: tuple[date, date] | None = None


def load_files(
    settings: Settings,
    files: Mapping[str, Path | Sequence[Path]],
    options: ReadOptions | None = None,
    *,
    add_stores: bool = False,
    progress: Callable[[str], None] = lambda message: None,
    before_commit: Callable[[Connection], None] | None = None,
) -> list[Loaded]:
    """Load each table's file, or its files in turn, into `settings.db` in one transaction.

    `add_stores` confirms that named stores are to join a single shop's unnamed one.
    """
    options = options or ReadOptions()
    opened = _open(files, replace(options, timezone=options.timezone or settings.time_zone))
    with TemporaryDirectory(prefix="shelfwise-") as folder:
        staged = [Path(folder, f"{number}.parquet") for number in range(len(opened))]
        with explained(Path(folder)):
            results = [_stage(*pair, progress) for pair in zip(opened, staged, strict=True)]
        with connect_for_load(settings, files) as db:
            before = _stores(db)
            for result in [r for r in results if r.table == "open_orders"][:1]:
                result.replaced = _count(db, "DELETE FROM open_orders")
            for file, path, result in zip(opened, staged, results, strict=True):
                progress(f"Writing {file.table.name}")
                db.execute(
                    f"CREATE OR REPLACE TEMP VIEW staged AS FROM read_parquet({literal(path)})"
                )
                _merge(db, file, result)
            _refuse_phantom_store(opened, before, _stores(db), add_stores)
            named = [(r.table, r.path, content_hash(r.path)) for r in results]
            totals = sum(r.written for r in results), sum(r.replaced for r in results)
            record_load(db, next_load(db), named, *totals)
            if before_commit:
                before_commit(db)
    if {"order_lines", "movements"} & set(files):
        refresh_orders(settings)
    return results


def _open(files: Mapping[str, Path | Sequence[Path]], options: ReadOptions) -> list[TableFile]:
    """Every header is checked before any file is read through."""
    opened = []
    for name, paths in files.items():
        if name not in INPUT_TABLES:
            raise ShelfwiseError(f"There is no input {name!r}. {did_you_mean(name, INPUT_TABLES)}")
        for path in dict.fromkeys([paths] if isinstance(paths, Path | str) else paths):
            opened.append(TableFile(Path(path).expanduser(), INPUT_TABLES[name], options))
    for key, header in options.columns.items():
        table, _, column = key.rpartition(".")
        used = [f.used.get(column, "") for f in opened if table in ("", f.table.name)]
        if header and squash(header) not in map(squash, used):
            raise ShelfwiseError(
                f"--column {key}={header} applies to none of these files. Check the header's "
                "spelling, and which table the file is for."
            )
    return opened


def _stage(file: TableFile, target: Path, progress: Callable[[str], None]) -> Loaded:
    result = Loaded(file.table.name, file.path, file.used, file.layout.ignored, file.notes)
    with pyarrow.parquet.ParquetWriter(target, file.schema) as writer:
        for batch in file.batches():
            writer.write_table(batch)
            result.read += len(batch)
            progress(f"Reading {file.path.name}: {result.read:,} rows")
    if not result.read:
        result.notes.append("The file has a header and no rows.")
    elif file.assumes_store:
        result.notes.append(f"No store column, so every row is for the store {DEFAULT_STORE!r}.")
    return result


def _merge(db: Connection, file: TableFile, result: Loaded) -> None:
    name = file.table.name
    if name in ("sales", "inventory"):
        _merge_history(db, file, result)
        return
    if name in _ONE_ROW_A_KEY:
        _refuse_conflicts(db, file, "true")
    if key := _KEYS.get(name):
        clear = _sql(
            "clear_keys", table=name, key=", ".join(key), same_key=_same(key, "old", "new")
        )
        result.replaced = _count(db, clear)
    if name == "movements":
        _refuse_conflicts(db, file, "kind = 'count'")
        result.written = _count(db, _sql("insert_movements"))
        return
    # Two open orders, or two bars of a histogram, may be alike and both count.
    distinct = "" if name in ("open_orders", "external_demand") else "DISTINCT"
    result.written = _count(
        db, f"INSERT INTO {name} BY NAME SELECT {distinct} * EXCLUDE (row) FROM staged ORDER BY ALL"
    )
    if name == "items":
        gaps = _count(db, "SELECT count(*) FROM staged WHERE price IS NULL OR cost IS NULL")
        if gaps:
            result.notes.append(f"Items with no price or no cost, which a run will hold: {gaps:,}.")


def _merge_history(db: Connection, file: TableFile, result: Loaded) -> None:
    name = file.table.name
    db.execute(_sql("coverage"))
    days = db.execute("SELECT date, sum(lines) FROM staged_days GROUP BY 1 ORDER BY 1").fetchall()
    if not days:
        return
    result.span = days[0][0], days[-1][0]
    result.series = _count(db, "SELECT count(*) FROM staged_series")
    _refuse_long_span(db, file, *result.span)
    dropped = 0
    for first, last in _chunks(days):
        span = {"first": first, "last": last}
        dropped += _count(db, _sql("dropped", table=name), span)
        result.replaced += _count(db, _sql("clear_days", table=name), span)
        if name == "inventory":
            _refuse_conflicts(db, file, f"date BETWEEN '{first}' AND '{last}'")
        result.written += _count(db, _sql(f"insert_{name}"), span)
    if dropped:
        result.notes.append(
            f"Removed {dropped:,} earlier product-days that this file covers and has no line for."
        )


def _chunks(days: list[tuple[date, int]]) -> list[tuple[date, date]]:
    """The first and last date of each run of days with about `CHUNK_LINES` lines."""
    total, numbered = 0, []
    for day, lines in days:
        numbered.append((total // CHUNK_LINES, day))
        total += lines
    runs = [[day for _, day in run] for _, run in groupby(numbered, key=lambda pair: pair[0])]
    return [(run[0], run[-1]) for run in runs]


def _refuse_long_span(db: Connection, file: TableFile, first: date, last: date) -> None:
    if (last - first).days > MAX_SPAN_YEARS * 365.25:
        early, late = (
            file.locate(_count(db, "SELECT min(row) FROM staged WHERE date = $day", {"day": day}))
            for day in (first, last)
        )
        raise ShelfwiseError(
            f"{file.path}: its dates run from {first} ({early}) to {last} ({late}), over the limit "
            f"of {MAX_SPAN_YEARS} years. Correct the year that is mistyped."
        )


def _refuse_conflicts(db: Connection, file: TableFile, chosen: str) -> None:
    key = _KEYS[file.table.name]
    sql = _sql(
        "conflict",
        key=", ".join(key),
        columns=", ".join(file.table.columns),
        chosen=chosen,
        same_key=_same(key, "staged", "repeated"),
    )
    if found := db.execute(sql).fetchone():
        (first, second), *values = found
        named = ", ".join(f"{k} {str(v)!r}" for k, v in zip(key, values, strict=True) if v)
        raise ShelfwiseError(
            f"{file.path}, {file.locate(first)} and {file.locate(second)}: two rows for {named} "
            "disagree. Keep one, or name the column that tells them apart with --column."
        )


def _refuse_phantom_store(
    files: list[TableFile], before: set[str], after: set[str], add_stores: bool
) -> None:
    """The default store beside named ones is nearly always one shop under two names."""
    named = sorted(after - {DEFAULT_STORE})
    if DEFAULT_STORE not in after or not named:
        return
    stores = ", ".join(map(repr, named[:5])) + (" and more" if len(named) > 5 else "")
    for file in files:
        if file.assumes_store:
            raise ShelfwiseError(
                f"{file.path} has no store column, but other data names stores ({stores}). Say "
                f"whose it is with --store NAME, or --column {file.table.name}.store=HEADER."
            )
    if before == {DEFAULT_STORE} and not add_stores:
        raise ShelfwiseError(
            f"The database holds one unnamed shop, {DEFAULT_STORE!r}, and these files name "
            f"{stores}. If it is the same shop, pass --column store= to leave the column out. If "
            "they are other shops, pass --add-stores."
        )


def _stores(db: Connection) -> set[str]:
    return {store or DEFAULT_STORE for (store,) in db.execute(_sql("stores")).fetchall()}


def _same(key: Sequence[str], left: str, right: str) -> str:
    return " AND ".join(f"{left}.{name} IS NOT DISTINCT FROM {right}.{name}" for name in key)


def _count(db: Connection, sql: str, parameters: dict[str, Any] | None = None) -> int:
    return db.execute(sql, parameters).fetchall()[0][0]


def _sql(name: str, **parts: str) -> str:
    """The text of sql/load/NAME.sql. The parts are our own names, and never a user's text."""
    return (FOLDER / "load" / f"{name}.sql").read_text(encoding="utf-8").format(**parts)
