"""Which orders are the current ones, and whether a run that should have replaced them failed."""

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect


def show_latest(db: Connection) -> None:
    """Make the temporary table `shown`: the keys and `run_id` of the rows of `latest_orders`."""
    db.execute("CREATE TEMP TABLE shown AS SELECT plan_date, store, sku, run_id FROM latest_orders")


def refuse_outdated(settings: Settings) -> None:
    """Old orders must not be sent for today's because today's run failed."""
    with connect(settings) as db:
        show_latest(db)
        found = db.execute(query("unfinished_since"), {"today": settings.today()}).fetchone()
    if found:
        date, status, error, older = found
        outcome = "has not finished." if status == "running" else f"did not succeed: {error}"
        raise ShelfwiseError(
            f"The run for {date} {outcome} The orders at hand are for {older}. Run it again, or "
            f"pass --date {older} to use those."
        )
