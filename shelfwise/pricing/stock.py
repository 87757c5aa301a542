"""The quantity to be priced, for each series of a shard. NaN is unknown."""

from numbers import Real

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.frames import days_from, numbers, typed_frame
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.supply.incoming import listed_open_orders
from shelfwise.planning.supply.timing import read_timing
from shelfwise.tables import InputTable

_STOCK = InputTable("stock", {"store": "text", "sku": "text", "stock": "number"}, ("sku", "stock"))


def shelf_stock(shard: Shard, orders: pd.DataFrame) -> Array:
    """Stock carried over, open orders due in the period, and the plan's order if it is due too."""
    stock = np.full(len(shard.series), np.nan)
    row = shard.locate(orders)
    due_later = days_from(shard.plan_date, orders.arrival_date) > 0
    planned = numbers(orders, "on_hand") + np.where(due_later, 0, numbers(orders, "order_qty"))
    stock[row[row >= 0]] = planned[row >= 0]

    row, day, units = listed_open_orders(shard, read_timing(shard))
    lines = shard.lines[shard.lines.ordered < 0]
    row, day = np.append(row, shard.locate(lines)), np.append(day, lines.due)
    units = np.append(units, lines.left)
    due = (row >= 0) & (day >= 0) & (day < shard.settings.period_days)
    return stock + np.bincount(row[due], units[due], minlength=len(stock))


def given_stock(shard: Shard, stock: float | pd.DataFrame) -> Array:
    """One number for every series, or a frame. In a frame, a null store means every store."""
    if not isinstance(stock, pd.DataFrame):
        return np.full(len(shard.series), checked_stock(stock))
    rows = typed_frame(stock, _STOCK).reindex(columns=list(_STOCK.columns))
    rows = rows.astype(dict.fromkeys(KEYS, "str")).drop_duplicates()
    for units in rows.stock.unique():
        checked_stock(units)
    if (twice := rows.duplicated(KEYS)).any():
        raise ShelfwiseError(
            f"`stock` has two figures for sku {rows.sku[twice].iloc[0]}. Keep one."
        )
    series = shard.series[KEYS]
    own = series.merge(rows, how="left", on=KEYS).stock
    shared = series.merge(rows[rows.store.isna()], how="left", on="sku").stock
    found = own.fillna(shared).to_numpy(float)
    if np.isnan(found).all():
        raise ShelfwiseError("`stock` names no active series. Write store and sku as sales does.")
    return found


def checked_stock(units: object) -> float:
    if isinstance(units, bool) or not isinstance(units, Real) or not 0 <= float(units) < np.inf:
        raise ShelfwiseError(f"The stock to price cannot be {units}. Give a number, 0 or more.")
    return float(units)
