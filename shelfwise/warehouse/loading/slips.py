"""Rows that can be true, and so are loaded, but are more often a slip in the export."""

from duckdb import DuckDBPyConnection as Connection

from shelfwise.warehouse.loading.staging import Staged

_UNDO = "undo this load with `shelfwise unload`, and correct the file"


def _repeats(columns: str, where: str) -> str:
    return (
        f"SELECT max(row) AS row FROM staged WHERE {where} GROUP BY {columns} HAVING count(*) > 1"
    )


# For each table: a query for the doubtful rows, what they are, and what to do.
_SLIPS = {
    "movements": (
        _repeats(
            "date, second, store, sku, part, order_id, units",
            "kind = 'receipt' AND units > 0 AND order_id NOT NULL",
        ),
        "Receipts that are repeated exactly, on the same order",
        f"Each counts. If they came only once, {_UNDO}.",
    ),
    "open_orders": (
        _repeats("arrival_date, store, sku, units", "units > 0"),
        "Open orders that are repeated exactly",
        f"Each counts. If they were ordered only once, {_UNDO}.",
    ),
    "order_lines": (
        "SELECT row FROM staged WHERE due_date < ordered_on OR due_date > ordered_on + 366",
        "Lines that are due before they were ordered, or over a year later",
        "They are taken as written. If the date is mistyped, correct it and load the file again.",
    ),
    "sales": (
        """SELECT row FROM staged WHERE units < 0
        AND (SELECT count_if(units < 0) > count_if(units > 0) + 10 FROM staged)""",
        "Most of its rows have negative units",
        f"They count as returns. If that is how the export writes a sale, {_UNDO}.",
    ),
}


def note_slips(db: Connection, staged: Staged) -> None:
    if slip := _SLIPS.get(staged.file.table.name):
        rows, what, remedy = slip
        ((count, first),) = db.execute(f"SELECT count(*), min(row) FROM ({rows})").fetchall()
        if count:
            place = staged.file.locate(first)
            staged.result.notes.append(f"{what}: {count:,}, as at {place}. {remedy}")
