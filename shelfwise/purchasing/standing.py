"""Find one order, and say where it stands."""

import datetime as dt
from dataclasses import dataclass
from difflib import get_close_matches

import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.warehouse.books import KEYS, Books
from shelfwise.warehouse.order_progress import refresh


@dataclass(frozen=True)
class Change:
    """What `receive` or `cancel` did. `lines` has store, sku and units, and may be empty."""

    order_id: str
    date: dt.date
    lines: pd.DataFrame
    status: str
    outstanding: float
    notes: list[str]


def find_order(books: Books, order_id: str) -> pd.DataFrame:
    """The order's lines as they now stand, with `short`: the units that have not been received."""
    same = "FROM input_order_lines WHERE upper(trim(order_id)) = upper(trim($number))"
    found = books.frame(f"SELECT DISTINCT order_id, store {same}", number=order_id)
    if found.order_id.nunique() > 1:
        found = found[found.order_id == order_id]
    if not len(found):
        recent = books.column(
            """SELECT order_id FROM input_order_lines WHERE order_id IS NOT NULL
            GROUP BY ALL ORDER BY max(ordered_on) DESC LIMIT 1000"""
        )
        near = get_close_matches(order_id.upper(), recent, n=1, cutoff=0)
        advice = f"Did you mean {near[0]!r}?" if near else "`shelfwise approve` places them."
        raise ShelfwiseError(f"There is no order {order_id!r}. {advice}")
    refresh(books, set(found.store))
    lines = books.frame(
        "FROM {order_progress} WHERE order_id = $number ORDER BY ALL", number=found.order_id.iloc[0]
    )
    if not len(lines):
        raise ShelfwiseError(f"No line of {order_id} has a sku, dates and units. Correct them.")
    return lines.assign(short=(lines.units - lines.received).round(6).clip(lower=0))


def choose_day(books: Books, order: pd.DataFrame, date: dt.date | None) -> dt.date:
    """Today by default. An order for tomorrow's plan has no earlier day than its own."""
    placed = order.ordered_on.min().date()
    if date and date < placed:
        raise ShelfwiseError(
            f"{order.order_id[0]} was placed on {placed}, which is after {date}. Check --date."
        )
    return date or max(books.settings.today(), placed)


def changed(
    books: Books, order: pd.DataFrame, day: dt.date, lines: pd.DataFrame, notes: list[str]
) -> Change:
    refresh(books, set(order.store))
    number = order.order_id[0]
    ((status, outstanding),) = books.execute(
        "SELECT status, outstanding FROM {purchase_orders} WHERE order_id = $number", number=number
    ).fetchall()
    newest = books.column("SELECT max(plan_date) FROM {latest_orders}")[0]
    if len(lines) and day > books.settings.today() and day > order.ordered_on.min().date():
        notes = [*notes, f"{day} is in the future, and no plan before it will see this."]
    elif len(lines) and newest and day < newest:
        notes = [*notes, f"The plan for {newest} does not allow for this. Run it again."]
    done = lines[[*KEYS, "units"]].reset_index(drop=True)
    return Change(number, day, done, status, outstanding, notes)
