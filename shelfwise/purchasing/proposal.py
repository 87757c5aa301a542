"""A plan's lines, beside the items' terms, a buyer's edits and what is already ordered."""

import datetime as dt

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.catalogue import LONGEST_WAIT
from shelfwise.planning.inputs.suppliers import with_supplier_defaults
from shelfwise.planning.supply.supplier_days import SupplierDays
from shelfwise.purchasing.changes import read_overrides, unit_costs, with_changes
from shelfwise.purchasing.edits import match_edits
from shelfwise.warehouse.books import KEYS, Books, item_terms, statement


def propose(books: Books, day: dt.date, edits: pd.DataFrame | None) -> pd.DataFrame:
    """One row per store and sku of the plan, and of the rows that a buyer added to it.

    `edited` is a quantity of the buyer's that is not the plan's. `offered` is false for the lines
    that a file has nothing to do with, and `struck` is true for those that were deleted from it.
    """
    lines = books.frame(statement("plan_lines"), day=day)
    lines = with_changes(lines, read_overrides(books.db, [day]), lines.store.nunique())
    if edits is not None:
        lines = lines.merge(match_edits(books, day, edits, lines), how="outer", on=KEYS)
        lines = lines.fillna({name: lines[name].max() for name in ("planned_at", "period_days")})
    lines = lines.join(item_terms(books.db, lines))
    for name in ("already_decided", "earlier_orders"):
        lines = lines.merge(books.frame(statement(name), day=day), how="left", on=KEYS)
    suppliers = books.frame("FROM input_suppliers ORDER BY ALL")
    lines = with_supplier_defaults(lines, suppliers)
    lead = np.ceil(lines.lead_time.fillna(0).clip(0, LONGEST_WAIT))
    lines = lines.assign(
        placed=lines.placed.fillna(0),
        lead=lead,
        cover=lines.cover_periods.fillna(lines.review_period).fillna(1).clip(1, LONGEST_WAIT),
        due_date=_due_dates(books, day, lines, lead, suppliers),
        unit_cost=unit_costs(lines, books.settings.default_margin),
        is_pending=lines.is_pending.eq(True),
    )
    if edits is None:
        return lines.assign(edited=np.nan, offered=True, struck=False, blank=False, confirm=False)
    return _with_edits(lines)


def _due_dates(
    books: Books, day: dt.date, lines: pd.DataFrame, lead: pd.Series, suppliers: pd.DataFrame
) -> pd.Series:
    """As the plan counts them: past the supplier's days off and closures."""
    closed = books.frame(
        """FROM input_calendar
        WHERE supplier IS NOT NULL AND lower(trim(event)) = 'closed' AND date IS NOT NULL"""
    )
    days, step = SupplierDays.of(lines, suppliers, closed, day), int(lines.period_days.max())
    wait = days.due(np.zeros(len(lines), int), lead.to_numpy(int), step)
    return pd.Timestamp(day) + pd.to_timedelta(pd.Series(wait, lines.index), unit="D")


def _with_edits(lines: pd.DataFrame) -> pd.DataFrame:
    present, blank = lines.typed.notna(), lines.blank.eq(True)
    for line in lines[lines.status.isna() & ~lines.listed].head(1).itertuples():
        raise ShelfwiseError(
            f"The file adds {line.sku!r} for {line.store!r}, and the items have it only for other "
            "stores. Load it for this one first."
        )
    # A file speaks for the suppliers and stores that it names, unless their order went out before.
    orders = [lines.store, lines.supplier.fillna("")]
    named = present.groupby(orders).transform("any")
    was_sent = (lines.numbered.eq(True) & present).groupby(orders).transform("any")
    struck = ~present & named & ~was_sent & (lines.advised > 0) & (lines.placed == 0)
    as_planned = np.isclose(lines.typed, lines.advised) | (blank & lines.advised.isna())
    as_ordered = lines.numbered.eq(True) & np.isclose(lines.typed, lines.placed)
    return lines.assign(
        edited=lines.typed.mask(as_planned).mask(struck, 0),
        offered=(present & ~as_ordered) | struck,
        struck=struck,
        blank=blank & (lines.advised > 0),
        confirm=lines.confirm.eq(True),
    )
