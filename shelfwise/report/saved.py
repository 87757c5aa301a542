"""Read one date's plan back from the output tables."""

import datetime as dt
import json
from dataclasses import dataclass

import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.settings.operations import OperationSettings
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.inputs import connect_inputs

KEYS = ["store", "sku"]
_TEXT = dict.fromkeys(KEYS, "str")
_ITEM_TERMS = ["name", "supplier", "pack_size", "min_order", "max_stock"]


@dataclass(frozen=True)
class SavedPlan:
    """`orders` has the diagnostics and item terms too, and `alerts` has the costliest first.

    `settings` plans as the run did. `cautions` says why these may not be the orders to send.
    """

    plan_date: dt.date
    settings: Settings
    orders: pd.DataFrame
    alerts: pd.DataFrame
    checks: pd.DataFrame
    cautions: list[str]


def read_plan(settings: Settings, plan_date: dt.date | None = None) -> SavedPlan:
    """The plan for a date, or the newest."""
    with connect(settings) as db:
        dates = [day for (day,) in db.sql("SELECT DISTINCT plan_date FROM orders").fetchall()]
        on = {"plan_date": (day := _choose_date(dates, plan_date, settings))}
        orders = db.execute(query("report_orders"), on).df().astype(_TEXT)
        checks = db.execute(query("report_checks"), on).df().astype(_TEXT)
        alerts = db.execute(
            "FROM alerts WHERE plan_date = $plan_date "
            "ORDER BY money_at_stake DESC NULLS LAST, store, sku, kind",
            on,
        ).df()
        recorded, later_error = db.execute(query("report_run"), on).fetchone() or (None, None)
    cautions = []
    if plan_date is None and day != settings.today():
        cautions.append(f"The newest plan is for {day}, and today is {settings.today()}.")
    if later_error:
        cautions.append(f"A later run did not finish: {later_error}")
    orders = _with_items(orders, settings)
    return SavedPlan(
        day, _as_run(settings, recorded), orders, alerts.astype(_TEXT), checks, cautions
    )


def _choose_date(dates: list[dt.date], wanted: dt.date | None, settings: Settings) -> dt.date:
    if not dates:
        raise ShelfwiseError(f"{settings.output_file} holds no orders. Run `shelfwise run` first.")
    if wanted and wanted not in dates:
        nearest = min(dates, key=lambda day: abs(day - wanted))
        raise ShelfwiseError(
            f"There is no plan for {wanted}. The nearest is for {nearest}. Choose that, or run "
            f"`shelfwise run --date {wanted}`."
        )
    return wanted or max(dates)


def _as_run(settings: Settings, recorded: str | None) -> Settings:
    """The run's settings for planning, and the present ones for where the data is."""
    planning = set(Settings.model_fields) - set(OperationSettings.model_fields)
    then = {key: value for key, value in json.loads(recorded or "{}").items() if key in planning}
    return Settings.parse({**settings.model_dump(), **then})


def _with_items(orders: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A store's own item row comes first, and the row for every store fills its gaps."""
    with connect_inputs(settings) as db:
        items = db.sql(f"SELECT store, sku, {', '.join(_ITEM_TERMS)} FROM input_items ORDER BY ALL")
        rows = items.df().astype({**_TEXT, "name": "str", "supplier": "str"}).drop_duplicates(KEYS)
    own = orders[KEYS].merge(rows, how="left", on=KEYS)[_ITEM_TERMS]
    shared = orders[["sku"]].merge(rows[rows.store.isna()], how="left", on="sku")[_ITEM_TERMS]
    return orders.join(own.fillna(shared))
