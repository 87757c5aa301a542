"""Overrides that were made, changed or withdrawn since a plan. They count without a rerun."""

import datetime as dt
from collections.abc import Collection

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from shelfwise.planning.ordering.holds import NEVER_SOLD
from shelfwise.tables import DEFAULT_STORE
from shelfwise.warehouse.books import KEYS, as_frame, statement


def read_overrides(db: Connection, days: Collection[dt.date]) -> pd.DataFrame:
    """From a connection that has `input_overrides`."""
    return as_frame(db, statement("day_overrides"), {"days": list(days)})


def with_changes(lines: pd.DataFrame, overrides: pd.DataFrame, stores: int) -> pd.DataFrame:
    """One date's lines, with `advised` and `status` as its overrides now have them.

    Adds `planned_qty` and `planned_status` as the run wrote them, `is_pending` where those no
    longer hold, `override` and `note`. One with no quantity withdraws the one that the run used.
    `stores` is how many the plan has: rows with no store belong to the only one.
    """
    if stores == 1 and len(lines):
        overrides = overrides.replace({"store": {DEFAULT_STORE: lines.store.iloc[0]}})
    overrides = overrides.sort_values("override", na_position="first")
    given = overrides.drop_duplicates(KEYS, keep="last").assign(listed=True)
    found = lines[KEYS].merge(given, how="left", on=KEYS).set_axis(lines.index)
    was_overridden = lines.status == "overridden"
    is_new = found.override.notna() & ~(was_overridden & np.isclose(found.override, lines.advised))
    withdrawn = found.listed.eq(True) & found.override.isna() & was_overridden
    own = own_quantity(lines)
    status = lines.status.mask(is_new, "overridden").mask(withdrawn, "planned")
    return lines.assign(
        planned_qty=lines.advised,
        planned_status=lines.status,
        override=found.override,
        advised=lines.advised.mask(is_new, found.override).mask(withdrawn, own),
        status=status.mask(withdrawn & own.isna(), "held"),
        is_pending=is_new | withdrawn,
        note=found.note.where(found.override.notna()),
    )


def own_quantity(lines: pd.DataFrame) -> pd.Series:
    """What the plan orders with no override. Only a rerun can refit a line into its basket."""
    overridden = lines.status == "overridden"
    unsold = lines.reason[overridden].astype("str").str.contains(NEVER_SOLD, regex=False)
    is_unsold = unsold.reindex(lines.index, fill_value=False) & lines.model_qty.notna()
    return lines.advised.mask(overridden, lines.model_qty.mask(is_unsold, 0))


def unit_costs(lines: pd.DataFrame, default_margin: float | None) -> pd.Series:
    """The plan's where it ordered some, else the item's, else what the usual margin leaves."""
    assumed = np.nan if default_margin is None else lines.price * (1 - default_margin)
    return lines.planned_cost.fillna(lines.cost).fillna(assumed).round(6)
