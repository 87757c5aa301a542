"""Turn a caller's pandas frames into typed inputs, or say why that cannot be done."""

import re
from collections.abc import Callable
from datetime import date as Date
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.given import PANDAS_TYPES, SLOT_SECONDS, Context, History, Survey
from shelfwise.planning.inputs.times import to_seconds
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES, STOCK_COLUMNS, InputTable, Kind

_FLAGS = {"true": 1.0, "yes": 1.0, "1": 1.0, "1.0": 1.0, "false": 0, "no": 0, "0": 0, "0.0": 0}
_MAY_BE_NULL = {"price", "cost", "units", "order_qty", "value"}


def prepare(**frames: pd.DataFrame | None) -> tuple[Survey, Context, History]:
    """Type the frames, which are named as the input tables are. The caller's are not changed."""
    given = {"sales", "inventory", *(name for name, frame in frames.items() if frame is not None)}
    typed = {
        n: typed_frame(frames.get(n), table) for n, table in INPUT_TABLES.items() if n in given
    }
    _name_the_single_store(typed)
    history = History(typed.pop("sales"), typed.pop("inventory"))
    small = {name: _complete(frame, INPUT_TABLES[name]) for name, frame in typed.items()}
    absent = {name: _no_rows(name).copy(deep=False) for name in INPUT_TABLES.keys() - given}
    return _survey(history), Context(**small, **absent), history


@cache
def _no_rows(table: str) -> pd.DataFrame:
    return _complete(pd.DataFrame(), INPUT_TABLES[table])


def as_date(value: Any) -> Date:
    """The calendar day of a date, a timestamp or ISO text."""
    try:
        day = _to_day(value)
    except (TypeError, ValueError):
        day = np.datetime64("NaT")
    if np.isnat(day):
        raise ShelfwiseError(f"{value!r} is not a date. Pass a date, or text like 2026-03-31.")
    return pd.Timestamp(day).date()


def days_from(origin: Date, dates: pd.Series) -> np.ndarray:
    """Whole days from `origin` to each date; negative before it."""
    stamps = dates.to_numpy()
    if stamps.dtype.kind != "M":
        stamps = stamps.astype("datetime64[s]")
    ticks = np.array(1, "datetime64[D]").astype(stamps.dtype).view(np.int64)
    return stamps.view(np.int64) // ticks - np.datetime64(origin, "D").astype(np.int64)


def days_or(origin: Date, dates: pd.Series, blank: float) -> np.ndarray:
    """As `days_from`, with `blank` where there is no date."""
    return np.where(dates.isna(), blank, days_from(origin, dates.fillna(pd.Timestamp(origin))))


def numbers(frame: pd.DataFrame, column: str) -> np.ndarray:
    """A number or flag column as floats, with NaN where it is null or absent."""
    if column not in frame:
        return np.full(len(frame), np.nan)
    return frame[column].to_numpy(dtype=float, na_value=np.nan)


def typed_frame(frame: pd.DataFrame | None, table: InputTable) -> pd.DataFrame:
    if frame is not None and not isinstance(frame, pd.DataFrame):
        raise ShelfwiseError(f"`{table.name}` must be a pandas frame, not {type(frame).__name__}.")
    if frame is None or not len(frame):
        frame = pd.DataFrame(columns=["store", *table.required])
    if missing := [name for name in table.required if name not in frame]:
        raise ShelfwiseError(
            f"`{table.name}` has no column {', '.join(missing)}. "
            f"Its columns are {', '.join(map(str, frame.columns))}: rename or add one."
        )
    if table.name == "inventory" and len(frame) and not {*STOCK_COLUMNS} & {*frame}:
        raise ShelfwiseError("`inventory` needs a column stock, on_hand or in_stock. Add one.")
    _refuse_doubtful_headers(frame, table)
    columns = {}
    for name, kind in table.readable.items():
        if name in frame:
            where = f"`{table.name}` column {name}"
            given = frame[name]
            if kind == "number" and name in table.incidental:
                given = pd.to_numeric(given, errors="coerce")
            columns[name] = pd.Series(_convert(given, kind, where), copy=False)
            if name in table.required and name not in _MAY_BE_NULL and columns[name].hasnans:
                row = frame.index[columns[name].isna().argmax()]
                raise ShelfwiseError(f"{where} is empty in row {row}. Fill it or drop the row.")
    return pd.DataFrame(columns, copy=False)


def _refuse_doubtful_headers(frame: pd.DataFrame, table: InputTable) -> None:
    """Other columns are ignored, but not one that is known under another spelling."""
    expected = table.columns.keys() - table.incidental
    absent = {name.replace("_", ""): name for name in expected if name not in frame}
    for header in frame.columns:
        if meant := absent.get(re.sub(r"[\W_]", "", str(header).lower())):
            raise ShelfwiseError(f"`{table.name}` has a column {header!r}. Rename it {meant}.")
        if header in table.readable and [*frame.columns].count(header) > 1:
            raise ShelfwiseError(f"`{table.name}` has two columns named {header}. Drop one.")


