"""Turn a caller's pandas frames into typed inputs, or say why that cannot be done."""

import re
from collections.abc import Callable
from datetime import date as Date
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.given import PANDAS_TYPES, Context, History
from shelfwise.planning.inputs.runs import one_of_each_run
from shelfwise.planning.inputs.times import to_seconds
from shelfwise.tables import DEFAULT_STORE, INPUT_TABLES, STOCK_COLUMNS, InputTable, Kind

_FLAGS = {"true": 1.0, "yes": 1.0, "1": 1.0, "1.0": 1.0, "false": 0, "no": 0, "0": 0, "0.0": 0}
_MAY_BE_NULL = {"price", "cost", "units", "order_qty", "value"}
_TEXT = pd.StringDtype("pyarrow", np.nan)


def typed_inputs(**frames: pd.DataFrame | None) -> tuple[Context, History]:
    """Type the frames, which are named as the input tables are. The caller's are not changed."""
    given = {"sales", "inventory", *(name for name, frame in frames.items() if frame is not None)}
    typed = {
        n: typed_frame(frames.get(n), table) for n, table in INPUT_TABLES.items() if n in given
    }
    _name_the_single_store(typed)
    history = History(typed.pop("sales"), typed.pop("inventory"))
    small = {name: _complete(frame, INPUT_TABLES[name]) for name, frame in typed.items()}
    absent = {name: _no_rows(name).copy(deep=False) for name in INPUT_TABLES.keys() - given}
    return Context(**small, **absent), history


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
    days = stamps.view(np.int64) // ticks
    days -= np.datetime64(origin, "D").astype(np.int64)
    return days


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
        return _as_categories(column)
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


def _as_categories(column: pd.Series) -> pd.Categorical:
    firsts, lengths = one_of_each_run(column)
    codes, distinct = pd.factorize(firsts)
    texts = [_to_text(value) for value in distinct.tolist()]
    labels, names = pd.factorize(pd.Series(texts, dtype="str"))
    codes = np.append(labels, -1).astype(np.min_scalar_type(-len(names) - 2))[codes]
    codes = codes if lengths is None else np.repeat(codes, lengths)
    return pd.Categorical.from_codes(codes, names, validate=False)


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
    return pd.DataFrame(
        {
            name: frame[name].astype(PANDAS_TYPES[kind]).array
            if name in frame
            else blank(PANDAS_TYPES[kind], len(frame))
            for name, kind in table.columns.items()
        }
    )


def blank(kind: str, rows: int) -> Any:
    """A column of nulls, of one of `PANDAS_TYPES`."""
    if kind == "str":
        return pd.arrays.ArrowStringArray(pa.nulls(rows, pa.large_string()), dtype=_TEXT)
    return np.full(rows, np.nan if kind == "float64" else "NaT", kind)
