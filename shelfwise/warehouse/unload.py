"""Undo a load: put back what its keys held before."""

import io
from dataclasses import dataclass

import pyarrow.parquet
from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.connection import missing_database
from shelfwise.warehouse.inputs import connect_for_load
from shelfwise.warehouse.loading.journal import KEYS, matches
from shelfwise.warehouse.loading.statements import one, same
from shelfwise.warehouse.order_progress import refresh_orders


@dataclass(frozen=True)
class Unloaded:
    """`removed` and `restored` count rows of input tables."""

    load_id: int
    files: list[str]
    inputs: list[str]
    removed: int
    restored: int


def unload(settings: Settings, load_id: int | None = None) -> Unloaded:
    """By default, the last load that changed anything.

    Loading twice changes nothing, so later loads that only repeated it are undone with it.
    """
    if not settings.db.exists():
        raise missing_database(settings.db)
    with connect_for_load(settings, ()) as db:
        chosen = _last_change(db) if load_id is None else load_id
        files, inputs, added, replaced = _standing(db, chosen)
        steps = _steps(db, chosen)
        if not steps and added + replaced:
            raise ShelfwiseError(
                f"Load {chosen} is too old to undo: the setting undo_loads keeps the latest "
                f"{settings.undo_loads}. Load a corrected file with --replace, or restore a backup."
            )
        undone = [chosen, *_repeats(db, chosen, steps, take_any=load_id is None)]
        removed = restored = 0
        for step, table in reversed(steps):
            gone, back = _undo(db, chosen, step, table)
            if table in INPUT_TABLES:
                removed, restored = removed + gone, restored + back
        db.execute("UPDATE loads SET undone_at = now() WHERE load_id IN ?", [undone])
        db.execute("DELETE FROM shelfwise_undo WHERE load_id IN ?", [undone])
    if {"order_lines", "movements"} & set(inputs):
        refresh_orders(settings)
    return Unloaded(chosen, files, inputs, removed, restored)


def _last_change(db: Connection) -> int:
    last = one(
        db,
        """SELECT max(load_id) FROM loads WHERE undone_at IS NULL AND (
            rows_added + rows_replaced > 0
            OR load_id IN (SELECT load_id FROM shelfwise_undo WHERE changes > 0))""",
    )
    if last is None:
        raise ShelfwiseError("There is no load to undo. The table `loads` lists those so far.")
    return last


def _standing(db: Connection, load_id: int) -> tuple[list[str], list[str], int, int]:
    found = db.execute(
        """SELECT files, inputs, rows_added, rows_replaced, undone_at IS NOT NULL FROM loads
        WHERE load_id = ?""",
        [load_id],
    ).fetchone()
    if found is None or found[4]:
        cause = f"Load {load_id} is already undone" if found else f"There is no load {load_id}"
        raise ShelfwiseError(f"{cause}. The table `loads` lists them.")
    return found[:4]


def _steps(db: Connection, load_id: int) -> list[tuple[int, str]]:
    return db.execute(
        "SELECT step, target FROM shelfwise_undo WHERE load_id = ? AND changes > 0 ORDER BY step",
        [load_id],
    ).fetchall()


def _repeats(
    db: Connection, load_id: int, steps: list[tuple[int, str]], take_any: bool
) -> list[int]:
    """Later loads that only repeated this one. Any other load of the same rows is refused."""
    later = db.execute(
        """SELECT load_id, step, target, sum(changes) OVER (PARTITION BY load_id) = 0,
            list_has_all((SELECT hashes FROM loads WHERE load_id = $load), hashes)
        FROM shelfwise_undo JOIN loads USING (load_id) WHERE load_id > $load ORDER BY 1 DESC, 2""",
        {"load": load_id},
    ).fetchall()
    repeats: list[int] = []
    for other, its_step, table, idle, same_files in later:
        # A day's lines go with its totals. Prices and flags that were noted bind no later load.
        mine = [s for s, t in steps if t.replace("sale_times", "sales") == table in INPUT_TABLES]
        if other in repeats or not mine:
            continue
        _show(db, "theirs", "keys", other, its_step)
        for step in mine:
            _show(db, "mine", "keys", load_id, step)
            shared = f"FROM mine SEMI JOIN theirs ON {same(KEYS[table], 'mine', 'theirs')}"
            if not one(db, f"SELECT count(*) {shared} WHERE mine.is_changed"):
                continue
            if not (idle and (same_files or take_any)):
                raise ShelfwiseError(
                    f"Load {other} came later and has some of the same {table}. Undo it first, "
                    f"with `shelfwise unload {other}`."
                )
            repeats.append(other)
    return repeats


def _undo(db: Connection, load_id: int, step: int, table: str) -> tuple[int, int]:
    _show(db, "undone_keys", "keys", load_id, step)
    _show(db, "undone_rows", "earlier", load_id, step)
    removed = one(
        db,
        f"""DELETE FROM {table} AS old USING undone_keys
        WHERE is_changed AND {matches(table, "undone_keys")}""",
    )
    return removed, one(db, f"INSERT INTO {table} BY NAME FROM undone_rows")


def _show(db: Connection, name: str, column: str, load_id: int, step: int) -> None:
    ((table, content),) = db.execute(
        f"SELECT target, {column} FROM shelfwise_undo WHERE load_id = ? AND step = ?",
        [load_id, step],
    ).fetchall()
    rows = pyarrow.parquet.read_table(io.BytesIO(content))
    # A key that has gained a column since the load had null there.
    for key in KEYS[table]:
        if key not in rows.column_names:
            rows = rows.append_column(key, pyarrow.nulls(len(rows), pyarrow.string()))
    db.register(name, rows)
