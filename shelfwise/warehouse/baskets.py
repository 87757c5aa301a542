"""The table `baskets`, which has no sku, and what other runs have taken of a date's limits."""

from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from shelfwise.sql import parquet_files
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.runs import Run


def replace_baskets(db: Connection, run: Run, folder: Path) -> None:
    """A run for some skus replaces only the baskets that they are in."""
    rows = parquet_files(folder)
    db.execute(
        f"""DELETE FROM baskets WHERE plan_date = $plan_date
        AND ($stores::VARCHAR[] IS NULL OR store IN (SELECT unnest($stores::VARCHAR[])))
        AND ($skus::VARCHAR[] IS NULL OR EXISTS (
            FROM {rows} AS fresh WHERE fresh.store = baskets.store
                AND fresh.supplier IS NOT DISTINCT FROM baskets.supplier
        ))""",
        {"plan_date": run.plan_date, **run.scope},
    )
    db.execute(f"INSERT INTO baskets BY NAME SELECT *, ? AS run_id FROM {rows}", [run.id])


def planned_orders(run: Run) -> pd.DataFrame:
    """The store, sku and order_qty of the plans that the run's date already has."""
    with connect(run.settings) as db:
        stored = "SELECT store, sku, order_qty FROM orders WHERE plan_date = ? AND order_qty > 0"
        return db.execute(stored, [run.plan_date]).df().astype({"store": "str", "sku": "str"})
