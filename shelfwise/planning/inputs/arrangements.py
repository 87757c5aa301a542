"""What is arranged ahead: drivers, reservations, suppliers' terms, limits and closures.

Each keeps its input table's columns. A dated one gains `day`, in days from the plan date.
"""

from datetime import date as Date

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.models.batch import Array
from shelfwise.planning.inputs.frames import days_from, days_or
from shelfwise.settings import Settings
from shelfwise.tables import LIMIT_MEASURES, SUPPLIERS


def split_calendar(calendar: pd.DataFrame, plan_date: Date) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The shop's own events, and the days on which a supplier is closed."""
    rows = calendar.assign(day=days_from(plan_date, calendar.date), event=_word(calendar.event))
    theirs = rows.supplier.notna()
    return rows[~theirs], rows[theirs & (rows.event == "closed")]


def known_drivers(drivers: pd.DataFrame, plan_date: Date, settings: Settings) -> pd.DataFrame:
    """Those with a finite value, from the window's start on. Names are in lower case."""
    if not len(drivers):
        return drivers.assign(day=0)
    rows = drivers.assign(day=days_from(plan_date, drivers.date), name=_word(drivers.name))
    return rows[np.isfinite(rows.value) & (rows.day >= -settings.window_days)]


def known_reservations(reservations: pd.DataFrame, plan_date: Date) -> pd.DataFrame:
    """One row for each day, store and sku with units reserved. A negative row cancels others."""
    if not len(reservations):
        return reservations.assign(day=0)
    rows = reservations[np.isfinite(reservations.units)]
    rows = rows.groupby(["date", "store", "sku"], as_index=False).units.sum()
    return rows.assign(day=days_from(plan_date, rows.date))[rows.units > 0]


def known_suppliers(suppliers: pd.DataFrame) -> pd.DataFrame:
    """One row for each supplier and store. A null store stands for those with no row."""
    if not len(suppliers):
        return suppliers
    rows = suppliers.drop_duplicates(ignore_index=True)
    if len(twice := rows[rows.duplicated(["supplier", "store"])]):
        raise ShelfwiseError(
            f"`suppliers` has rows for {twice.supplier.iloc[0]!r} that disagree. Keep one, or "
            "give each its store."
        )
    for name in (name for name, kind in SUPPLIERS.columns.items() if kind == "number"):
        if len(wrong := rows[(rows[name] < 0) | np.isinf(rows[name])]):
            raise ShelfwiseError(
                f"`suppliers` gives {wrong.supplier.iloc[0]!r} a {name} of "
                f"{wrong[name].iloc[0]:g}. Make it 0 or more, or clear it."
            )
    return rows


def limit_days(limits: pd.DataFrame, plan_date: Date, period_days: int) -> Array:
    """The first day of the period that each limit is dated in, or NaN if it holds every day."""
    return np.floor(days_or(plan_date, limits.date, np.nan) / period_days) * period_days


def known_limits(limits: pd.DataFrame, plan_date: Date, period_days: int) -> pd.DataFrame:
    """`day` is as `limit_days` gives it. Measures are in lower case."""
    if not len(limits):
        return limits.assign(day=np.nan)
    rows = limits.assign(
        day=limit_days(limits, plan_date, period_days), measure=_word(limits.measure)
    )
    for measure in sorted(set(rows.measure) - set(LIMIT_MEASURES)):
        raise ShelfwiseError(
            f"`limits` has the measure {measure!r}. {did_you_mean(measure, LIMIT_MEASURES)}"
        )
    if len(wrong := rows[~(rows.at_most >= 0)]):
        raise ShelfwiseError(
            f"`limits` has a row for {wrong.measure.iloc[0]} whose at_most is negative, or is "
            "not a number. Make it 0 or more, or remove the row."
        )
    return rows


def _word(column: pd.Series) -> pd.Series:
    return column.astype("str").str.strip().str.lower()
