"""Inputs that lie outside DuckDB, as table expressions: Parquet files, SQLite and PostgreSQL."""

import filecmp
import glob
import logging
from collections import defaultdict
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.sql import literal
from shelfwise.tables import INPUT_TABLES

log = logging.getLogger(__name__)


def parquet_rows(name: str, pattern: str) -> str:
    """A folder stands for every Parquet file under it."""
    paths = [Path(path) for path in glob.glob(pattern, recursive=True)]  # noqa: PTH207
    files = {f for path in paths for f in (path.rglob("*.parquet") if path.is_dir() else [path])}
    if not files:
        raise no_files(name, pattern)
    names = ", ".join(literal(glob.escape(str(file))) for file in _without_copies(files))
    return f"read_parquet([{names}], union_by_name = true)"


def _without_copies(files: set[Path]) -> list[Path]:
    """Files in different folders may be alike, since a folder's name can hold a store or a date."""
    kept: defaultdict[tuple[Path, int], list[Path]] = defaultdict(list)
    for file in sorted(files):
        alike = kept[file.parent, file.stat().st_size]
        if twin := next((other for other in alike if filecmp.cmp(file, other, False)), None):
            log.warning("%s is a copy of %s, and is read once.", file, twin.name)
        else:
            alike.append(file)
    return sorted(file for alike in kept.values() for file in alike)


def no_files(name: str, pattern: str) -> ShelfwiseError:
    return ShelfwiseError(
        f"Cannot read {name}: no file matches {pattern}. Check that the files have arrived, and "
        f"the path under [inputs.{name}]."
    )


def fetched_rows(db: Connection, name: str, settings: Settings) -> str:
    """A temporary table with the input's rows. They are fetched once for each connection."""
    from shelfwise.warehouse.drivers import read_rows

    table = f"fetched_{name}"
    if not db.execute(
        "FROM duckdb_tables() WHERE temporary AND table_name = ?", [table]
    ).fetchall():
        mapped = settings.inputs[name].columns
        wanted = {mapped.get(column, column).lower() for column in INPUT_TABLES[name].readable}
        for number, batch in enumerate(read_rows(name, wanted, settings)):
            db.register("shelfwise_batch", batch)
            start = f"INSERT INTO {table}" if number else f"CREATE TEMP TABLE {table} AS"
            db.execute(f"{start} FROM shelfwise_batch")
        db.unregister("shelfwise_batch")
    return f"temp.main.{table}"
