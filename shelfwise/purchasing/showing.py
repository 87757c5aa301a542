"""Make the plans and their Parquet copy show a change to the books straight away."""

import datetime as dt

from shelfwise.settings import Settings
from shelfwise.warehouse.books import Books, statement
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.errors import WarehouseError
from shelfwise.warehouse.publish import publish


def show_approved(books: Books, day: dt.date) -> None:
    """Bring a date's `orders.approved_qty` up to date, and have it published again."""
    books.execute(statement("show_approved"), day=day)
    books.execute(
        """UPDATE {runs} SET published = false
        WHERE published AND run_id IN (SELECT run_id FROM {orders} WHERE plan_date = $day)""",
        day=day,
    )


def republish(settings: Settings) -> list[str]:
    """The books are already saved, so a failure here is only a note for the user."""
    try:
        if settings.publish and settings.parquet_dir.exists():
            with connect(settings, write=True) as db:
                publish(db, settings.parquet_dir)
    except WarehouseError as error:
        return [f"It is saved, but the Parquet copy is behind until the next run. {error}"]
    return []
