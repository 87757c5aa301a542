"""Read one date's plan back from the output tables."""

import datetime as dt
import json
from dataclasses import dataclass

import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.purchasing.changes import read_overrides, unit_costs, with_changes
from shelfwise.settings import Settings
from shelfwise.settings.operations import OperationSettings
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.inputs import connect_inputs
from shelfwise.warehouse.latest import show_latest

KEYS = ["store", "sku"]
_TEXT = dict.fromkeys(KEYS, "str")
_ITEM_TERMS = ["name", "supplier", "pack_size", "min_order", "max_stock", "price", "cost"]
_OF_THE_QUANTITY = ["expected_profit", "worst_case_profit", "sellout_chance"]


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
    """The plan for a date, or each series' newest, as in `latest_orders`."""
    with connect(settings) as db:
        on = {"plan_date": (day := _show(db, plan_date, settings))}
        orders = db.execute(query("report_orders")).df().astype(_TEXT)
        checks = db.execute(query("report_checks")).df().astype(_TEXT)
        alerts = db.execute(
            "FROM alerts SEMI JOIN shown USING (plan_date, store, sku) "
            "ORDER BY money_at_stake DESC NULLS LAST, store, sku, kind"
        ).df()
        recorded, later_error = db.execute(query("report_run"), on).fetchone() or (None, None)
    cautions = []
    if plan_date is None and day != settings.today():
        cautions.append(f"The newest plan is for {day}, and today is {settings.today()}.")
    if older := int((orders.plan_date < pd.Timestamp(day)).sum()):
        cautions.append(
            f"The run for {day} left out {older:,} of these series. Their orders are from earlier "
            f"plans, back to {orders.plan_date.min():%Y-%m-%d}."
        )
    if later_error:
        cautions.append(f"A later run did not finish: {later_error}")
    with connect_inputs(settings, ["items", "overrides"]) as db:
        orders = _with_items(db, orders)
        overrides = read_overrides(db, set(orders.plan_date.dt.date))
    if changed := _apply_changes(orders, overrides, settings):
        cautions.append(
            f"Quantities that were changed since the run: {changed:,}. Run it again for their "
            "profit and chance of selling out."
        )
    return SavedPlan(
        day, as_run(settings, recorded), orders, alerts.astype(_TEXT), checks, cautions
    )


def _show(db: Connection, wanted: dt.date | None, settings: Settings) -> dt.date:
    """Put the keys of the orders to read in the table `shown`. Returns their newest date."""
    dates = [day for (day,) in db.sql("SELECT DISTINCT plan_date FROM orders").fetchall()]
    if not dates:
        raise ShelfwiseError(f"{settings.output_file} holds no orders. Run `shelfwise run` first.")
    if wanted and wanted not in dates:
        nearest = min(dates, key=lambda day: abs(day - wanted))
        raise ShelfwiseError(
            f"There is no plan for {wanted}. The nearest is for {nearest}. Choose that, or run "
            f"`shelfwise run --date {wanted}`."
        )
    if wanted:
        keys = "SELECT plan_date, store, sku, run_id FROM orders WHERE plan_date = ?"
        db.execute(f"CREATE TEMP TABLE shown AS {keys}", [wanted])
        return wanted
    show_latest(db)
    ((newest,),) = db.sql("SELECT max(plan_date) FROM shown").fetchall()
    if newest is None:
        raise ShelfwiseError(
            f"The only plans, from {min(dates)} on, were made by a backfill before their day. "
            "Run `shelfwise run`, or choose one with --date."
        )
    return newest


def as_run(settings: Settings, recorded: str | None) -> Settings:
    """The run's settings for planning, and the present ones for where the data is."""
    planning = set(Settings.model_fields) - set(OperationSettings.model_fields)
    then = {key: value for key, value in json.loads(recorded or "{}").items() if key in planning}
    return Settings.parse({**dict(settings), **then})


def _apply_changes(orders: pd.DataFrame, overrides: pd.DataFrame, settings: Settings) -> int:
    """Show what `approve` would order. Returns how many lines that changes."""
    count, stores = 0, orders.store.nunique()
    for day, given in overrides.groupby("plan_date"):
        rows = orders[orders.plan_date == day]
        cost = rows.order_cost / rows.order_qty.where(rows.order_qty > 0)
        rows = with_changes(rows.assign(advised=rows.order_qty, planned_cost=cost), given, stores)
        rows = rows[rows.is_pending]
        note = (" (" + rows.note + ")").fillna("")
        orders.loc[rows.index, "order_qty"] = rows.advised
        orders.loc[rows.index, "order_cost"] = rows.advised * unit_costs(
            rows, settings.default_margin
        )
        orders.loc[rows.index, "status"] = rows.status
        orders.loc[rows.index, "reason"] = "Changed since the run" + note + ". " + rows.reason
        orders.loc[rows.index, _OF_THE_QUANTITY] = float("nan")
        count += len(rows)
    return count


def _with_items(db: Connection, orders: pd.DataFrame) -> pd.DataFrame:
    """A store's own item row comes first, and the row for every store fills its gaps."""
    items = db.sql(f"SELECT store, sku, {', '.join(_ITEM_TERMS)} FROM input_items ORDER BY ALL")
    rows = items.df().astype({**_TEXT, "name": "str", "supplier": "str"}).drop_duplicates(KEYS)
    own = orders[KEYS].merge(rows, how="left", on=KEYS)[_ITEM_TERMS]
    shared = orders[["sku"]].merge(rows[rows.store.isna()], how="left", on="sku")[_ITEM_TERMS]
    return orders.join(own.fillna(shared))
