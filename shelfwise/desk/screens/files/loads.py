"""Past loads, and their undoing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from shelfwise.desk.plain_words import plainly
from shelfwise.desk.routing import Posted
from shelfwise.desk.screens.files.wording import TABLES
from shelfwise.desk.screens.plan.running import Runner
from shelfwise.desk.state import Desk
from shelfwise.errors import ShelfwiseError
from shelfwise.report.wording import counted
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import attach, in_memory
from shelfwise.warehouse.errors import WarehouseError, explained
from shelfwise.warehouse.inputs import loaded_table
from shelfwise.warehouse.unload import unload

_SHOWN = 30


def past_loads(settings: Settings) -> list[dict[str, Any]]:
    """The newest first."""
    if not settings.db.exists():
        return []
    with explained(settings.db), in_memory(settings) as db:
        source = attach(db, settings.db, settings)
        loads, undo = (loaded_table(db, settings, source, n) for n in ("loads", "shelfwise_undo"))
        listed = f"""SELECT load_id, loaded_at::TIMESTAMP AS loaded_at, inputs, files, rows_added,
                rows_replaced, undone_at IS NOT NULL AS is_undone,
                load_id IN (SELECT load_id FROM {undo} WHERE changes > 0) AS can_undo
            FROM {loads} ORDER BY load_id DESC LIMIT {_SHOWN}"""
        rows = db.sql(listed).to_arrow_table().to_pylist() if loads and undo else []
    for row in rows:
        names = (re.split(r"[/\\]", path)[-1] for path in row["files"])
        row["files"] = [(n, TABLES.get(t, t)) for n, t in zip(names, row["inputs"], strict=True)]
    return rows


def record_name(db: Connection, name: str) -> None:
    """The load in hand is listed under the name that its owner knows, and not the desk's."""
    db.execute(
        "UPDATE loads SET files = [?] WHERE load_id = (SELECT max(load_id) FROM loads)", [name]
    )


@contextmanager
def in_plain_words() -> Iterator[None]:
    try:
        yield
    except WarehouseError:
        raise
    except ShelfwiseError as error:
        raise type(error)(plainly(str(error))) from None


class Undo(Posted):
    load: int


def undo(desk: Desk, posted: Undo) -> dict[str, Any]:
    with in_plain_words():
        done = unload(desk.settings, posted.load)
    desk.part(Runner).note_new_inputs()
    return {
        "said": f"Took out {counted(done.removed, 'row')}, and put back {done.restored:,} earlier. "
        "Plan again for the orders to follow."
    }
