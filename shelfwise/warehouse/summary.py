"""What a run came to, read back from the tables that it wrote."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect


@dataclass(frozen=True)
class Summary:
    """`verdicts` counts series, `exceptions` is the costliest few, `checks` has a row a rule."""

    plan_date: dt.date
    series: int
    orders: int
    units: float
    cost: float
    held: int
    verdicts: dict[str, int]
    series_with_alerts: int
    exceptions: pd.DataFrame
    checks: pd.DataFrame
    notices: list[tuple[str, str]]
    # How many suppliers' orders have each status, of those that terms or limits changed.
    baskets: dict[str, int]

    @property
    def headline(self) -> str:
        held = f" {self.held:,} held." if self.held else ""
        orders = "1 order" if self.orders == 1 else f"{self.orders:,} orders"
        return (
            f"{self.plan_date}: {orders} for {self.series:,} series, "
            f"{self.units:,.0f} units, costing {self.cost:,.2f}.{held}"
        )


def read_summary(settings: Settings, run_id: str, most_exceptions: int = 5) -> Summary:
    run = {"run_id": run_id}
    with connect(settings) as db:
        (totals,) = db.execute(query("run_totals"), run).fetchall()
        exceptions = db.execute(query("run_exceptions"), {**run, "most": most_exceptions}).df()
        checks = db.execute(query("run_checks"), run).df()
        notices = db.execute(query("run_notices"), run).fetchall()
        baskets = dict(db.execute(query("run_baskets"), run).fetchall())
    return Summary(*totals, exceptions, checks, notices, baskets)  # type: ignore[call-arg]


def read_dates(
    settings: Settings,
    start: dt.date,
    end: dt.date,
    stores: list[str] | None,
    skus: list[str] | None,
) -> pd.DataFrame:
    """The totals of each planned date in a range, for some stores and skus or for all."""
    asked = {"start": start, "end": end, "stores": stores or None, "skus": skus or None}
    with connect(settings) as db:
        return db.execute(query("date_totals"), asked).df()