def _convert(column: pd.Series, kind: Kind, where: str) -> Any:
    if kind == "text":
        codes, distinct = pd.factorize(column)
        labels, names = pd.factorize(pd.Series([_to_text(v) for v in distinct], dtype="str"))
        return pd.Categorical.from_codes(np.append(labels, -1)[codes], names, validate=False)
    if kind == "date":
        if isinstance(column.dtype, np.dtype) and column.dtype.kind == "M":
            return column.to_numpy()
        days = _each_distinct(column, _to_day, np.datetime64("NaT", "D"), where, "2026-03-31")
        return days.astype("datetime64[s]")
    if kind == "time":
        if column.dtype.kind == "M":
            column = column.dt.tz_localize(None) - column.dt.tz_localize(None).dt.normalize()
        return _each_distinct(column, to_seconds, np.nan, where, "14:05")
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    if kind == "flag":
        return _each_distinct(column, lambda v: _FLAGS[str(v).lower()], np.nan, where, "true")
    return _each_distinct(column, float, np.nan, where, "12.5")


def _each_distinct(
    column: pd.Series, convert: Callable[[Any], Any], null: Any, where: str, example: str
) -> np.ndarray:
    codes, distinct = pd.factorize(column)
    values = []
    for value in distinct:
        try:
            values.append(null if value == "" else convert(value))
        except (KeyError, TypeError, ValueError):
            raise ShelfwiseError(
                f"{where} holds {value!r}, which cannot be read. Write it like {example}."
            ) from None
    return np.array([*values, null])[codes]


def _to_text(value: Any) -> str | None:
    # A null in a column of numeric codes turns them all into floats.
    return (str(int(value)) if isinstance(value, float) and value % 1 == 0 else str(value)) or None


def _to_day(value: Any) -> np.datetime64:
    if isinstance(value, str):
        # Only ISO text: 01/02/2024 has two readings.
        value = pd.to_datetime(value, format="ISO8601")
    if not isinstance(value, Date | np.datetime64):
        raise TypeError(value)
    return np.datetime64(pd.Timestamp(value).tz_localize(None).to_datetime64(), "D")


def _name_the_single_store(typed: dict[str, pd.DataFrame]) -> None:
    """Rows with no store belong to the only store there is."""
    named = {s for frame in typed.values() if "store" in frame for s in frame.store.cat.categories}
    for name, frame in typed.items():
        if INPUT_TABLES[name].shared or ("store" in frame and not frame.store.hasnans):
            continue
        if len(named) > 1:
            raise ShelfwiseError(
                f"`{name}` has rows with no store, and there are {len(named)} stores. "
                "Give each row its store."
            )
        only = [*named] or [DEFAULT_STORE]
        frame["store"] = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), only)


def _complete(frame: pd.DataFrame, table: InputTable) -> pd.DataFrame:
    columns = {}
    for name, kind in table.columns.items():
        column = (
            frame[name] if name in frame else pd.Series(index=frame.index, dtype=PANDAS_TYPES[kind])
        )
        columns[name] = column.astype(PANDAS_TYPES[kind])
    return pd.DataFrame(columns)


def _survey(history: History) -> Survey:
    series, store_days = [], []
    epoch = Date(1970, 1, 1)
    for rows in (history.sales, history.inventory):
        stores, skus = rows.store.cat.categories, rows.sku.cat.categories
        store, day = rows.store.cat.codes.to_numpy(np.int64), days_from(epoch, rows.date)

        pair, pairs = _compact(store * len(skus) + rows.sku.cat.codes.to_numpy())
        first = np.full(len(pairs), np.iinfo(np.int64).max)
        np.minimum.at(first, pair, day)
        keys = {"store": stores[pairs // max(len(skus), 1)], "sku": skus[pairs % max(len(skus), 1)]}
        series.append(pd.DataFrame({**keys, "first_date": _as_dates(first)}))

        cell, cells = _compact(day * len(stores) + store)
        days, owners = np.divmod(cells, max(len(stores), 1))
        totals = pd.DataFrame({"store": stores[owners], "date": _as_dates(days)})
        if rows is history.sales:
            units = rows.units.to_numpy()
            sold = np.where((units > 0) & (units < np.inf), units, 0)
            totals = totals.assign(sales_rows=np.bincount(cell), units=np.bincount(cell, sold))
        store_days.append(totals)
    last_sale = history.sales.date.max()
    return Survey(
        pd.concat(series).astype({"store": "str", "sku": "str"})
        .groupby(["store", "sku"], as_index=False).min(),
        pd.concat(store_days).astype({"store": "str"})
        .groupby(["store", "date"], as_index=False).sum(),
        None if pd.isna(last_sale) else last_sale.date(),
        _traffic(history),
    )  # fmt: skip


def _traffic(history: History) -> pd.DataFrame | None:
    parts = []
    for rows, column in ((history.sales, "time"), (history.inventory, "sold_out_at")):
        if column in rows:
            is_sale, time = column == "time", numbers(rows, column)
            kept = ~np.isnan(time) & ((numbers(rows, "units") > 0) | (not is_sale))
            counted = rows.loc[kept, ["store", "date"]]
            parts.append(counted.assign(slot=time[kept] // SLOT_SECONDS, lines=int(is_sale)))
    return pd.concat(parts) if parts else None


def _compact(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each key's position among the distinct keys, and those keys."""
    if not len(keys) or np.ptp(keys) > 4 * len(keys):
        return pd.factorize(keys)
    lowest = keys.min()
    offsets = keys - lowest
    present = np.bincount(offsets) > 0
    return (np.cumsum(present) - 1)[offsets], np.flatnonzero(present) + lowest


def _as_dates(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype("datetime64[s]")
