"""Go through with the load of one file, note what came of it, and take it all back."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from shelfwise.files.options import ReadOptions
from shelfwise.settings import Settings
from shelfwise.sql import identifier
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.load import Loaded, merging
from shelfwise.warehouse.scratch import scratch_folder

_ROWS_SHOWN = 6


@dataclass(frozen=True)
class Rehearsal:
    """`added` and `replaced` count the rows that would differ. `rows` are the first, as read.

    `totals` may have units, value, products and stores. `standing` is that of `loads` then.
    """

    loaded: Loaded
    added: int
    replaced: int
    columns: list[str]
    rows: list[tuple[Any, ...]]
    totals: dict[str, float]
    standing: tuple[int, int]


class _TakenBack(Exception):
    pass


def rehearse(
    settings: Settings, table: str, path: Path, options: ReadOptions, add_stores: bool = False
) -> Rehearsal:
    """It fails as the load would. A database that does not exist is not created."""
    with scratch_folder() as folder, suppress(_TakenBack):
        if not settings.db.exists():
            settings = settings.model_copy(update={"db": Path(folder, "rehearsal.duckdb")})
        with merging(settings, {table: path}, options, add_stores) as (db, (loaded,)):
            changes = "SELECT rows_added, rows_replaced FROM loads WHERE load_id = ?"
            ((added, replaced),) = db.execute(changes, [loaded.load_id]).fetchall()
            result = Rehearsal(loaded, added, replaced, *_as_read(db, table), standing(db))
            raise _TakenBack
    return result


def standing(db: Connection) -> tuple[int, int]:
    """Changes with every load, and with every load that is undone."""
    return db.execute("SELECT count(*), count(undone_at) FROM loads").fetchall()[0]


def _as_read(db: Connection, table: str) -> tuple[list[str], list[tuple], dict[str, float]]:
    if not db.execute("FROM duckdb_views() WHERE temporary AND view_name = 'staged'").fetchall():
        return [], [], {}  # it was added before, and so was passed over
    has = db.sql("FROM staged").columns
    lines = "FROM staged WHERE NOT void"
    known = [name for name in dict.fromkeys([*INPUT_TABLES[table].columns, "name"]) if name in has]
    counts = ", ".join(f"count({identifier(name)})" for name in known)
    filled = db.sql(f"SELECT {counts} {lines}").fetchall()[0]
    columns = [name for name, count in zip(known, filled, strict=True) if count]
    if not columns:
        return [], [], {}
    shown = ", ".join(map(identifier, columns))
    rows = db.sql(f"SELECT {shown} {lines} ORDER BY row, {shown} LIMIT {_ROWS_SHOWN}").fetchall()
    sums = {
        "products": ({"sku"}, "count(DISTINCT sku)"),
        "stores": ({"store"}, "count(DISTINCT store)"),
        "units": ({"units"}, "sum(units)"),
        "value": ({"units", "price"}, "sum(units * price)"),
    }
    wanted = {name: total for name, (needs, total) in sums.items() if needs <= set(columns)}
    totals = db.sql(f"SELECT {', '.join([*wanted.values(), 'count(*)'])} {lines}").fetchall()[0]
    return columns, rows, dict(zip(wanted, totals, strict=False))
