"""What a restore keeps of the file that it replaces, and what it cannot."""

from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from shelfwise.purchasing.placed import placed_orders
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.errors import WarehouseBusyError, WarehouseError

_SENT = "(SELECT order_id FROM shelfwise_outbox WHERE state IN ('written', 'unknown'))"
_KEPT = {
    "shelfwise_outbox": "state NOT LIKE 'drafted%'",
    **dict.fromkeys(("order_lines", "approvals", "movements"), f"order_id IN {_SENT}"),
}
_LOADED = """SELECT unnest(files), unnest(hashes) FROM loads WHERE undone_at IS NULL
    ORDER BY load_id"""


@dataclass(frozen=True)
class Lost:
    """The orders approved, and the files loaded, that the restored database does not have."""

    orders: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)


def carry_over(settings: Settings, draft: Path) -> Lost:
    """Suppliers keep what they were sent, so those orders stay, as received or cancelled since."""
    try:
        with connect(settings) as db:
            kept = {
                table: db.sql(f"FROM {table} WHERE {chosen}").to_arrow_table()
                for table, chosen in _KEPT.items()
            }
            placed, loaded = placed_orders(db), db.sql(_LOADED).fetchall()
    except WarehouseBusyError:
        raise
    except (WarehouseError, duckdb.Error):  # it is lost or ruined
        return Lost()
    with connect(settings.model_copy(update={"output_db": draft}), write=True) as db:
        for table, rows in kept.items():
            db.register("kept", rows)
            db.execute(
                f"""DELETE FROM {table} AS old USING kept
                WHERE old.order_id IS NOT DISTINCT FROM kept.order_id;
                INSERT INTO {table} BY NAME FROM kept"""
            )
        known = {n for (n,) in db.sql("SELECT DISTINCT order_id FROM order_lines").fetchall()}
        hashes = {digest for _, digest in db.sql(_LOADED).fetchall()}
    files = dict.fromkeys(file for file, digest in loaded if digest not in hashes)
    return Lost([number for number in placed if number not in known], list(files))
