"""Correct an item's terms. One that would stop the item from being planned is refused."""

from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from shelfwise.desk.asking import typed_number
from shelfwise.desk.current import Current
from shelfwise.desk.screens.product.marking import OfProduct, checked_plan, load_rows
from shelfwise.desk.state import Desk, StalePageError
from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.catalogue import list_series
from shelfwise.planning.inputs.survey import prepare
from shelfwise.tables import ITEMS
from shelfwise.warehouse.books import as_frame
from shelfwise.warehouse.inputs import connect_inputs

# Each term's label and hint. {periods} is days or weeks.
TERMS = {
    "price": ("Price", ""),
    "cost": ("Cost", ""),
    "supplier": ("Supplier", ""),
    "lead_time": ("Lead time", "{periods} to arrive"),
    "review_period": ("Ordered every", "{periods}"),
    "order_days": ("Order days", "as in Mon, Thu"),
    "shelf_life": ("Shelf life", "{periods} on sale"),
    "pack_size": ("Pack size", "units"),
    "min_order": ("Least order", "units"),
    "min_stock": ("Least stock", "units"),
    "max_stock": ("Most stock", "units"),
    "service_level": ("Service level", "% in stock"),
}
_PER_CENT = "service_level"


class Correction(OfProduct):
    """`terms` has the changed ones as typed, and `before` the same ones as the page showed them."""

    terms: dict[str, str]
    before: dict[str, str]
    everywhere: bool = False


def read_terms(db: Connection, plan: Current, store: str, sku: str) -> pd.Series:
    return _in_force(_rows(db, sku), plan.names_of(store))


def typed(name: str, value: Any) -> str:
    if pd.isna(value) or ITEMS.columns[name] == "text":
        return "" if pd.isna(value) else value
    return f"{value * (100 if name == _PER_CENT else 1):.6f}".rstrip("0").rstrip(".")


def correct(desk: Desk, posted: Correction) -> dict[str, Any]:
    plan = checked_plan(desk.settings, posted)
    if not posted.terms or not set(posted.terms) <= set(TERMS):
        raise ShelfwiseError("Change at least one of the terms first.")
    new = {name: _value(name, text) for name, text in posted.terms.items()}
    with connect_inputs(desk.settings, ["items"]) as db:
        rows = _rows(db, posted.sku)
        if name := new.get("supplier"):
            new["supplier"] = _as_spelt(db, str(name), posted.sku)
    now = _in_force(rows, plan.names_of(posted.store))
    for name in new:
        if (standing := typed(name, now[name])) != posted.before.get(name):
            raise StalePageError(
                f"Someone else has changed the {TERMS[name][0].lower()}, to "
                f"{standing or 'nothing'}. Yours was not saved."
            )
    if posted.everywhere or len(plan.stores) == 1:
        stores = list(rows.store.drop_duplicates()) or [None]
    else:
        stores = [posted.store]
        _refuse_clearing(rows[rows.store.isna()], new)
    for store in dict.fromkeys([posted.store, *filter(pd.notna, stores)]):
        _refuse_faults(plan, _in_force(rows, plan.names_of(store)), new, posted.sku)
    _ask_for_a_shelf_life(now, new)
    types = {name: "str" if ITEMS.columns[name] == "text" else float for name in new}
    changed = pd.DataFrame({"store": stores, "sku": posted.sku, **new})
    changed = changed.astype({"store": "str", **types})
    return load_rows(desk, "items", changed, "Terms")


def _rows(db: Connection, sku: str) -> pd.DataFrame:
    return as_frame(db, "FROM input_items WHERE sku = ? ORDER BY ALL", [sku])


def _as_spelt(db: Connection, supplier: str, sku: str) -> str:
    """As the other items have it, or a slip of case would start a second order."""
    select = """SELECT supplier FROM input_items WHERE lower(supplier) = lower($name)
        AND sku <> $sku ORDER BY supplier <> $name, supplier LIMIT 1"""
    known = db.execute(select, {"name": supplier, "sku": sku}).fetchall()
    return known[0][0] if known else supplier


def _in_force(rows: pd.DataFrame, stores: list[str]) -> pd.Series:
    """A store's own row comes first, and the row for every store fills its gaps."""
    ranked = pd.concat([rows[rows.store.isin(stores)], rows[rows.store.isna()]])
    return ranked.bfill().iloc[0] if len(ranked) else pd.Series(np.nan, rows.columns, object)


def _value(name: str, text: str) -> str | float | None:
    if not (text := text.strip()) or ITEMS.columns[name] == "text":
        return text or None
    number = typed_number(text, TERMS[name][0].lower())
    if name == _PER_CENT and not (number == 0 or 1 <= number < 100):
        raise ShelfwiseError("Give the service level in per cent and below 100, as in 95.")
    return round(number / 100, 8) if name == _PER_CENT else number


def _refuse_clearing(shared: pd.DataFrame, new: dict[str, Any]) -> None:
    for name in (name for name, value in new.items() if value is None):
        if shared[name].notna().any():
            raise ShelfwiseError(
                f"The {TERMS[name][0].lower()} of all stores would take its place. Give this store "
                "a value, or clear it in every store."
            )


def _ask_for_a_shelf_life(now: pd.Series, new: dict[str, Any]) -> None:
    """Without one, an order for several periods would take no account of the stock."""
    after = pd.Series({**now, **new})
    is_seldom = pd.notna(after.order_days) or (after.review_period or 0) > 1
    is_touched = bool({"order_days", "review_period", "shelf_life"} & set(new))
    if is_touched and is_seldom and pd.isna(after.shelf_life) and pd.isna(after.holding_cost):
        raise ShelfwiseError(
            "Give its shelf life too. Without one, whatever is left is taken to be thrown away "
            "at each delivery, and a count would not lower its order."
        )


def _refuse_faults(plan: Current, now: pd.Series, new: dict[str, Any], sku: str) -> None:
    """By the planner's own rules. An item that is held already may be mended a step at a time."""
    before, after = (_fault(plan, {**now, **changes, "sku": sku}) for changes in ({}, new))
    if after and (after != before or any(name in after for name in new)):
        for name, (label, _) in TERMS.items():
            after = after.replace(name, label.lower())
        raise ShelfwiseError(
            f"It could not be planned like that. {after.removesuffix(' in items.').rstrip('.')}."
        )


def _fault(plan: Current, terms: dict[str, Any]) -> str:
    given = {name: value for name, value in terms.items() if pd.notna(value)}
    item = pd.DataFrame([{"price": np.nan, "cost": np.nan, **given, "active": True}])
    sales = pd.DataFrame({"date": [], "sku": [], "units": []})
    survey, context, _ = prepare(sales=sales, items=item.drop(columns="store", errors="ignore"))
    return list_series(survey, context, plan.date, plan.settings.default_margin).hold.iloc[0]
