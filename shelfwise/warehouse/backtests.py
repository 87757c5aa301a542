"""What a backtest asks of the warehouse besides its snapshot and its results."""

import pandas as pd

from shelfwise.backtest.request import Feed
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.sql import identifier, query
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.inputs import connect_inputs
from shelfwise.warehouse.runs import Run


def read_feed(settings: Settings) -> Feed:
    with connect_inputs(settings, ["sales"]) as db:
        (extent,) = db.execute(query("sales_feed"), {"until": settings.today()}).fetchall()
    if extent[0] is None:
        raise ShelfwiseError(f"{settings.db} has no sales before today to test on. Load some.")
    return Feed(*extent)


def record_choices(run: Run, choices: pd.DataFrame) -> None:
    """A series keeps one choice for a date. Those of other dates stay, for the plans of theirs."""
    with connect(run.settings, write=True) as db:
        db.register("chosen", choices)
        db.execute(
            "DELETE FROM policy_choices AS old USING chosen "
            "WHERE (old.store, old.sku, old.valid_from) = (chosen.store, chosen.sku, ?)",
            [run.plan_date],
        )
        db.execute("INSERT INTO policy_choices BY NAME SELECT *, ? AS run_id FROM chosen", [run.id])


def read_results(settings: Settings, table: str, run_id: str) -> pd.DataFrame:
    with connect(settings) as db:
        return db.execute(f"FROM {identifier(table)} WHERE run_id = ?", [run_id]).df()
