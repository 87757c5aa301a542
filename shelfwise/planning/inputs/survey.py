"""Summarise a whole chain's frames, as the warehouse summarises its tables in SQL."""

from datetime import date as Date

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index
from shelfwise.models.loops import Codes, compiled
from shelfwise.planning.inputs.directory import find_rows
from shelfwise.planning.inputs.frames import days_from, numbers, typed_inputs
from shelfwise.planning.inputs.given import SLOT_SECONDS, Context, History, Survey

_EPOCH = Date(1970, 1, 1)
_NEVER = np.iinfo(np.intp).max


def prepare(**frames: pd.DataFrame | None) -> tuple[Survey, Context, History]:
    """All that planning reads, from frames that are named as the input tables are."""
    context, history = typed_inputs(**frames)
    series, store_days = [], []
    for rows in (history.sales, history.inventory):
        day = days_from(_EPOCH, rows.date)
        series.append(_first_dates(rows, day))
        store_days.append(_store_days(rows, day, is_sales=rows is history.sales))
    last_sale = store_days[0].date.max()
    survey = Survey(
        pd.concat(series).groupby(["store", "sku"], as_index=False).min(),
        _either(*store_days),
        None if pd.isna(last_sale) else last_sale.date(),
        _traffic(history),
    )
    return survey, context, history


def _either(selling: pd.DataFrame, counting: pd.DataFrame) -> pd.DataFrame:
    """The stores' days with sales, and then those with only inventory."""
    unsold = counting[find_rows(counting, selling[list(counting)]) < 0]
    return pd.concat([selling, unsold.assign(sales_rows=0, units=0.0)], ignore_index=True)


def _first_dates(rows: pd.DataFrame, day: Index) -> pd.DataFrame:
    stores, skus = rows.store.cat.categories, rows.sku.cat.categories
    store, sku, width = rows.store.array.codes, rows.sku.array.codes, max(len(skus), 1)
    if len(stores) * width <= 4 * len(rows):
        pairs = np.arange(len(stores) * width)
        first = _earliest(store, sku, width, len(pairs), day)
    else:
        pair, pairs = pd.factorize(store.astype(np.intp) * width + sku)
        first = _earliest(0 * store, pair, 0, len(pairs), day)
    store, sku = np.divmod(pairs[first < _NEVER], width)
    keys = {"store": stores[store].astype("str"), "sku": skus[sku].astype("str")}
    return pd.DataFrame({**keys, "first_date": _as_dates(first[first < _NEVER])})


def _store_days(rows: pd.DataFrame, day: Index, is_sales: bool) -> pd.DataFrame:
    stores = rows.store.cat.categories
    first, last = (day.min(), day.max()) if len(day) else (0, 0)
    days = np.arange(first, last + 1)
    # A mistyped year must not cost a table of all the days since.
    if len(days) * len(stores) > 4 * len(rows):
        first, (day, days) = 0, pd.factorize(day)
    units = numbers(rows, "units") if is_sales else np.zeros(0)
    count, sold = _daily(rows.store.array.codes, day, first, units, len(stores), len(days))
    store, place = np.nonzero(count)
    totals = {"sales_rows": count[store, place], "units": sold[store, place]} if is_sales else {}
    keys = {"store": stores[store].astype("str"), "date": _as_dates(days[place])}
    return pd.DataFrame(keys | totals)


@compiled
def _earliest(store: Codes, sku: Codes, width: int, pairs: int, day: Index) -> Index:
    first = np.full(pairs, _NEVER)
    for row in range(len(day)):
        pair = store[row] * width + sku[row]
        if day[row] < first[pair]:
            first[pair] = day[row]
    return first


@compiled
def _daily(
    store: Codes, day: Index, first: int, units: Array, stores: int, days: int
) -> tuple[Index, Array]:
    """Stores x days: the rows, and the sum of their finite positive units, if any are given."""
    count, sold = np.zeros((stores, days), np.intp), np.zeros((stores, days))
    for row in range(len(day)):
        count[store[row], day[row] - first] += 1
    for row in range(len(units)):
        sold[store[row], day[row] - first] += units[row] if 0 < units[row] < np.inf else 0.0
    return count, sold


def _traffic(history: History) -> pd.DataFrame | None:
    parts = []
    for rows, column in ((history.sales, "time"), (history.inventory, "sold_out_at")):
        if column in rows:
            is_sale, time = column == "time", numbers(rows, column)
            kept = ~np.isnan(time) & ((numbers(rows, "units") > 0) | (not is_sale))
            counted = rows.loc[kept, ["store", "date"]]
            parts.append(counted.assign(slot=time[kept] // SLOT_SECONDS, lines=int(is_sale)))
    return pd.concat(parts) if parts else None


def _as_dates(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype("datetime64[s]")
