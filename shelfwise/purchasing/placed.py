"""Read back the orders that were placed. Nothing here changes the database."""

import datetime as dt
from collections.abc import Collection

import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from shelfwise.settings import Settings
from shelfwise.warehouse.books import as_frame, item_terms
from shelfwise.warehouse.inputs import connect_inputs

# What a supplier may see.
DOCUMENT = [
    *("plan_date", "supplier", "store", "sku", "name", "order_qty", "pack_size", "packs"),
    *("unit_cost", "order_cost", "arrival_date", "order_id"),
]


def placed_orders(db: Connection) -> list[str]:
    """The numbers of the orders that `approve` placed, unless wholly cancelled, oldest first."""
    rows = db.execute(
        """SELECT order_id FROM order_lines SEMI JOIN approvals USING (order_id)
        WHERE cancelled_on IS NULL GROUP BY order_id ORDER BY min(ordered_on), order_id"""
    )
    return [number for (number,) in rows.fetchall()]


def order_documents(settings: Settings, order_ids: Collection[str]) -> dict[str, pd.DataFrame]:
    """Each order's lines that are not cancelled, with the columns of a supplier's export."""
    lines = _lines(settings, "order_id IN (SELECT unnest(?::VARCHAR[]))", list(order_ids))
    return {number: rows.reset_index(drop=True) for number, rows in lines.groupby("order_id")}


def lines_placed_on(settings: Settings, days: Collection[dt.date]) -> pd.DataFrame:
    """The lines of those days that are not cancelled, whoever placed them."""
    return _lines(settings, "ordered_on IN (SELECT unnest(?::DATE[]))", list(days))


def lines_cancelled(settings: Settings, days: Collection[dt.date]) -> pd.DataFrame:
    """The lines of those days that are cancelled."""
    return _lines(settings, "ordered_on IN (SELECT unnest(?::DATE[]))", list(days), cancelled=True)


def _lines(
    settings: Settings, chosen: str, values: list[str] | list[dt.date], cancelled: bool = False
) -> pd.DataFrame:
    with connect_inputs(settings, ["items", "order_lines"]) as db:
        state = f"(cancelled_on IS NOT NULL) = {cancelled}"
        select = f"FROM input_order_lines WHERE {state} AND {chosen} ORDER BY ALL"
        lines = as_frame(db, select, [values])
        terms = item_terms(db, lines)
    cost = lines.unit_cost.fillna(terms.cost)
    return lines.assign(
        plan_date=lines.ordered_on.dt.date,
        supplier=lines.supplier.fillna(terms.supplier),
        name=terms.name,
        order_qty=lines.units,
        pack_size=terms.pack_size,
        packs=(lines.units / terms.pack_size.where(terms.pack_size > 0)).round(6),
        unit_cost=cost,
        order_cost=(lines.units * cost).round(6),
        arrival_date=lines.due_date.dt.date,
    )[DOCUMENT]
